-- The validators and handlers of the requests that decide who holds a seat, and who can act for one who does.

CREATE FUNCTION charter.require_seat_holder(principal_id text, instead text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.find_principal(principal_id);
    IF NOT charter.holds_seat(principal_id) THEN
        RAISE EXCEPTION '% holds no seat, so this needs no request', quote_literal(principal_id)
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = format('An administrator calls %s.', instead);
    END IF;
END
$$;

CREATE FUNCTION charter.logins_of(principal_id text) RETURNS jsonb
LANGUAGE sql STABLE
RETURN to_jsonb(ARRAY(SELECT l.login FROM charter.login_registry l WHERE l.principal_id = logins_of.principal_id ORDER BY l.login COLLATE "C"));

-- The seat goes to whoever can use the principal's logins, which an administrator bound freely. So the
-- voters are shown them, and the request is stale if they change.
CREATE FUNCTION charter.validate_grant_seat(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    scope_kind text := coalesce(payload ->> 'scope_kind', 'platform');
    role       charter.org_role_registry;
BEGIN
    PERFORM charter.check_keys(payload, '{"principal_id": "string", "role_code": "string"}',
                               '{"scope_kind": "string", "scope_ref": "string", "expires_at": "string", "logins": "array"}');
    role := charter.checked_role(payload ->> 'principal_id', payload ->> 'role_code', (payload ->> 'expires_at')::timestamptz);
    IF NOT role.is_seat THEN
        RAISE EXCEPTION 'role % is not a seat, so it needs no request', role.role_code
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'An administrator calls charter.grant_role.';
    END IF;
    RETURN jsonb_build_object('subject', payload -> 'principal_id', 'payload', jsonb_strip_nulls(payload || jsonb_build_object(
        'role_code', role.role_code, 'scope_kind', scope_kind, 'scope_ref', charter.checked_scope_ref(scope_kind, payload ->> 'scope_ref'),
        'expires_at', (payload ->> 'expires_at')::timestamptz, 'logins', charter.logins_of(payload ->> 'principal_id'))));
END
$$;

CREATE FUNCTION charter.apply_grant_seat(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- The grant comes first: it locks the principal, as binding a login does.
    grant_id uuid := charter.insert_grant(payload ->> 'principal_id', payload ->> 'role_code', payload ->> 'scope_kind',
                                          payload ->> 'scope_ref', (payload ->> 'expires_at')::timestamptz, NULL);
BEGIN
    IF charter.logins_of(payload ->> 'principal_id') IS DISTINCT FROM payload -> 'logins' THEN
        PERFORM charter.refuse_stale('the principal''s logins');
    END IF;
    PERFORM charter.set_result(request_code, jsonb_build_object('grant_id', grant_id));
END
$$;

-- Takes the grant's id, or the principal and the role where they name one grant.
CREATE FUNCTION charter.validate_revoke_seat(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    by_name CONSTANT jsonb := '{"principal_id": "string", "role_code": "string"}'::jsonb;
    by_id   CONSTANT jsonb := '{"grant_id": "string"}'::jsonb;
    matches jsonb;
BEGIN
    PERFORM charter.check_keys(payload, CASE WHEN payload ->> 'grant_id' IS NULL THEN by_name ELSE by_id END,
                               by_name || by_id || '{"scope_kind": "string", "scope_ref": "string"}');
    SELECT jsonb_agg(described) INTO matches
    FROM charter.human_org_role g JOIN charter.org_role_registry r ON r.role_code = g.role_code,
         jsonb_strip_nulls(charter.pick(to_jsonb(g), '{grant_id,principal_id,role_code,scope_kind,scope_ref}')) described
    WHERE r.is_seat AND g.revoked_at IS NULL AND (g.expires_at IS NULL OR g.expires_at > clock_timestamp())
      AND described @> jsonb_strip_nulls(payload - 'reason');
    IF jsonb_array_length(matches) IS DISTINCT FROM 1 THEN
        RAISE EXCEPTION '% grants of a seat fit the payload, and it must name one', coalesce(jsonb_array_length(matches), 0)
            USING ERRCODE = charter.errcode('unknown_grant'), HINT = 'Give the grant_id that the view charter.seat_holders shows.';
    END IF;
    RETURN jsonb_build_object('subject', matches -> 0 -> 'principal_id', 'payload', payload || (matches -> 0));
END
$$;

CREATE FUNCTION charter.apply_revoke_seat(request_code text, payload jsonb) RETURNS void
LANGUAGE sql
RETURN charter.end_grant((payload ->> 'grant_id')::uuid);

CREATE FUNCTION charter.validate_bind_seat_login(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_keys(payload, '{"login": "string", "principal_id": "string"}');
    PERFORM charter.require_seat_holder(payload ->> 'principal_id', 'charter.bind_login');
    PERFORM charter.require_database_login(payload ->> 'login', 'charter_user');
    IF EXISTS (SELECT FROM charter.login_registry l WHERE l.login = payload ->> 'login') THEN
        RAISE EXCEPTION 'login % is already bound or a gateway', quote_ident(payload ->> 'login')
            USING ERRCODE = charter.errcode('already_exists'), HINT = 'Use a new login, or have this one removed first.';
    END IF;
    RETURN jsonb_build_object('subject', payload -> 'principal_id');
END
$$;

CREATE FUNCTION charter.apply_bind_seat_login(request_code text, payload jsonb) RETURNS void
LANGUAGE sql
RETURN charter.store_binding(payload ->> 'login', payload ->> 'principal_id');

CREATE FUNCTION charter.validate_remove_seat_login(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    holder text := (SELECT l.principal_id FROM charter.login_registry l WHERE l.login = payload ->> 'login');
BEGIN
    PERFORM charter.check_keys(payload, '{"login": "string"}');
    IF NOT charter.holds_seat(holder) THEN
        RAISE EXCEPTION 'login % is not a seat holder''s', quote_ident(payload ->> 'login')
            USING ERRCODE = charter.errcode('unknown_login'), HINT = 'An administrator removes other logins with charter.remove_login.';
    END IF;
    RETURN jsonb_build_object('subject', holder);
END
$$;

CREATE FUNCTION charter.apply_remove_seat_login(request_code text, payload jsonb) RETURNS void
LANGUAGE sql
RETURN charter.delete_login(payload ->> 'login');

CREATE FUNCTION charter.validate_seat_holder(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_keys(payload, '{"principal_id": "string"}');
    PERFORM charter.require_seat_holder(payload ->> 'principal_id', 'charter.suspend_principal or charter.reinstate_principal');
    RETURN jsonb_build_object('subject', payload -> 'principal_id');
END
$$;

CREATE FUNCTION charter.apply_suspend_seat_holder(request_code text, payload jsonb) RETURNS void
LANGUAGE sql
RETURN charter.store_suspension(payload ->> 'principal_id', true, payload ->> 'reason');

CREATE FUNCTION charter.apply_reinstate_seat_holder(request_code text, payload jsonb) RETURNS void
LANGUAGE sql
RETURN charter.store_suspension(payload ->> 'principal_id', false, payload ->> 'reason');

-- The payload is the whole of the gateway's entry, so one with no subject_claim uses act_as.
CREATE FUNCTION charter.validate_add_gateway(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    acts_for text := coalesce(payload ->> 'acts_for', 'anyone');
BEGIN
    PERFORM charter.check_keys(payload, '{"login": "string"}', '{"acts_for": "string", "subject_claim": "string", "is_group": "boolean"}');
    PERFORM charter.require_one_of('acts_for', acts_for, ARRAY['anyone', 'agents']);
    PERFORM charter.require_name('subject_claim', coalesce(payload ->> 'subject_claim', 'sub'));
    PERFORM charter.require_database_login(payload ->> 'login', 'charter_user');
    IF payload -> 'is_group' = 'true' THEN
        PERFORM charter.require_gateway_group(payload ->> 'login');
    END IF;
    RETURN jsonb_build_object('payload', payload || jsonb_build_object('acts_for', acts_for));
END
$$;

CREATE FUNCTION charter.apply_add_gateway(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.store_gateway(payload ->> 'login', payload ->> 'acts_for', (payload -> 'is_group' = 'true') IS TRUE);
    PERFORM charter.store_claim(payload ->> 'login', payload ->> 'subject_claim');
END
$$;

-- Who holds each seat, so that anyone can see whose votes a request needs.
CREATE VIEW charter.seat_holders WITH (security_barrier) AS
SELECT g.role_code, g.principal_id, p.is_human, g.scope_kind, g.scope_ref, g.expires_at,
       (p.suspended_at IS NOT NULL)::boolean AS is_suspended, g.grant_id
FROM charter.human_org_role g
JOIN charter.org_role_registry r ON r.role_code = g.role_code
JOIN charter.principal_registry p ON p.principal_id = g.principal_id
WHERE r.is_seat AND r.retired_at IS NULL AND g.delegated_from IS NULL AND g.revoked_at IS NULL
  AND (g.expires_at IS NULL OR g.expires_at > clock_timestamp()) AND charter.may_read_vocabulary();
