-- Who sees what of a request (AP14).

CREATE FUNCTION charter.is_party(request charter.approval_requests, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (principal = request.proposer) IS TRUE
        OR EXISTS (SELECT FROM charter.apr_approvals v WHERE v.request_id = request.request_id AND v.voter = principal)
        OR charter.is_eligible(request, principal);
END
$$;

-- A proposer needs only the row as it was, having written the rest.
CREATE FUNCTION charter.views_target(request charter.approval_requests, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM charter.resource_registry r WHERE r.resource = request.resource) THEN
        RETURN false;
    END IF;
    RETURN NOT EXISTS (
        SELECT FROM jsonb_array_elements(request.targets) WITH ORDINALITY target (attributes, n)
        WHERE (target.n = 1 OR principal IS DISTINCT FROM request.proposer)
          AND NOT charter.principal_can(principal, 'view', request.resource, target.attributes));
END
$$;

-- Whoever can view a row also sees the changes proposed to it.
CREATE FUNCTION charter.sees_request(request charter.approval_requests, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN principal IS NOT NULL AND (
        (principal = request.subject) IS TRUE OR charter.is_party(request, principal)
        OR (charter.find_action(request.action_code)).holds_row_values AND charter.views_target(request, principal));
END
$$;

-- The views call the functions below with the reader's rights, so each takes an id and answers for the caller alone.

-- 'all' of the request, its 'outline' without keys, values and reasons, or 'none'.
CREATE FUNCTION charter.my_sight_of(request_id bigint) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    principal text := charter.current_principal();
    request   charter.approval_requests := (SELECT r FROM charter.approval_requests r WHERE r.request_id = my_sight_of.request_id);
BEGIN
    RETURN CASE
        WHEN request.request_id IS NULL THEN 'none'
        WHEN charter.is_admin() THEN 'all'
        WHEN NOT charter.sees_request(request, principal) THEN 'none'
        WHEN request.row_key IS NULL AND NOT (charter.find_action(request.action_code)).holds_row_values THEN 'all'
        WHEN charter.views_target(request, principal) THEN 'all'
        ELSE 'outline'
    END;
END
$$;

CREATE FUNCTION charter.visible_request(request_id bigint) RETURNS charter.approval_requests
LANGUAGE sql STABLE
RETURN (SELECT r FROM charter.approval_requests r
        WHERE r.request_id = visible_request.request_id AND charter.my_sight_of(visible_request.request_id) <> 'none');

CREATE FUNCTION charter.awaits_my_vote(request_id bigint) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    principal text := charter.current_principal();
    request   charter.approval_requests := (SELECT r FROM charter.approval_requests r WHERE r.request_id = awaits_my_vote.request_id);
BEGIN
    RETURN (charter.status_of(request) = 'pending') IS TRUE
       AND EXISTS (SELECT FROM charter.apr_action_types a WHERE a.action_code = request.action_code AND a.status = 'active')
       AND NOT EXISTS (SELECT FROM charter.apr_approvals v WHERE v.request_id = request.request_id AND v.voter = principal)
       AND charter.is_eligible(request, principal);
END
$$;

CREATE FUNCTION charter.visible_rules(request_id bigint) RETURNS text[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    RETURN charter.current_rules(charter.visible_request(request_id));
END
$$;

-- The chairs of a pending request as [{"rule_code": ..., "seat": ..., "voter": ...}].
CREATE FUNCTION charter.visible_seating(request_id bigint) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    request charter.approval_requests := charter.visible_request(request_id);
    rules   text[];
BEGIN
    IF request.status IS DISTINCT FROM 'pending' THEN
        RETURN '[]'::jsonb;
    END IF;
    -- One request under a retired rule must not break a list of many.
    rules := charter.rules_of(request);
    rules := ARRAY(SELECT r.rule_code FROM charter.quorum_rule r WHERE r.rule_code = ANY (rules) AND r.retired_at IS NULL);
    RETURN (SELECT coalesce(jsonb_agg(jsonb_build_object('rule_code', s.rule_code, 'seat', charter.describe_seat(s.seat), 'voter', s.voter)), '[]')
            FROM charter.seating(request, rules) s);
END
$$;

-- pending, approved, applied, rejected, withdrawn, expired, stale or failed.
CREATE FUNCTION charter.request_status(request_code text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    request charter.approval_requests := charter.find_request(request_code);
BEGIN
    IF charter.my_sight_of(request.request_id) = 'none' THEN
        PERFORM charter.refuse_unknown_request(request_code);
    END IF;
    RETURN charter.status_of(request);
END
$$;
