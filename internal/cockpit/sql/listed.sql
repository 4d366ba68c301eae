-- What the inbox shows of a tray's requests. Each column that is left out spares the database work for every one of them.
SELECT request_id, request_code, action_code, action, resource, status, proposer, proposer_login, is_proposer_human, subject, addressed_to,
       proposed_at, expires_at, shows_values, row_key, reason, payload
FROM (%s) tray
