-- Whether anyone could complete a request.

-- Those who hold a role that could give a claim on one seat of a part, where it lies. claims_of decides.
CREATE FUNCTION charter.seat_candidates(part charter.approval_requests, seat jsonb) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    target charter.resource_registry := charter.deciding_resource(part.resource);
    places text[] := charter.places_of(part.targets -> 0);
    roles  text[] := ARRAY(
        SELECT r.role_code FROM charter.org_role_registry r
        WHERE CASE charter.seat_name(seat)
            WHEN 'holds:approve' THEN EXISTS (SELECT FROM charter.human_org_permission p WHERE (p.role_code, p.verb, p.effect) = (r.role_code, 'approve', 'allow'))
            WHEN 'holds:seat' THEN r.is_seat
            WHEN 'holds:escalation' THEN r.role_code = part.addressed_to
            ELSE r.role_code = seat ->> 'role' END);
BEGIN
    RETURN QUERY
    SELECT DISTINCT g.principal_id FROM charter.standing_grant g
    WHERE g.role_code = ANY (roles)
      AND (seat ->> 'holds' = 'seat' OR g.place = ANY (places)
           OR charter.meeting_place(g.place, CASE WHEN target.resource <> target.class THEN target.attributes END, target.fixed_places) = ANY (places));
END
$$;

-- Claims on one seat of a part, from enough principals to fill it whichever of them the rule's other seats take.
CREATE FUNCTION charter.claims_on_seat(part charter.approval_requests, rule charter.quorum_rule, seat jsonb) RETURNS charter.claim[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    enough    integer := (SELECT sum(charter.seat_count(s)) FROM jsonb_array_elements(rule.seats) s);
    claims    charter.claim[] := '{}'::charter.claim[];
    candidate text;
BEGIN
    FOR candidate IN SELECT * FROM charter.seat_candidates(part, seat) LOOP
        claims := claims || ARRAY(SELECT c FROM unnest(charter.usable_claims(part, rule, charter.claims_of(part, candidate))) c
                                  WHERE c.seat = charter.seat_name(claims_on_seat.seat));
        EXIT WHEN (SELECT least(count(DISTINCT c.voter), count(DISTINCT coalesce(c.via, c.voter))) FROM unnest(claims) c) >= enough;
    END LOOP;
    RETURN claims;
END
$$;

-- Why nobody could complete a pending request as things stand, or NULL. It names no principal and no value.
CREATE FUNCTION charter.why_blocked(request charter.approval_requests) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    outline charter.approval_requests := charter.as_part(request, NULL);
    rules   text[];
    part    charter.request_part;
    judged  charter.approval_requests;
    rule    charter.quorum_rule;
    lacking record;
BEGIN
    IF charter.status_of(request) IS DISTINCT FROM 'pending' THEN
        RETURN NULL;
    END IF;
    PERFORM charter.active_action(request.action_code);
    rules := charter.rules_of(request);
    FOR part IN SELECT * FROM charter.parts_of(request, rules, NULL) LOOP
        judged := charter.as_part(outline, part);
        FOR rule IN SELECT named.* FROM unnest(part.rules) code, charter.find_rule(code) named LOOP
            SELECT chair.seat, count(*) AS needed, count(chair.voter) AS filled INTO lacking
            FROM charter.fill_seats(rule.seats, ARRAY(SELECT unnest(charter.claims_on_seat(judged, rule, seat)) FROM jsonb_array_elements(rule.seats) seat)) chair
            GROUP BY chair.seat HAVING count(*) > count(chair.voter) ORDER BY chair.seat LIMIT 1;
            CONTINUE WHEN NOT FOUND;
            RETURN format('rule %s needs %s %s%s, and %s could fill that seat, leaving out the proposer%s', rule.rule_code,
                lacking.needed, charter.describe_seat(lacking.seat),
                CASE WHEN part.is_cascade THEN format(' for the rows of %s that it cascades to', part.resource)
                     WHEN charter.has_many_rows(request) THEN format(' for row %s', part.row_numbers[1]) END,
                CASE lacking.filled WHEN 0 THEN 'nobody' ELSE format('only %s', lacking.filled) END,
                concat(CASE WHEN rule.not_owner THEN ' and the row''s owner' END,
                       CASE WHEN jsonb_array_length(rule.seats) > 1 THEN ' and those whom its other seats need' END));
        END LOOP;
    END LOOP;
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    IF SQLSTATE IN (charter.errcode('unknown_rule'), charter.errcode('action_retired'), charter.errcode('handler_unimplemented'), charter.errcode('bad_handler')) THEN
        RETURN SQLERRM;
    ELSIF charter.is_passing_error(SQLSTATE) AND NOT starts_with(SQLSTATE, 'CH') THEN
        RAISE;
    END IF;
    RETURN NULL; -- one request must not break a list of many
END
$$;
