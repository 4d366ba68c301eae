-- The caller's roles, from grants and from the application's own tables, with those that each lets them delegate.
WITH held AS (
    SELECT g.grant_id::text AS key, g.role_code, g.scope_kind, g.scope_ref, CASE WHEN g.delegated_from IS NOT NULL THEN g.granted_by END AS lent_by,
           CASE WHEN g.starts_at > now() THEN g.starts_at END AS starts_at, g.expires_at
    FROM charter.grants g
    WHERE g.principal_id = (SELECT charter.current_principal()) AND g.revoked_at IS NULL AND (g.is_live OR g.starts_at > now())
    UNION ALL
    SELECT concat_ws(' ', m.role_code, m.scope_kind, m.scope_ref), m.role_code, m.scope_kind, nullif(m.scope_ref, ''), NULL,
           NULL, nullif(m.expires_at, 'infinity')
    FROM charter.memberships m
    WHERE m.principal_id = (SELECT charter.current_principal()) AND m.expires_at > now()
)
SELECT held.*,
       CASE WHEN held.lent_by IS NULL AND EXISTS (
           SELECT FROM charter.org_role_grant p WHERE p.role_code = r.role_code AND p.verb = 'delegate' AND p.effect = 'allow'
       ) THEN r.may_delegate END AS may_delegate
FROM held JOIN charter.roles r ON r.role_code = held.role_code
ORDER BY held.role_code, held.scope_kind, held.scope_ref, held.key
LIMIT $1 OFFSET $2
