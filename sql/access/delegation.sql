-- Whether a delegator who lends one role from another passes on one of its permissions, at a time or with NULL now. The planner inlines it.
CREATE FUNCTION charter.passes_on(delegator text, source_role text, lent_role text, resource text, verb text, effect text,
                                  draft_only boolean, way text, at timestamptz) RETURNS SETOF boolean
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT effect = 'allow' AND verb <> 'delegate'
       -- The delegator's own and assigned rows are not the delegate's, so only a whole scope is passed on, or the very same part of it.
       AND (SELECT count(DISTINCT p.verb) = 2
            FROM charter.rights_at(resource, at) p
            WHERE source_role = ANY (p.roles) AND p.verb IN (passes_on.verb, 'delegate') AND p.effect = 'allow' AND p.reach = 'scope'
              AND (NOT p.draft_only OR passes_on.draft_only)
              AND (p.way = '' OR NOT EXISTS (SELECT FROM charter.ways_at(passes_on.resource, at) w
                                             WHERE w.way = p.way AND w.terms <> '' AND (w.is_personal OR w.way <> passes_on.way))))
       AND NOT EXISTS (
            SELECT FROM charter.rights_at(resource, at) p, charter.direct_roles_at(delegator, passes_on.resource, at) held
            WHERE held.role_code = ANY (p.roles) AND p.verb IN (passes_on.verb, 'delegate') AND p.effect = 'deny')
       -- The role's own deny takes nothing from the delegate, but it does cancel the role's allow.
       AND NOT EXISTS (
            SELECT FROM charter.rights_at(resource, at) p WHERE lent_role = ANY (p.roles) AND p.verb = passes_on.verb AND p.effect = 'deny');
END;

-- Whether a delegated grant carries one of its role's permissions on a resource (AC8). It is asked at
-- each use, so the delegate loses whatever the delegator loses.
CREATE FUNCTION charter.delegation_carries(grant_id uuid, resource text, verb text, effect text, draft_only boolean, way text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    delegated record;
BEGIN
    SELECT g.role_code, source.role_code AS source_role, source.principal_id AS delegator INTO delegated
    FROM charter.live_grant g
    JOIN charter.human_org_role d ON d.grant_id = g.grant_id
    CROSS JOIN LATERAL (SELECT * FROM charter.standing_grant s WHERE s.principal_id = d.granted_by OFFSET 0) source
    WHERE g.grant_id = delegation_carries.grant_id AND source.grant_id = d.delegated_from AND g.delegated_from IS NOT NULL AND source.delegated_from IS NULL;

    RETURN FOUND AND (SELECT * FROM charter.passes_on(delegated.delegator, delegated.source_role, delegated.role_code,
                                                      resource, verb, effect, draft_only, way, NULL));
END
$$;

-- The same at a time, or with NULL now, for a delegation that had begun and not ended.
CREATE FUNCTION charter.carried_at(grant_id uuid, s charter.stored_right, at timestamptz) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    IF at IS NULL THEN
        RETURN charter.delegation_carries(grant_id, s.resource, s.verb, s.effect, s.draft_only, s.way);
    END IF;
    RETURN EXISTS (
        SELECT FROM charter.human_org_role d, charter.former_direct_grants(d.granted_by, s.resource, at) source,
        charter.passes_on(d.granted_by, source.role_code, d.role_code, s.resource, s.verb, s.effect, s.draft_only, s.way, at) is_passed
        WHERE d.grant_id = carried_at.grant_id AND source.grant_id = d.delegated_from AND is_passed
          AND NOT (charter.former_role(d.role_code, s.resource, at)).is_seat
          AND d.role_code = ANY ((charter.former_role(source.role_code, s.resource, at)).may_delegate)
          AND source.place = ANY (charter.with_outer_at(ARRAY['*', d.place], at)));
END
$$;

-- Whether a delegate can answer in a role's name: the delegation is in force, and is not the asker's own (AP2). It is never a seat's.
CREATE FUNCTION charter.stands_in(delegate text, grant_id uuid, asker text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.live_grant g JOIN charter.human_org_role d ON d.grant_id = g.grant_id
                   WHERE g.principal_id = delegate AND g.grant_id = stands_in.grant_id AND d.granted_by IS DISTINCT FROM asker);
END
$$;

-- What would let a principal delegate a role in a place, given that nothing does.
CREATE FUNCTION charter.delegation_advice(delegator text, role_code text, place text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    nearest record;
    listers text := (SELECT string_agg(r.role_code, ', ' ORDER BY r.role_code) FROM charter.org_role_registry r
                     WHERE delegation_advice.role_code = ANY (r.may_delegate) AND r.retired_at IS NULL);
BEGIN
    SELECT g.role_code, g.place, g.is_human, g.delegated_from IS NULL AS is_direct,
           g.place = ANY (charter.with_outer(ARRAY['*', delegation_advice.place])) AS holds_place,
           delegation_advice.role_code = ANY (r.may_delegate) AS lists_role,
           EXISTS (SELECT FROM charter.human_org_permission p
                   WHERE p.role_code = g.role_code AND p.verb = 'delegate' AND p.effect = 'allow') AS has_verb
    INTO nearest
    FROM charter.live_grant g JOIN charter.org_role_registry r ON r.role_code = g.role_code
    WHERE g.principal_id = delegator
    ORDER BY is_direct DESC, holds_place DESC, lists_role DESC, has_verb DESC, g.role_code, g.place
    LIMIT 1;

    RETURN concat_ws(' ', CASE
        WHEN NOT FOUND THEN 'They hold no role.'
        WHEN NOT nearest.is_human THEN 'An agent never delegates.'
        WHEN NOT nearest.is_direct THEN 'They hold only delegated roles, which are not passed on.'
        WHEN NOT nearest.holds_place THEN format('They hold %s only in %s.', nearest.role_code, nearest.place)
        ELSE format('In charter.yaml, role %s would need %s.', nearest.role_code, concat_ws(' and ',
            CASE WHEN NOT nearest.lists_role THEN format('%s under may_delegate', role_code) END,
            CASE WHEN NOT nearest.has_verb THEN 'a permission to delegate' END))
    END, CASE WHEN listers IS NULL THEN format('No role has %s under may_delegate.', role_code)
              ELSE format('These have %s under may_delegate: %s.', role_code, listers) END);
END
$$;

-- The caller's grant that a delegation can come from: the longest-lived one that holds the place.
CREATE FUNCTION charter.delegation_source(delegator text, role_code text, place text) RETURNS charter.live_grant
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source charter.live_grant;
BEGIN
    SELECT g.* INTO source
    FROM charter.live_grant g
    JOIN charter.org_role_registry r ON r.role_code = g.role_code
    WHERE g.principal_id = delegator AND g.is_human AND g.delegated_from IS NULL
      AND g.place = ANY (charter.with_outer(ARRAY['*', delegation_source.place]))
      AND delegation_source.role_code = ANY (r.may_delegate)
      AND EXISTS (SELECT FROM charter.human_org_permission p
                  WHERE p.role_code = g.role_code AND p.verb = 'delegate' AND p.effect = 'allow')
    ORDER BY g.expires_at DESC NULLS FIRST, g.grant_id
    LIMIT 1;
    IF NOT FOUND THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%L holds no grant that can delegate %s in %s. %s', delegator, role_code,
                             coalesce(nullif(place, '*'), 'every scope'), charter.delegation_advice(delegator, role_code, place)),
            HINT = 'A human delegates, inside the scope of a direct grant, the roles that it lists under may_delegate.';
    END IF;
    RETURN source;
END
$$;

-- delegate_role for a delegation that gives nothing until starts_at. A time that has passed, or NULL, means at once.
CREATE FUNCTION charter.delegate_role_later(principal_id text, role_code text, scope_kind text, scope_ref text,
                                            starts_at timestamptz, expires_at timestamptz DEFAULT NULL) RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    delegator text := charter.require_principal();
    role      charter.org_role_registry := charter.find_role(role_code);
    place     text := coalesce(scope_kind || ':' || charter.checked_scope_ref(scope_kind, scope_ref), '*');
    source    charter.live_grant;
    ends_at   timestamptz;
BEGIN
    IF role.is_seat THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s is a seat, and seats cannot be delegated', role.role_code),
            HINT = 'A seat is granted while founding, and afterwards by request.';
    END IF;

    source := charter.delegation_source(delegator, role.role_code, place);
    ends_at := coalesce(expires_at, source.expires_at);
    IF principal_id = delegator THEN
        RAISE EXCEPTION 'nobody delegates to themselves'
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Name another principal.';
    ELSIF isfinite(ends_at) IS NOT TRUE THEN
        RAISE EXCEPTION 'a delegation must expire'
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Pass expires_at.';
    ELSIF ends_at > source.expires_at THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('the delegation would outlast the grant that it comes from, which ends at %s', source.expires_at),
            HINT = 'Pass an earlier expires_at, or none.';
    ELSIF starts_at >= ends_at THEN
        RAISE EXCEPTION 'the delegation would start at %, but it ends at %', starts_at, ends_at
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Pass a starts_at that is before its end.';
    END IF;

    RETURN charter.insert_grant(principal_id, role.role_code, scope_kind, scope_ref, ends_at, source.grant_id,
                                CASE WHEN starts_at > clock_timestamp() THEN starts_at END);
END
$$;

-- Lends a role within one of the caller's grants, and returns the new grant's id. With no expires_at, it
-- ends when that grant does.
CREATE FUNCTION charter.delegate_role(principal_id text, role_code text, scope_kind text,
                                      scope_ref text DEFAULT NULL, expires_at timestamptz DEFAULT NULL) RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    RETURN charter.delegate_role_later(principal_id, role_code, scope_kind, scope_ref, NULL, expires_at);
END
$$;
