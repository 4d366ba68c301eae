-- Asking for a role that ends by itself. It is an action type like any other, and what it gives is an ordinary grant.

-- What generated migrations call. Only the kit's owner can.
CREATE FUNCTION charter.declare_requestable(role_code text, rule_code text, at_most_seconds integer) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.find_role(role_code), charter.find_rule(rule_code);
    UPDATE charter.org_role_registry r SET request_rule = rule_code, request_seconds = at_most_seconds
    WHERE r.role_code = declare_requestable.role_code;
END
$$;

CREATE FUNCTION charter.drop_requestable(role_code text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.org_role_registry r SET request_rule = NULL, request_seconds = NULL WHERE r.role_code = drop_requestable.role_code;
END
$$;

-- The tables on which a grant would give something, and the classes in which it would let its holder approve.
CREATE FUNCTION charter.opened_by(role_code text, scope_kind text, scope_ref text) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    RETURN ARRAY(
        SELECT named.resource
        FROM charter.resource_registry named JOIN charter.resource_registry top ON top.resource = named.access_from
        WHERE named.resource IN (
                SELECT p.resource FROM charter.role_right p
                WHERE p.role_code = opened_by.role_code AND p.effect = 'allow' AND p.verb <> 'escalate' AND p.void_because IS NULL
                  AND (p.verb = 'approve' OR p.resource IN (SELECT t.resource FROM charter.governed_table t)))
          AND charter.meeting_place(coalesce(scope_kind || ':' || scope_ref, '*'),
                                    CASE WHEN top.resource <> top.class THEN top.attributes END, top.fixed_places) IS NOT NULL
        ORDER BY named.resource COLLATE "C");
END
$$;

-- A voter keeps only the claims that hold on all that the role would open, so nobody lets another in where they could not approve.
CREATE FUNCTION charter.claims_on_role(request charter.approval_requests, principal text, claims charter.claim[]) RETURNS charter.claim[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    asked  jsonb := (SELECT r.payload FROM charter.approval_requests r WHERE r.request_id = request.request_id);
    other  charter.approval_requests := request;
    opened text;
BEGIN
    other.action_code := NULL;
    FOREACH opened IN ARRAY array_remove(charter.opened_by(asked ->> 'role_code', asked ->> 'scope_kind', asked ->> 'scope_ref'), request.resource) LOOP
        EXIT WHEN cardinality(claims) = 0;
        other.resource := opened;
        claims := ARRAY(SELECT unnest(claims) INTERSECT SELECT unnest(charter.claims_of(other, principal)));
    END LOOP;
    RETURN claims;
END
$$;

-- A duration in hours and less, so that neither the calendar nor a time zone can stretch it.
CREATE FUNCTION charter.checked_duration(role charter.org_role_registry, duration interval) RETURNS interval
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET IntervalStyle = postgres_verbose AS $$
BEGIN
    IF extract(epoch FROM duration) NOT BETWEEN 1 AND role.request_seconds THEN
        RAISE EXCEPTION 'role % can be requested for at most %, and not for %',
            role.role_code, ltrim(justify_hours(make_interval(secs => role.request_seconds))::text, '@ '), ltrim(duration::text, '@ ')
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give a duration from one second up to that, such as ''30 minutes''.';
    END IF;
    RETURN make_interval(secs => extract(epoch FROM duration));
END
$$;

CREATE FUNCTION charter.validate_role_request(payload jsonb, proposer text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    kind text := payload ->> 'scope_kind';
    ref  text;
    role charter.org_role_registry;
BEGIN
    PERFORM charter.check_keys(payload, '{"role_code": "string", "scope_kind": "string", "duration": "string", "reason": "string"}',
                               '{"scope_ref": "string", "principal_id": "string"}');
    PERFORM charter.require_one_of('principal_id', coalesce(payload ->> 'principal_id', proposer), ARRAY[proposer]);
    role := charter.find_role(payload ->> 'role_code');
    IF role.is_seat THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s is a seat, and seats cannot be requested for a while', role.role_code),
            HINT = 'A seat is granted while founding, and afterwards by proposing grant_seat.';
    ELSIF role.request_rule IS NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('role %s is not requestable', role.role_code),
            HINT = 'The view charter.roles has a request_rule for those that are. In charter.yaml: requestable: {rule: low, at_most: 4 hours}';
    END IF;
    PERFORM charter.checked_role(proposer, role.role_code, NULL);
    ref := charter.checked_scope_ref(kind, payload ->> 'scope_ref');

    RETURN jsonb_build_object(
        'subject', proposer,
        'resource', (charter.opened_by(role.role_code, kind, ref))[1],
        'attributes', CASE WHEN ref IS NOT NULL AND kind <> 'collection' THEN jsonb_build_object(kind, ref) END,
        'payload', jsonb_strip_nulls(payload || jsonb_build_object(
            'principal_id', proposer, 'role_code', role.role_code, 'scope_ref', ref,
            'duration', charter.checked_duration(role, (payload ->> 'duration')::interval))));
END
$$;

CREATE FUNCTION charter.role_request_rules(payload jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT r.request_rule FROM charter.org_role_registry r WHERE r.role_code = payload ->> 'role_code' AND r.request_rule IS NOT NULL);
END
$$;

CREATE FUNCTION charter.apply_role_request(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ends_at timestamptz := (charter.find_request(request_code)).decided_at + (payload ->> 'duration')::interval;
BEGIN
    PERFORM charter.set_result(request_code, jsonb_build_object('expires_at', ends_at, 'grant_id',
        charter.insert_grant(payload ->> 'principal_id', payload ->> 'role_code', payload ->> 'scope_kind', payload ->> 'scope_ref', ends_at, NULL)));
END
$$;

-- Asks for a role that the charter makes requestable, for the caller, and returns the request's code. The
-- duration counts from the approval. The request's result has the grant_id and expires_at.
CREATE FUNCTION charter.request_role(role_code text, scope_kind text, scope_ref text, duration interval, reason text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET IntervalStyle = postgres AS $$
BEGIN
    RETURN charter.propose('role.request', jsonb_build_object(
        'role_code', role_code, 'scope_kind', scope_kind, 'scope_ref', scope_ref, 'duration', duration, 'reason', reason), 'review', NULL);
END
$$;
