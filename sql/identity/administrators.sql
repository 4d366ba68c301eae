-- Whether the login administers this database: it is in the role that owns the kit, or in charter_admin
-- and registered with add_admin.
CREATE FUNCTION charter.is_admin() RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    RETURN pg_has_role(session_user, current_user, 'MEMBER')
        OR pg_has_role(session_user, 'charter_admin', 'MEMBER')
           AND EXISTS (SELECT FROM charter.administrator a WHERE a.login = session_user::text COLLATE "default");
END
$$;

CREATE FUNCTION charter.require_admin() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT charter.is_admin() THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I does not administer database %I', session_user, current_database()),
            HINT = format('An administrator can run: GRANT charter_admin TO %I; SELECT charter.add_admin(%L);',
                          session_user, session_user);
    END IF;
END
$$;

-- Lets a member of charter_admin administer this database.
CREATE FUNCTION charter.add_admin(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.require_database_login(login, 'charter_admin');

    INSERT INTO charter.administrator (login) VALUES (add_admin.login) ON CONFLICT DO NOTHING;
    IF FOUND THEN
        PERFORM charter.log('admin.added', login, '{}');
    END IF;
END
$$;

-- Undoes add_admin.
CREATE FUNCTION charter.remove_admin(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();

    DELETE FROM charter.administrator a WHERE a.login = remove_admin.login;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'login % is not a registered administrator', quote_nullable(login)
            USING ERRCODE = charter.errcode('unknown_login'), HINT = 'See the view charter.logins.';
    END IF;
    PERFORM charter.log('admin.removed', login, '{}');
END
$$;
