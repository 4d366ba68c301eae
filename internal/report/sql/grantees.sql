-- Only those with a grant, since a table of principals can hold millions.
SELECT p.principal_id, p.is_human, p.suspended_at
FROM charter.principals p
WHERE p.principal_id IN (SELECT g.principal_id FROM charter.grants g WHERE g.revoked_at IS NULL)
