-- Principals. Administrators and auditors see all; anyone else sees their own. The last two columns are the person's own duties.
CREATE VIEW charter.principals WITH (security_barrier) AS
SELECT p.principal_id, p.is_human, p.suspended_at, p.directus_user_id, p.created_at,
       EXISTS (SELECT FROM charter.duty_holder d WHERE d.principal_id = p.principal_id AND d.duty = 'admin')::boolean AS is_admin,
       EXISTS (SELECT FROM charter.duty_holder d WHERE d.principal_id = p.principal_id AND d.duty = 'auditor')::boolean AS is_auditor
FROM charter.principal_registry p
WHERE (SELECT charter.may_read_record()) OR p.principal_id = (SELECT charter.current_principal());

-- Every login that the kit knows, for administrators and auditors. A gateway group has its own name in gateway_group, and so has
-- each login that is a gateway through it. A login that is listed under two groups acts for nobody.
CREATE VIEW charter.logins WITH (security_barrier) AS
SELECT coalesce(k.login, a.login)::text AS login,
       l.principal_id,
       l.acts_for,
       l.subject_claim,
       (a.login IS NOT NULL)::boolean AS is_admin,
       g.login AS gateway_group
FROM (SELECT e.login, e.login AS entry FROM charter.login_registry e
      UNION ALL
      SELECT m.login::text COLLATE "default", m.gateway_group FROM charter.gateway_member m WHERE m.can_log_in) k
FULL JOIN charter.administrator a ON a.login = k.login
LEFT JOIN charter.login_registry l ON l.login = k.entry
LEFT JOIN charter.login_registry g ON g.login = k.entry AND g.is_group
WHERE (SELECT charter.may_read_record());
