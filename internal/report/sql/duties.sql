SELECT 'administrator', l.login, 'login' FROM charter.logins l WHERE l.is_admin
UNION SELECT 'auditor', a.login, 'login' FROM charter.auditor_logins a
UNION SELECT 'administrator', p.principal_id, 'person' FROM charter.principals p WHERE p.is_admin
UNION SELECT 'auditor', p.principal_id, 'person' FROM charter.principals p WHERE p.is_auditor
ORDER BY 1, 3, 2
