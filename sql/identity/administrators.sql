-- The caller runs as the kit's owner, and has pinned search_path.
CREATE FUNCTION charter.login_administers() RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF NOT (pg_has_role(session_user, current_user, 'MEMBER')
            OR pg_has_role(session_user, 'charter_admin', 'MEMBER')
               AND EXISTS (SELECT FROM charter.administrator a WHERE a.login = session_user::text COLLATE "default")) THEN
        RETURN false;
    END IF;
    -- Whoever has the owner's own rights could write the kit's tables anyway.
    RETURN pg_has_role(charter.client_role(), current_user, 'USAGE') OR NOT charter.serves_clients();
END
$$;

-- Whether the login administers this database: it is in the role that owns the kit, or in charter_admin and registered with
-- add_admin. A gateway's clients never do (ID7). If the login has named a person with act_as, they must be an administrator too.
CREATE FUNCTION charter.is_admin() RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    RETURN charter.login_administers() AND charter.person_may('{admin}');
END
$$;

-- Says why the caller lacks a duty, 'admin' or 'auditor'. login_has says that only the person whom the login has named does.
CREATE FUNCTION charter.refuse_duty(duty text, login_has boolean) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    work text := format(CASE duty WHEN 'admin' THEN 'administer database %I' ELSE 'administer or audit database %I' END, current_database());
BEGIN
    IF charter.is_gateway(session_user) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is a gateway, and a gateway''s clients never %s', session_user, work),
            HINT = 'Make this call on a separate login that serves no clients.';
    ELSIF login_has THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L does not %s', charter.named_person(), work),
            HINT = format('An administrator can run: SELECT charter.add_%s(%L);', duty, 'principal:' || charter.named_person());
    END IF;
    RAISE insufficient_privilege USING
        MESSAGE = format('login %I does not %s', session_user, work),
        HINT = format(CASE duty WHEN 'admin' THEN 'If it is a DBA''s own login, an administrator can run: GRANT charter_admin TO %1$I; SELECT charter.add_admin(%1$L);'
                                ELSE 'An administrator can run: SELECT charter.add_auditor(%L);' END, session_user);
END
$$;

CREATE FUNCTION charter.require_admin() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.is_admin() IS NOT TRUE THEN
        PERFORM charter.refuse_duty('admin', charter.login_administers());
    END IF;
END
$$;

-- For a login or a group that has just been made a gateway, an administrator or an auditor.
CREATE FUNCTION charter.warn_of_mixed_duties(login text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    mixed text;
BEGIN
    FOR mixed IN
        SELECT a.login FROM (SELECT a.login FROM charter.administrator a UNION SELECT a.login FROM charter.auditor a) a
        WHERE a.login = warn_of_mixed_duties.login AND charter.is_gateway(a.login)
           OR a.login::name IN (SELECT m.login FROM charter.gateway_member m WHERE m.gateway_group = warn_of_mixed_duties.login)
        ORDER BY a.login
    LOOP
        RAISE WARNING 'login % is a gateway, and a gateway''s clients are never administrators or auditors', quote_ident(mixed)
            USING HINT = 'Give that work a separate login. Only that of pgcharter prove needs to be both.';
    END LOOP;
END
$$;

-- Gives a duty to a login, or to the person in 'principal:ada'.
CREATE FUNCTION charter.appoint(login text, duty text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.person_in(login) IS NOT NULL THEN
        PERFORM charter.add_duty(charter.person_in(login), duty);
        RETURN;
    END IF;
    IF duty = 'admin' THEN
        PERFORM charter.require_database_login(login, 'charter_admin');
        INSERT INTO charter.administrator (login) VALUES (appoint.login) ON CONFLICT DO NOTHING;
    ELSE
        PERFORM charter.require_database_login(login, 'charter_user');
        INSERT INTO charter.auditor (login) VALUES (appoint.login) ON CONFLICT DO NOTHING;
    END IF;
    IF FOUND THEN
        PERFORM charter.log(duty || '.added', login, '{}');
    END IF;
    PERFORM charter.warn_of_mixed_duties(login);
END
$$;

CREATE FUNCTION charter.dismiss(login text, duty text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.person_in(login) IS NOT NULL THEN
        PERFORM charter.remove_duty(charter.person_in(login), duty);
        RETURN;
    END IF;
    IF duty = 'admin' THEN
        DELETE FROM charter.administrator a WHERE a.login = dismiss.login;
    ELSE
        DELETE FROM charter.auditor a WHERE a.login = dismiss.login;
    END IF;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'login % is not %', quote_nullable(login), CASE duty WHEN 'admin' THEN 'a registered administrator' ELSE 'an auditor' END
            USING ERRCODE = charter.errcode('unknown_login'), HINT = format('See the view charter.%s.', CASE duty WHEN 'admin' THEN 'logins' ELSE 'auditor_logins' END);
    END IF;
    PERFORM charter.log(duty || '.removed', login, '{}');
END
$$;

-- Lets a member of charter_admin administer this database. Given 'principal:ada', it lets that person do so through such a login.
CREATE FUNCTION charter.add_admin(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.appoint(login, 'admin');
END
$$;

-- Undoes add_admin.
CREATE FUNCTION charter.remove_admin(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.dismiss(login, 'admin');
END
$$;
