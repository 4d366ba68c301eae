-- Membership is the DBA's to give, perhaps later, so its absence is only a warning.
CREATE FUNCTION charter.require_database_login(login text, expected_role name) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM pg_roles r WHERE r.rolname::text = login) THEN
        RAISE EXCEPTION 'there is no database role %', quote_nullable(login)
            USING ERRCODE = charter.errcode('unknown_login'),
                  HINT = format('Create it first: CREATE ROLE %I LOGIN IN ROLE %I;', coalesce(login, 'name'), expected_role);
    ELSIF NOT pg_has_role(login::name, expected_role, 'MEMBER') THEN
        RAISE WARNING 'login % is not in %', quote_ident(login), expected_role
            USING HINT = format('GRANT %I TO %I;', expected_role, login);
    END IF;
END
$$;

-- Whoever uses the kit is in one of its two roles, so neither they nor a role that they are in can stand for one application.
CREATE FUNCTION charter.require_gateway_group(group_role text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM pg_roles r WHERE r.rolname::text = group_role
               AND (starts_with(r.rolname, 'pg_') OR pg_has_role('charter_user', r.oid, 'MEMBER') OR pg_has_role('charter_admin', r.oid, 'MEMBER'))) THEN
        RAISE EXCEPTION 'role % is shared by the whole cluster, so it cannot be a gateway group', quote_ident(group_role)
            USING ERRCODE = charter.errcode('invalid_argument'),
                  HINT = 'Make one for the application: CREATE ROLE app NOLOGIN IN ROLE charter_user;';
    END IF;
END
$$;

-- A login is bound or a gateway, and must be removed before it becomes the other.
CREATE FUNCTION charter.register_login(login text, principal_id text, acts_for text, is_group boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    bypass text;
BEGIN
    PERFORM charter.require_database_login(login, 'charter_user');

    INSERT INTO charter.login_registry AS l (login, principal_id, acts_for, is_group)
    VALUES (register_login.login, register_login.principal_id, register_login.acts_for, register_login.is_group)
    ON CONFLICT ON CONSTRAINT login_registry_pkey DO UPDATE
        SET principal_id = excluded.principal_id, acts_for = excluded.acts_for, is_group = excluded.is_group
        WHERE (l.acts_for IS NULL) = (excluded.acts_for IS NULL);
    IF NOT FOUND THEN
        RAISE EXCEPTION 'login % is already %', quote_ident(login),
                CASE WHEN acts_for IS NULL THEN 'a gateway' ELSE 'bound to a principal' END
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'Call charter.remove_login first.';
    END IF;

    bypass := charter.row_security_bypass(login::name);
    IF bypass IS NOT NULL AND NOT EXISTS (SELECT FROM charter.duty_holder d WHERE d.principal_id = register_login.principal_id AND d.duty = 'admin') THEN
        RAISE WARNING 'policies do not hold for login %, which %', quote_ident(login), bypass
            USING HINT = 'Give the principal an ordinary login.';
    END IF;
END
$$;

-- Each change has a private function, which a request's handler calls too.
CREATE FUNCTION charter.store_binding(login text, principal_id text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.find_principal(principal_id);
    PERFORM charter.register_login(login, principal_id, NULL, false);
    PERFORM charter.log('login.bound', login, jsonb_build_object('principal_id', principal_id));
END
$$;

-- Makes a login always act as one principal.
CREATE FUNCTION charter.bind_login(login text, principal_id text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.store_binding(login, principal_id);
END
$$;

CREATE FUNCTION charter.store_gateway(login text, acts_for text, is_group boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.require_one_of('acts_for', acts_for, ARRAY['anyone', 'agents']);
    IF is_group THEN
        PERFORM charter.require_gateway_group(login);
    END IF;
    PERFORM charter.register_login(login, NULL, acts_for, is_group);
    PERFORM charter.log('gateway.added', login, jsonb_strip_nulls(jsonb_build_object('acts_for', acts_for, 'is_group', nullif(is_group, false))));
    PERFORM charter.warn_of_mixed_duties(login);
END
$$;

-- Lets a login name its principal with act_as: 'anyone', or only 'agents' that hold no seat.
CREATE FUNCTION charter.add_gateway(login text, acts_for text DEFAULT 'anyone') RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.store_gateway(login, acts_for, is_group => false);
END
$$;

-- Makes a role a gateway, and with it each of its members that is not registered by its own name. For logins that rotate.
CREATE FUNCTION charter.add_gateway_group(group_role text, acts_for text DEFAULT 'anyone') RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.store_gateway(group_role, acts_for, is_group => true);
END
$$;

-- For a login that has no entry to change.
CREATE FUNCTION charter.refuse_member(login text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF charter.is_gateway(login) THEN
        RAISE EXCEPTION 'login % is a gateway only as a member of %', quote_ident(login), charter.gateway_groups(login::name)
            USING ERRCODE = charter.errcode('unknown_login'), HINT = 'Name the group instead, or revoke the group from this login.';
    END IF;
END
$$;

CREATE FUNCTION charter.store_claim(login text, claim text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF claim IS NOT NULL THEN
        PERFORM charter.require_name('claim', claim);
    END IF;

    UPDATE charter.login_registry l SET subject_claim = claim WHERE l.login = store_claim.login AND l.acts_for IS NOT NULL;
    IF NOT FOUND THEN
        PERFORM charter.refuse_member(login);
        RAISE EXCEPTION 'login % is not a gateway', quote_nullable(login)
            USING ERRCODE = charter.errcode('unknown_login'), HINT = 'Call charter.add_gateway first.';
    END IF;
    PERFORM charter.log('gateway.claim_set', login, jsonb_build_object('claim', claim));
    IF claim IS NOT NULL THEN
        RAISE NOTICE 'have % call charter.plan_for_caller() at the start of each transaction', quote_ident(login)
            USING HINT = 'Otherwise one plan serves every kind of caller, which is slow on a large table. For PostgREST, see db-pre-request.';
    END IF;
END
$$;

-- Makes a gateway take its principal from PostgREST's request.jwt.claims. A NULL claim goes back to act_as.
CREATE FUNCTION charter.use_jwt_claim(login text, claim text DEFAULT 'sub') RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.store_claim(login, claim);
END
$$;

CREATE FUNCTION charter.delete_login(login text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM charter.login_registry l WHERE l.login = delete_login.login;
    IF NOT FOUND THEN
        PERFORM charter.refuse_member(login);
        RAISE EXCEPTION 'login % is neither bound nor a gateway', quote_nullable(login)
            USING ERRCODE = charter.errcode('unknown_login'), HINT = 'See the view charter.logins.';
    ELSIF charter.is_gateway(login) THEN -- taking a login's rights away must not give it the group's
        RAISE EXCEPTION 'without its own entry, login % would be a gateway as a member of %', quote_ident(login), charter.gateway_groups(login::name)
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Revoke the group from this login first.';
    END IF;
    PERFORM charter.log('login.removed', login, '{}');
END
$$;

-- Unbinds a login or ends a gateway. Call it before DROP ROLE: a later role of that name would inherit the entry.
CREATE FUNCTION charter.remove_login(login text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.delete_login(login);
END
$$;
