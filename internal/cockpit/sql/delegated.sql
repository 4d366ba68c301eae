-- What the caller has delegated and can still take back.
SELECT * FROM charter.grants
WHERE delegated_from IS NOT NULL AND granted_by = (SELECT charter.current_principal()) AND revoked_at IS NULL AND expires_at > now()
ORDER BY expires_at, grant_id
LIMIT $1 OFFSET $2
