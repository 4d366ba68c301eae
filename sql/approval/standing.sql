-- What the views say of a request beyond its row. They call these with the reader's rights, so each answers for the caller alone.

-- Whether a vote by the caller, who is this principal, would count, unless the request is stale.
CREATE FUNCTION charter.has_turn(request charter.approval_requests, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    known record;
BEGIN
    SELECT a.status, (SELECT t FROM charter.governed_table t WHERE t.resource = request.resource) AS governed,
           EXISTS (SELECT FROM charter.apr_approvals v WHERE v.request_id = request.request_id AND v.voter = principal) AS has_voted
    INTO known FROM charter.apr_action_types a WHERE a.action_code = request.action_code;
    IF known.status <> 'active' OR NOT (CASE WHEN known.has_voted THEN charter.gains_by_repeating(request, principal)
                                             ELSE charter.has_seat(request, principal, must_be_open => true) END) THEN
        RETURN false;
    ELSIF charter.has_many_rows(request) THEN
        RETURN charter.counts_for_a_row(request, principal);
    END IF;
    RETURN NOT charter.is_restricted_from(request, known.governed);
END
$$;

-- A payload without its cascades and hidden columns. Of many rows there is only their number.
CREATE FUNCTION charter.shown_payload_of(request charter.approval_requests) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    payload jsonb := request.payload;
    unshown text[];
    part    text;
BEGIN
    IF request.action_code <> 'row_change' THEN
        RETURN payload;
    ELSIF charter.has_many_rows(request) THEN
        RETURN jsonb_build_object('rows', charter.row_count(request));
    END IF;
    SELECT charter.unshown_columns(t, ARRAY(SELECT jsonb_array_elements_text(payload -> 'columns'))) INTO unshown
    FROM charter.governed_table t WHERE t.resource = request.resource AND t.hidden_columns <> '{}';
    FOREACH part IN ARRAY CASE WHEN FOUND THEN ARRAY['before', 'values', 'derived'] ELSE '{}' END LOOP
        CONTINUE WHEN NOT payload ? part;
        payload := jsonb_set(payload, ARRAY[part], (payload -> part) - unshown);
    END LOOP;
    RETURN payload - 'cascades';
END
$$;

-- The shape of request_as_seen().
CREATE VIEW charter.seen_request AS
SELECT ''::text AS status, ''::text AS outcome, false::boolean AS shows_values, '{}'::jsonb AS row_key, ''::text AS reason, '{}'::jsonb AS payload,
       '{}'::jsonb AS result, ''::text AS error_detail, ''::text AS request_type, ''::text AS replaced_by,
       false::boolean AS is_proposer_suspended, false::boolean AS is_proposer_human
WHERE false;

-- Nothing for a request that the caller does not see, nor with only_awaited for one that does not wait for their vote.
-- The status says how it has ended even where its row does not yet.
CREATE FUNCTION charter.request_as_seen(request_id bigint, only_awaited boolean) RETURNS SETOF charter.seen_request
LANGUAGE plpgsql STABLE ROWS 1 SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    principal text := charter.current_principal();
    audits    boolean := charter.may_read_record();
    request   charter.approval_requests := charter.listed_request(request_id);
    is_open   boolean;
    why       text := '';
    extent    text;
    seen      charter.seen_request;
BEGIN
    seen.status := charter.status_of(request);
    is_open := seen.status IN ('pending', 'approved');
    IF request.request_id IS NULL OR principal IS NULL AND NOT audits THEN
        RETURN;
    ELSIF only_awaited THEN
        IF seen.status <> 'pending' OR principal IS NULL OR principal = request.proposer THEN
            RETURN;
        END IF;
        request := charter.my_excerpt(request, principal);
        IF NOT charter.has_turn(request, principal) THEN
            RETURN;
        END IF;
    END IF;

    IF is_open THEN
        why := charter.why_stale(charter.glance_at(request), if_unread => '');
    END IF;
    IF why <> '' AND only_awaited THEN
        RETURN;
    END IF;
    extent := CASE WHEN audits THEN 'all' ELSE charter.sight_of(request, principal, is_fresh => why IS NULL) END;
    IF extent = 'none' THEN
        RETURN;
    ELSIF why <> '' THEN
        seen.status := 'stale';
        seen.outcome := why;
    ELSIF seen.status <> request.status AND request.addressed_to IS NOT NULL THEN
        seen.outcome := 'nobody answered in time, and the next sweep takes it further';
    ELSIF request.status NOT IN ('pending', 'approved') THEN
        seen.outcome := request.outcome;
    END IF;

    seen.shows_values := extent = 'all';
    seen.row_key := CASE WHEN extent IN ('all', 'key') THEN request.row_key END;
    seen.reason := CASE WHEN seen.shows_values OR request.addressed_to IS NOT NULL THEN request.reason END;
    seen.error_detail := CASE WHEN audits THEN request.error_detail END;
    IF seen.shows_values THEN
        seen.payload := charter.shown_payload_of(request);
        seen.result := request.result;
    END IF;
    SELECT (SELECT a.request_type FROM charter.apr_action_types a WHERE a.action_code = request.action_code),
           (SELECT later.request_code FROM charter.approval_requests later WHERE later.replaces = request.request_code),
           p.suspended_at IS NOT NULL, p.is_human IS TRUE
    INTO seen.request_type, seen.replaced_by, seen.is_proposer_suspended, seen.is_proposer_human
    FROM (SELECT) one LEFT JOIN charter.principal_registry p ON p.principal_id = request.proposer;
    RETURN NEXT seen;
END
$$;

-- Whether a request is in the caller's inbox.
CREATE FUNCTION charter.awaits_my_vote(request_id bigint) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.request_as_seen(request_id, only_awaited => true));
END
$$;

-- How a request has ended although its row does not say so yet. Both are NULL if it has not.
CREATE FUNCTION charter.visible_lapse(request_id bigint, OUT status text, OUT outcome text)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    SELECT seen.status, seen.outcome INTO status, outcome FROM charter.request_as_seen(request_id, only_awaited => false) seen
    WHERE seen.status <> (charter.listed_request(request_id)).status;
END
$$;

-- The caller's sight is asked last, since mostly there is nothing to tell.
CREATE FUNCTION charter.visible_obstacle(request_id bigint) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    request charter.approval_requests := charter.glance_at(charter.listed_request(request_id));
    why     text := charter.why_blocked(request);
BEGIN
    RETURN CASE WHEN why IS NULL THEN NULL WHEN charter.is_in_sight(request) AND charter.why_stale(request) IS NULL THEN why END;
END
$$;
