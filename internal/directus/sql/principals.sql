-- Only those with a Directus user or a grant, since a table of principals can hold millions.
SELECT p.principal_id, p.is_human, p.suspended_at, p.directus_user_id
FROM charter.principals p
WHERE p.directus_user_id IS NOT NULL OR p.principal_id IN (SELECT g.principal_id FROM charter.grants g WHERE g.revoked_at IS NULL)
ORDER BY p.principal_id
