-- One principal's roles, from grants and from the application's own tables.
SELECT g.grant_id, g.role_code, g.scope_kind, g.scope_ref, coalesce(g.granted_by, 'login ' || g.granted_by_login) AS given_by,
       g.delegated_from IS NOT NULL AS is_delegated, g.is_live, (r.is_seat AND charter.is_sealed()) IS TRUE AS is_sealed, g.granted_at,
       nullif(g.expires_at, 'infinity') AS expires_at
FROM charter.grants g LEFT JOIN charter.roles r ON r.role_code = g.role_code
WHERE g.principal_id = $3 AND g.revoked_at IS NULL AND (g.expires_at <= now()) IS NOT TRUE
UNION ALL
SELECT NULL, m.role_code, m.scope_kind, nullif(m.scope_ref, ''), '', false, true, false, NULL, nullif(m.expires_at, 'infinity')
FROM charter.memberships m
WHERE m.principal_id = $3 AND m.expires_at > now()
ORDER BY role_code, scope_kind, scope_ref, grant_id
LIMIT $1 OFFSET $2
