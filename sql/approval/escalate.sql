-- AC9. An escalation is a request addressed to a role, and any other human who holds it over the target answers.

-- The nearest role above one of the principal's own that another human holds over the target. With no
-- target, the matter is taken to lie where the principal's grant does. Where roles were asked before, it
-- starts from the last and asks none again, since escalates_to can run in a circle.
CREATE FUNCTION charter.next_role_up(principal text, resource text, known_targets jsonb, asked text[], OUT role_code text, OUT targets jsonb)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    matter     charter.approval_requests;
    everywhere text[] := charter.with_outer((
        SELECT top.fixed_places FROM charter.resource_registry r JOIN charter.resource_registry top ON top.resource = r.access_from
        WHERE r.resource = next_role_up.resource));
BEGIN
    matter.proposer := principal;
    matter.resource := resource;

    FOR role_code, targets IN
        WITH RECURSIVE above (role_code, targets, path) AS (
            SELECT r.escalates_to,
                   coalesce(known_targets, jsonb_build_array(
                       CASE WHEN k.is_attribute AND g.scope_ref IS NOT NULL THEN jsonb_build_object(g.scope_kind, g.scope_ref) ELSE '{}' END)),
                   ARRAY[r.role_code]
            FROM charter.live_grant g
            JOIN charter.org_role_registry r ON r.role_code = g.role_code
            JOIN charter.scope_kind k ON k.scope_kind = g.scope_kind
            WHERE g.principal_id = principal AND asked = '{}'
            UNION
            SELECT r.escalates_to, known_targets, ARRAY[r.role_code] FROM charter.org_role_registry r WHERE r.role_code = asked[cardinality(asked)]
            UNION
            SELECT r.escalates_to, above.targets, above.path || r.role_code
            FROM above JOIN charter.org_role_registry r ON r.role_code = above.role_code
            WHERE r.role_code <> ALL (above.path)
        )
        SELECT above.role_code, above.targets FROM above WHERE above.role_code IS NOT NULL AND above.role_code <> ALL (asked)
        ORDER BY cardinality(above.path), above.role_code, above.targets
    LOOP
        matter.addressed_to := role_code;
        matter.targets := targets;
        IF EXISTS (SELECT FROM charter.standing_grant g, unnest(charter.claims_of(matter, g.principal_id)) claim
                   WHERE g.role_code = matter.addressed_to AND g.place = ANY (charter.places_of(targets -> 0) || everywhere) AND claim.seat = 'holds:escalation') THEN
            RETURN;
        END IF;
    END LOOP;
    role_code := NULL;
    targets := coalesce(known_targets, '[{}]');
END
$$;

CREATE FUNCTION charter.open_escalation(reason text, resource text, row_key jsonb, known_targets jsonb, payload jsonb) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    principal text := charter.require_principal();
    next_up   record := charter.next_role_up(principal, resource, known_targets, '{}');
    code      text;
    issue     bigint;
BEGIN
    PERFORM charter.check_reason(reason, is_required => true);
    code := charter.open_request('escalation', 'review', payload, reason, resource, next_up.targets, row_key, addressed_to => next_up.role_code);
    IF next_up.role_code IS NULL THEN
        issue := charter.open_issue('escalation_unanswered', format('escalation_unanswered:%s:%s', principal, resource), 'high', code,
            format('%s escalated a matter of %s, and no role above has another human in scope', principal, resource));
        UPDATE charter.approval_requests r
        SET status = 'failed', outcome = format('no role above has another human in scope, so issue %s is open', issue),
            result = jsonb_build_object('issue_id', issue)
        WHERE r.request_code = code;
    END IF;
    RETURN code;
END
$$;

-- Sends a matter about a resource, or one of its rows, to the next role up that has another human in
-- scope, and returns the request's code. If there is none, the request ends failed and an issue opens.
-- One that expires unanswered goes up a step at the next sweep. Its outcome says what became of it.
CREATE FUNCTION charter.escalate(resource text, reason text, row_key jsonb DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    seen record;
BEGIN
    PERFORM charter.require_principal();
    IF row_key IS NULL THEN
        RETURN charter.open_escalation(reason, (charter.find_resource(resource)).resource, NULL, NULL, '{}');
    END IF;
    seen := charter.viewed_row(charter.find_table(resource), row_key);
    RETURN charter.open_escalation(reason, (charter.find_resource(resource)).resource, seen.key, jsonb_build_array(seen.attributes), '{}');
END
$$;

-- escalate for a request that the caller can see, such as one that nobody decides. That request stays as it is.
-- If it is applied, rejected or withdrawn first, the escalation ends stale.
CREATE FUNCTION charter.escalate_request(request_code text, reason text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
DECLARE
    principal text := charter.require_principal();
    request   charter.approval_requests := charter.find_request(request_code);
BEGIN
    IF charter.sight_of(request, principal) = 'none' THEN
        PERFORM charter.refuse_unknown_request(request_code);
    END IF;
    RETURN charter.open_escalation(reason, request.resource, NULL, nullif(request.targets, '[{}]'), jsonb_build_object('request_code', request_code));
END
$$;

-- The handler of a request that only asks for a decision.
CREATE FUNCTION charter.acknowledge(request_code text, payload jsonb) RETURNS void
LANGUAGE sql
BEGIN ATOMIC
END;
