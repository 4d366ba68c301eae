-- Values that name no role are counted together, since each could be another.
SELECT coalesce(r.role_code, ''), m.scope_kind, count(*), count(DISTINCT m.principal_id COLLATE "C"), count(DISTINCT m.scope_ref COLLATE "C"),
       count(*) FILTER (WHERE m.expires_at < 'infinity'), min(m.expires_at)
FROM charter.memberships m
LEFT JOIN charter.roles r ON r.role_code = m.role_code AND NOT r.is_seat
WHERE m.expires_at > now()
GROUP BY r.role_code, m.scope_kind
ORDER BY r.role_code, m.scope_kind
