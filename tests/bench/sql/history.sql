-- Copies the one request that has been applied, each time with its vote, a log entry and an event.
-- The entries' hashes are filler, so this log does not verify.
SET LOCAL session_replication_role = replica;

INSERT INTO charter.approval_requests (
    request_id, request_code, action_code, action, payload, reason, resource, row_key, targets, proposer, proposer_login,
    proposed_at, expires_at, digest, status, rules, last_vote_at, decided_at, approver, result)
OVERRIDING SYSTEM VALUE
SELECT n, 'APR-' || lpad(n::text, greatest(length(n::text), 3), '0'), action_code, action, payload, reason, resource, row_key, targets,
       'proposer' || n % {{.Clients}}, proposer_login, proposed_at, expires_at, digest, status, rules, last_vote_at, decided_at, approver, result
FROM charter.approval_requests, generate_series(2, {{.Requests}}) n;
SELECT setval(pg_get_serial_sequence('charter.approval_requests', 'request_id'), {{.Requests}});

INSERT INTO charter.apr_approvals (request_id, voter, voter_login, decision, digest, voted_at)
SELECT n, voter, voter_login, decision, digest, voted_at FROM charter.apr_approvals, generate_series(2, {{.Requests}}) n;

INSERT INTO charter.registry_changelog (principal_id, kind, subject, details, position, hash)
SELECT principal_id, kind, 'APR-' || n, details, position + n - 1, hash
FROM (SELECT * FROM charter.registry_changelog ORDER BY position DESC LIMIT 1) head, generate_series(2, {{.Requests}}) n;

INSERT INTO charter.event_outbox (event_code, subject, refs, position)
SELECT event_code, 'APR-' || n, refs, position + n - 1
FROM (SELECT * FROM charter.event_outbox ORDER BY position DESC LIMIT 1) head, generate_series(2, {{.Requests}}) n;
