-- One row for each login and each thing that it is registered as. Kit 1 has no column gateway_group, and no people who administer.
WITH known AS (
    SELECT l.login, bool_or(l.principal_id IS NOT NULL OR l.acts_for IS NOT NULL) AS is_governed, bool_or(l.is_admin) AS is_admin,
           min(l.acts_for) AS acts_for, min(l.subject_claim) AS claim, min(l.principal_id) AS principal_id,
           array_remove(array_agg(to_jsonb(l) ->> 'gateway_group' ORDER BY to_jsonb(l) ->> 'gateway_group'), NULL) AS groups
    FROM charter.logins l GROUP BY l.login
)
SELECT json_build_object('login', registered.login, 'remover', registered.remover, 'acts_for', l.acts_for, 'claim', l.claim,
                         'groups', array_remove(l.groups, l.login), 'principal', l.principal_id,
                         'is_an_admins', (SELECT to_jsonb(p) -> 'is_admin' FROM charter.principals p WHERE p.principal_id = l.principal_id))
FROM (
    SELECT l.login, 'remove_login' AS remover FROM known l WHERE l.is_governed
    UNION ALL
    SELECT l.login, 'remove_admin' FROM known l WHERE l.is_admin
    UNION ALL
    SELECT a.login, 'remove_auditor' FROM charter.auditor_logins a
) registered
LEFT JOIN known l ON l.login = registered.login
ORDER BY registered.login, registered.remover
