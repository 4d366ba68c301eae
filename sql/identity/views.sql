-- Principals. Administrators see all; anyone else sees their own.
CREATE VIEW charter.principals WITH (security_barrier) AS
SELECT p.principal_id, p.is_human, p.suspended_at, p.directus_user_id, p.created_at
FROM charter.principal_registry p
WHERE (SELECT charter.is_admin()) OR p.principal_id = (SELECT charter.current_principal());

-- Every login that the kit knows, for administrators.
CREATE VIEW charter.logins WITH (security_barrier) AS
SELECT coalesce(l.login, a.login)::text AS login,
       l.principal_id,
       l.acts_for,
       l.subject_claim,
       (a.login IS NOT NULL)::boolean AS is_admin
FROM charter.login_registry l
FULL JOIN charter.administrator a ON a.login = l.login
WHERE (SELECT charter.is_admin());
