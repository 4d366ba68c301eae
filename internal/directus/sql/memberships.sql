-- The memberships of the principals that have a Directus user, in the shape of grants.
SELECT m.principal_id, m.role_code, m.scope_kind, NULLIF(m.scope_ref, '') AS scope_ref, m.expires_at, true AS is_live
FROM charter.principals p
JOIN charter.memberships m ON m.principal_id = p.principal_id
JOIN charter.roles r ON r.role_code = m.role_code
WHERE p.directus_user_id IS NOT NULL AND p.suspended_at IS NULL AND m.expires_at > pg_catalog.now()
