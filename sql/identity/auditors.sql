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
    IF charter.may_read_record() IS NOT TRUE THEN
        PERFORM charter.refuse_duty('auditor', charter.login_audits());
    END IF;
END
$$;

-- Lets a login in charter_user read the whole record and everyone's access. Given 'principal:ada', it lets that person do so
-- through such a login. For administrators.
CREATE FUNCTION charter.add_auditor(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.appoint(login, 'auditor');
END
$$;

-- Undoes add_auditor. For administrators.
CREATE FUNCTION charter.remove_auditor(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.dismiss(login, 'auditor');
END
$$;
