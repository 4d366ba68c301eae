-- The roles that the agent holds now, each as the JSON of a role in describe.go, with what they allow on these resources.
SELECT jsonb_build_object(
    'role', held.role_code,
    'scope', concat_ws('=', held.scope_kind, nullif(held.scope_ref, '')),
    'expires_at', nullif(held.expires_at, 'infinity'),
    'permissions', ARRAY(
        SELECT concat_ws(', ', concat_ws(' ', CASE p.effect WHEN 'deny' THEN 'never' END, p.verb, p.resource),
                         nullif(p.reach, 'scope') || ' rows', CASE WHEN p.draft_only THEN 'drafts only' END, nullif(p.terms, ''))
        FROM charter.org_role_grant p
        WHERE p.role_code = held.role_code AND p.verb IN ('view', 'edit', 'insert', 'update', 'delete')
          AND (p.resource = '*' OR p.resource = ANY ($1::text[]))
        ORDER BY p.resource, p.verb DESC, 1))
FROM (SELECT g.role_code, g.scope_kind, g.scope_ref, g.expires_at FROM charter.grants g
      WHERE g.is_live AND g.principal_id = (SELECT charter.current_principal())
      UNION ALL
      SELECT m.role_code, m.scope_kind, m.scope_ref, m.expires_at FROM charter.memberships m WHERE m.expires_at > pg_catalog.now()) held
ORDER BY held.role_code, held.scope_kind, held.scope_ref
