-- Logins that read the whole record and change nothing.
CREATE TABLE charter.auditor (
    login      text PRIMARY KEY,
    created_at timestamptz NOT NULL DEFAULT now()
);

-- The caller runs as the kit's owner, and has pinned search_path.
CREATE FUNCTION charter.login_audits() RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN charter.login_administers()
        OR EXISTS (SELECT FROM charter.auditor a WHERE a.login = session_user::text COLLATE "default") AND NOT charter.is_gateway(session_user);
END
$$;

-- Whether this login may read the whole record, with everyone's access: administrators and auditors may, and no gateway's
-- clients (ID7). If the login has named a person with act_as, they must be one or the other too.
CREATE FUNCTION charter.may_read_record() RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    RETURN charter.login_audits() AND charter.person_may('{admin,auditor}');
END
$$;

CREATE FUNCTION charter.require_auditor() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.may_read_record() THEN
        RETURN;
    ELSIF charter.is_gateway(session_user) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is a gateway, and a gateway''s clients never audit or administer database %I', session_user, current_database()),
            HINT = 'Make this call on a separate login that serves no clients.';
    ELSIF charter.login_audits() THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L does not administer or audit database %I', charter.named_person(), current_database()),
            HINT = format('An administrator can run: SELECT charter.add_auditor(%L);', 'principal:' || charter.named_person());
    END IF;
    RAISE insufficient_privilege USING
        MESSAGE = format('login %I does not administer or audit database %I', session_user, current_database()),
        HINT = format('An administrator can run: SELECT charter.add_auditor(%L);', session_user);
END
$$;

-- Lets a login in charter_user read the whole record and everyone's access. Given 'principal:ada', it lets that person do so
-- through such a login. For administrators.
CREATE FUNCTION charter.add_auditor(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    IF charter.person_in(login) IS NOT NULL THEN
        PERFORM charter.add_duty(charter.person_in(login), 'auditor');
        RETURN;
    END IF;
    PERFORM charter.require_database_login(login, 'charter_user');

    INSERT INTO charter.auditor (login) VALUES (add_auditor.login) ON CONFLICT DO NOTHING;
    IF FOUND THEN
        PERFORM charter.log('auditor.added', login, '{}');
    END IF;
    PERFORM charter.warn_of_mixed_duties(login);
END
$$;

-- Undoes add_auditor. For administrators.
CREATE FUNCTION charter.remove_auditor(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    IF charter.person_in(login) IS NOT NULL THEN
        PERFORM charter.remove_duty(charter.person_in(login), 'auditor');
        RETURN;
    END IF;

    DELETE FROM charter.auditor a WHERE a.login = remove_auditor.login;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'login % is not an auditor', quote_nullable(login)
            USING ERRCODE = charter.errcode('unknown_login'), HINT = 'See the view charter.auditor_logins.';
    END IF;
    PERFORM charter.log('auditor.removed', login, '{}');
END
$$;
