-- Tells this transaction from the next one on the same connection, on a standby too, where there
-- are no transaction ids. A setting that outlives its transaction no longer matches it (ID4).
CREATE FUNCTION charter.transaction_stamp() RETURNS text
LANGUAGE sql STABLE
RETURN encode(timestamptz_send(transaction_timestamp()), 'hex');

-- Any client can write any custom setting, so only session_user is believed. A gateway's setting is
-- checked against its limit here, on every read, and not only in act_as.
CREATE FUNCTION charter.current_principal() RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    acting text := current_setting('charter.acting', true);
    named  text := CASE WHEN left(acting, 16) = charter.transaction_stamp() THEN substr(acting, 17) END;
BEGIN
    RETURN (
        SELECT p.principal_id
        FROM charter.login_registry l
        JOIN charter.principal_registry p ON p.principal_id = CASE
            WHEN l.acts_for IS NULL THEN l.principal_id
            WHEN l.subject_claim IS NULL THEN named
            ELSE nullif(current_setting('request.jwt.claims', true), '')::jsonb ->> l.subject_claim
        END
        WHERE l.login = session_user::text COLLATE "default"
          AND p.suspended_at IS NULL
          AND CASE WHEN l.acts_for = 'agents' THEN NOT p.is_human AND NOT charter.holds_seat(p.principal_id) ELSE true END
    );
END
$$;

CREATE FUNCTION charter.require_principal() RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    principal text := charter.current_principal();
BEGIN
    IF principal IS NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is not acting as an active principal', session_user),
            HINT = 'Use a login bound with charter.bind_login, or call charter.act_as through a gateway '
                   'in the same transaction.';
    END IF;
    RETURN principal;
END
$$;

-- The role that the client's statements run as, which a definer function cannot see in current_user.
CREATE FUNCTION charter.client_role() RETURNS name
LANGUAGE sql STABLE
RETURN coalesce(nullif(current_setting('role'), 'none')::name, session_user);

-- Why policies would not hold for a login, or NULL where they do.
CREATE FUNCTION charter.row_security_bypass(login name) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN coalesce(
        (SELECT CASE WHEN r.rolsuper THEN 'is a superuser' WHEN r.rolbypassrls THEN 'has BYPASSRLS' END
         FROM pg_roles r WHERE r.rolname = login),
        (SELECT 'owns, or can become the owner of, ' || t.resource
         FROM charter.governed_table t
         WHERE pg_has_role(login, (SELECT c.relowner FROM pg_class c WHERE c.oid = t.relation), 'MEMBER')
         LIMIT 1));
END
$$;

CREATE FUNCTION charter.act_as(principal_id text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    bypass text := charter.row_security_bypass(session_user);
BEGIN
    IF bypass IS NULL AND charter.client_role() <> session_user THEN
        bypass := charter.row_security_bypass(charter.client_role());
    END IF;
    IF bypass IS NOT NULL THEN
        RAISE EXCEPTION 'this session bypasses row security: % %', quote_ident(charter.client_role()), bypass
            USING ERRCODE = charter.errcode('bypasses_row_security'),
                  HINT = 'Connect as an ordinary login that is in charter_user and registered with charter.add_gateway.';
    END IF;

    PERFORM set_config('charter.acting', charter.transaction_stamp() || principal_id, true);
    IF (charter.current_principal() = principal_id) IS NOT TRUE THEN
        PERFORM charter.refuse_acting(principal_id);
    END IF;
END
$$;

CREATE FUNCTION charter.refuse_acting(principal_id text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    caller charter.login_registry;
BEGIN
    SELECT * INTO caller FROM charter.login_registry l WHERE l.login = session_user::text COLLATE "default";
    IF NOT FOUND OR caller.principal_id <> principal_id THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('login %I is not a gateway, so it cannot act as %s', session_user, quote_nullable(principal_id)),
            HINT = 'An administrator registers an application server with charter.add_gateway.';
    ELSIF caller.subject_claim IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('gateway %I takes its principal from the JWT claim %L', session_user, caller.subject_claim),
            HINT = 'Send a token for that principal instead of calling act_as.';
    END IF;

    PERFORM charter.require_active(principal_id);
    RAISE insufficient_privilege USING
        MESSAGE = format('gateway %I acts only for agents without a seat, and %L is not one', session_user, principal_id),
        HINT = 'Use the principal''s own login, or a gateway that acts for anyone.';
END
$$;
