SELECT to_json(registered)
FROM (
    SELECT l.login, 'remove_login' AS remover FROM charter.logins l WHERE l.principal_id IS NOT NULL OR l.acts_for IS NOT NULL
    UNION ALL
    SELECT l.login, 'remove_admin' FROM charter.logins l WHERE l.is_admin
    UNION ALL
    SELECT a.login, 'remove_auditor' FROM charter.auditor_logins a
) registered
ORDER BY registered.login, registered.remover
