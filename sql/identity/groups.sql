-- The roles that are gateways through a group, once for each group. One that is registered by its own name never is (ID2).
--
-- Postgres counts a superuser as a member of every role and, from 16 on, a role's creator as a member of it, though with
-- none of its rights. Neither is one here.
CREATE VIEW charter.gateway_member AS
SELECT r.rolname::name AS login, r.rolcanlogin::boolean AS can_log_in, l.login AS gateway_group, l.acts_for, l.subject_claim
FROM charter.login_registry l, pg_catalog.pg_roles r
WHERE l.is_group AND NOT r.rolsuper
  AND pg_has_role(r.oid, to_regrole(quote_ident(l.login))::oid,
                  CASE WHEN current_setting('server_version_num')::integer >= 160000 THEN 'USAGE, SET' ELSE 'MEMBER' END)
  AND NOT EXISTS (SELECT FROM charter.login_registry own WHERE own.login = r.rolname::text COLLATE "default");

-- The entry that this session follows as a member. In two groups it has none, since either's limit could be the one meant (ID9).
CREATE VIEW charter.session_group AS
SELECT min(m.acts_for)::text AS acts_for, min(m.subject_claim)::text AS subject_claim
FROM charter.gateway_member m WHERE m.login = session_user HAVING count(*) = 1;

-- The session's entry as a gateway, its own or its group's.
CREATE VIEW charter.session_gateway AS
SELECT l.acts_for, l.subject_claim FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default" AND l.acts_for IS NOT NULL
UNION ALL
SELECT g.acts_for, g.subject_claim FROM charter.session_group g
LIMIT 1;

-- A function, so that other logins' statements do not set up this query. The caller has pinned search_path.
CREATE FUNCTION charter.named_by_member() RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT charter.named_principal(g.acts_for, g.subject_claim) FROM charter.session_group g);
END
$$;

-- A login's gateway groups, as a list for a message, or NULL.
CREATE FUNCTION charter.gateway_groups(login name) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT string_agg(quote_ident(m.gateway_group), ' and ' ORDER BY m.gateway_group)
            FROM charter.gateway_member m WHERE m.login = gateway_groups.login);
END
$$;
