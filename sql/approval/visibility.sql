-- Who sees what of a request (AP14, AP17).

CREATE FUNCTION charter.is_party(request charter.approval_requests, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (principal = request.proposer) IS TRUE
        OR EXISTS (SELECT FROM charter.apr_approvals v WHERE v.request_id = request.request_id AND v.voter = principal)
        OR charter.is_eligible(request, principal);
END
$$;

-- Whether the caller may view the row as the request holds it. A proposer needs only the row as it was, having written the rest.
CREATE FUNCTION charter.views_target(request charter.approval_requests, principal text, governed charter.governed_table) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (
        SELECT FROM jsonb_array_elements(request.targets) WITH ORDINALITY target (attributes, n)
        WHERE (target.n = 1 OR principal IS DISTINCT FROM request.proposer)
          AND NOT charter.principal_can(principal, 'view', request.resource, target.attributes)
    ) THEN
        RETURN false;
    END IF;
    RETURN NOT charter.is_restricted_from(request, governed);
END
$$;

-- Whether a restrictive policy of the user's hides from the caller the row that a request would change or insert.
CREATE FUNCTION charter.is_restricted_from(request charter.approval_requests, governed charter.governed_table) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF request.action_code <> 'row_change' OR governed.resource IS NULL THEN
        RETURN false;
    END IF;
    RETURN charter.is_hidden_by_policy(governed, coalesce(request.payload -> 'before', charter.image_after(request.payload)));
EXCEPTION WHEN insufficient_privilege THEN
    RETURN true; -- a policy that cannot be worked out must not break a list of many
END
$$;

-- Whether the caller can view, now, the stored row that has a key. NULL where no row has it.
CREATE FUNCTION charter.views_key(governed charter.governed_table, row_key jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    image jsonb;
BEGIN
    image := charter.read_row(governed.relation, row_key);
    RETURN CASE WHEN image IS NOT NULL THEN charter.views_row(governed, image, (charter.row_standing(governed.resource, image)).attributes) END;
EXCEPTION WHEN data_exception OR integrity_constraint_violation OR syntax_error_or_access_rule_violation THEN
    RETURN NULL; -- the table has changed its shape since, which must not break a list of many
END
$$;

-- Values need the row both as it is and as the request holds it. A row can move out of sight, and a key can pass to another row.
-- views_now is NULL where the row is gone. views_origin says that the caller could view it where it first lay, policies aside.
CREATE FUNCTION charter.extent_of(views_then boolean, views_now boolean, is_party boolean, views_origin boolean) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE
    WHEN views_then AND coalesce(views_now, is_party) THEN 'all'
    WHEN views_now AND (is_party OR NOT views_origin) THEN 'key'
    WHEN is_party OR views_then AND views_now IS NULL THEN 'outline'
    ELSE 'none'
END;

-- What the caller, who is this principal, sees of a request: 'all' of it, its 'key' but no values or reasons, its
-- 'outline' without the key, or 'none'. A reason can quote any of many rows, so 'all' takes them all.
-- is_fresh says that its row was just found to be as the request holds it.
CREATE FUNCTION charter.sight_of(request charter.approval_requests, principal text, is_fresh boolean DEFAULT false) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_of_row  boolean := request.action_code = 'row_change' OR (charter.find_action(request.action_code)).holds_row_values;
    governed   charter.governed_table := (SELECT t FROM charter.governed_table t WHERE t.resource = request.resource);
    row_key    jsonb := coalesce(CASE WHEN is_of_row THEN nullif(request.result -> 'row_key', '{}') END, request.row_key);
    is_party   boolean;
    views_then boolean;
    views_now  boolean;
BEGIN
    IF charter.has_many_rows(request) THEN
        RETURN charter.sight_of_many(request, principal);
    ELSIF NOT is_of_row OR governed.resource IS NULL THEN
        is_party := (principal = request.subject) IS TRUE OR charter.is_party(request, principal);
    END IF;
    IF NOT is_of_row AND (NOT is_party OR row_key IS NULL) THEN
        RETURN CASE WHEN is_party THEN 'all' ELSE 'none' END;
    ELSIF governed.resource IS NULL THEN
        RETURN CASE WHEN is_party THEN 'outline' ELSE 'none' END;
    END IF;

    views_then := charter.views_target(request, principal, governed);
    IF row_key IS NULL OR views_then AND is_fresh AND governed.ignored_columns = '{}' THEN
        views_now := views_then; -- there is no other row to ask about
    ELSIF (request.action, request.status) <> ('delete', 'applied') THEN
        views_now := charter.views_key(governed, row_key);
    END IF;
    -- Whoever views the row both ways sees all, and is spared the question.
    is_party := coalesce(is_party, (views_then AND views_now OR principal = request.subject) IS TRUE OR charter.is_party(request, principal));
    RETURN charter.extent_of(views_then, views_now, is_party, views_then OR views_now AND NOT is_party
                                                              AND charter.principal_can(principal, 'view', request.resource, request.targets -> 0));
END
$$;

-- The views call the functions below with the reader's rights, so each takes an id and answers for the caller alone.

CREATE FUNCTION charter.my_sight_of(request_id bigint) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    principal text := charter.current_principal();
    request   charter.approval_requests := charter.listed_request(request_id);
BEGIN
    RETURN CASE
        WHEN request.request_id IS NULL THEN 'none'
        WHEN charter.may_read_record() THEN 'all'
        WHEN principal IS NULL THEN 'none'
        ELSE charter.sight_of(request, principal)
    END;
END
$$;

-- Whether the caller sees anything of a request. Of a large one, the first row mostly tells.
CREATE FUNCTION charter.is_in_sight(request charter.approval_requests) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    principal text := CASE WHEN charter.is_excerpt(request) THEN charter.current_principal() END;
BEGIN
    IF principal IS NOT NULL THEN
        IF principal = request.proposer
           OR EXISTS (SELECT FROM charter.sights_of(charter.excerpt(request, '{}'), principal, '{1}') s WHERE s.as_other <> 'none') THEN
            RETURN true;
        END IF;
    END IF;
    RETURN charter.my_sight_of(request.request_id) <> 'none';
END
$$;

-- The rules that a request needs now, or NULL where they are still those that it was stored with.
CREATE FUNCTION charter.visible_rules(request_id bigint) RETURNS text[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    request charter.approval_requests := charter.glance_at(charter.listed_request(request_id));
    rules   text[] := nullif(charter.current_rules(request), request.rules);
BEGIN
    RETURN CASE WHEN rules IS NULL THEN NULL WHEN charter.is_in_sight(request) THEN rules END;
END
$$;

-- The chairs of a pending request as [{"rule_code": ..., "seat": ..., "voter": ..., "is_open": ..., "position": ...}].
CREATE FUNCTION charter.visible_seating(request_id bigint) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    request charter.approval_requests := charter.listed_request(request_id);
BEGIN
    IF request.status IS DISTINCT FROM 'pending' OR NOT charter.is_in_sight(request) THEN
        RETURN '[]'::jsonb;
    END IF;
    request := charter.voted_excerpt(request);
    RETURN (SELECT coalesce(jsonb_agg(jsonb_build_object('rule_code', s.rule_code, 'seat', charter.describe_seat(s.seat), 'voter', s.voter,
                                                         'is_open', s.is_open, 'position', charter.seat_position(charter.find_rule(s.rule_code), s.seat))), '[]')
            FROM charter.worst_chairs(request, charter.rules_in_force(charter.rules_for_parts(request))) s);
END
$$;

-- pending, approved, applied, rejected, withdrawn, expired, stale or failed. Unlike the views, it compares every row of a large request.
CREATE FUNCTION charter.request_status(request_code text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    request charter.approval_requests := charter.find_request(request_code);
BEGIN
    IF charter.my_sight_of(request.request_id) = 'none' THEN
        PERFORM charter.refuse_unknown_request(request_code);
    END IF;
    RETURN CASE WHEN charter.why_stale(request) IS NULL THEN charter.status_of(request) ELSE 'stale' END;
END
$$;
