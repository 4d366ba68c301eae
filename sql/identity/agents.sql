-- For a program that runs an agent's own SQL. Returns the agent that the login is bound to, and refuses every login on which
-- SQL could do more than that agent may. Roles count even if they are not inherited, since a statement can set its role.
CREATE FUNCTION charter.require_agent_login() RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    bound text := (SELECT l.principal_id FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default");
    cause text;
BEGIN
    SELECT CASE WHEN r.rolname = session_user THEN power ELSE format('is in role %I, which %s', r.rolname, power) END INTO cause
    FROM (SELECT * FROM pg_roles held WHERE pg_has_role(session_user, held.oid, 'MEMBER') OFFSET 0) r,
         coalesce(charter.row_security_bypass(r.rolname),
                  CASE WHEN r.rolcreaterole THEN 'has CREATEROLE'
                       WHEN r.rolreplication THEN 'has REPLICATION'
                       WHEN r.rolname = 'pg_database_owner' THEN 'owns the database'
                       WHEN r.rolname IN ('pg_write_all_data', 'pg_read_all_data') THEN 'reaches the kit''s own tables' END) power
    WHERE power IS NOT NULL
    ORDER BY r.rolname <> session_user, starts_with(r.rolname, 'pg_'), r.rolname LIMIT 1;

    cause := coalesce(cause, CASE
        WHEN charter.is_gateway(session_user) THEN 'is a gateway, on which SQL can act as others'
        WHEN charter.is_admin() THEN 'administers this database'
        WHEN bound IS NULL THEN 'is bound to no principal'
        WHEN (charter.find_principal(bound)).is_human THEN format('is bound to %L, a human', bound) END);
    IF cause IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is not for an agent: it %s', session_user, cause),
            HINT = 'Give the agent a login of its own: pgcharter agent add NAME --role ROLE --scope KIND=REFERENCE';
    END IF;
    PERFORM charter.require_active(bound);
    RETURN bound;
END
$$;
