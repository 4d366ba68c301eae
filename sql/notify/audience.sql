-- Who is told that a request waits.

-- Those whose approval would fill an empty chair of one part. turn names the seat under a rule with in_order, and is otherwise ''.
CREATE FUNCTION charter.awaited_for_part(part charter.approval_requests, rule charter.quorum_rule, voters text[])
RETURNS TABLE (principal_id text, turn text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    filled_before bigint := (SELECT count(s.voter) FROM charter.seat_part(part, ARRAY[rule.rule_code], voters) s);
BEGIN
    -- Each is tried in the seats, since a voter who could sit elsewhere makes room, and two delegates of one person add nothing.
    RETURN QUERY
    SELECT candidate.id, CASE WHEN rule.in_order THEN concat_ws(' ', rule.rule_code, tried.seat) ELSE '' END
    FROM (SELECT DISTINCT id FROM jsonb_array_elements(rule.seats) seat, charter.seat_candidates(part, seat) id) candidate,
    LATERAL (SELECT count(s.voter) AS filled, min(s.seat) FILTER (WHERE s.voter = candidate.id) AS seat
             FROM charter.seat_part(part, ARRAY[rule.rule_code], array_remove(voters, candidate.id) || candidate.id) s) tried
    WHERE tried.filled > filled_before;
END
$$;

-- The same for a whole request. Nobody is awaited for one that is stale, or that cannot be approved.
CREATE FUNCTION charter.awaited_voters(request charter.approval_requests) RETURNS TABLE (principal_id text, turn text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    outline charter.approval_requests := charter.as_part(request, NULL);
BEGIN
    IF charter.status_of(request) <> 'pending' OR charter.why_stale(request) IS NOT NULL THEN
        RETURN;
    END IF;
    PERFORM charter.active_action(request.action_code);
    RETURN QUERY
    SELECT DISTINCT awaited.*
    FROM charter.parts_of(request, charter.rules_for_parts(request), charter.ballots_of(request)) part, unnest(part.rules) code,
         charter.awaited_for_part(charter.as_part(outline, part), charter.find_rule(code), part.voters) awaited;
EXCEPTION WHEN OTHERS THEN
    -- One request under a retired rule, or with a broken hook, must not hold up the others.
    IF charter.is_passing_error(SQLSTATE) AND NOT starts_with(SQLSTATE, 'CH') THEN
        RAISE;
    END IF;
END
$$;
