-- Filling a rule's seats is a maximum matching of voters to chairs, so the order of the votes cannot
-- matter, unless the rule has in_order, and nobody sits twice (AP3).
--
-- A delegator's authority is a proxy that holds a chair of its own. A delegate takes that chair and
-- so pushes the proxy on to an approver's, which lets all of one delegator's delegates fill one seat.

-- Finds a chair for one sitter, moving others where they have another choice. options maps each
-- sitter to the chairs it may take, and taken maps each chair to its sitter.
CREATE FUNCTION charter.find_chair(options jsonb, sitter text, INOUT taken jsonb, INOUT tried text[], OUT is_seated boolean)
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    chair text;
BEGIN
    FOR chair IN SELECT c FROM jsonb_array_elements_text(options -> sitter) c ORDER BY taken ? c LOOP
        CONTINUE WHEN chair = ANY (tried);
        tried := tried || chair;
        is_seated := NOT taken ? chair;
        IF NOT is_seated THEN
            SELECT moved.taken, moved.tried, moved.is_seated INTO taken, tried, is_seated
            FROM charter.find_chair(options, taken ->> chair, taken, tried) moved;
        END IF;
        IF is_seated THEN
            taken := taken || jsonb_build_object(chair, sitter);
            RETURN;
        END IF;
    END LOOP;
    is_seated := false;
END
$$;

-- One row for each chair of a rule, with the voter who fills it or NULL.
CREATE FUNCTION charter.fill_seats(seats jsonb, claims charter.claim[]) RETURNS TABLE (seat text, voter text)
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    chairs  jsonb; -- by seat
    options jsonb;
    taken   jsonb;
    sitter  text;
BEGIN
    SELECT jsonb_object_agg(charter.seat_name(s), ARRAY(SELECT 'chair ' || n || ' ' || charter.seat_name(s)
                                                        FROM generate_series(1, charter.seat_count(s)) n))
    INTO chairs FROM jsonb_array_elements(seats) s;

    -- A delegator who votes as an approver uses the authority up, and fills any seat that a delegate could.
    WITH usable AS (
        SELECT c.* FROM unnest(claims) c
        WHERE chairs ? c.seat
          AND NOT EXISTS (SELECT FROM unnest(claims) own WHERE own.voter = c.via AND own.seat = c.seat AND own.via IS NULL)
    ), edge (sitter, chair) AS (
        SELECT 'voter ' || u.voter, jsonb_array_elements_text(chairs -> u.seat) FROM usable u WHERE u.via IS NULL
        UNION SELECT 'voter ' || u.voter, 'proxy ' || u.via FROM usable u WHERE u.via IS NOT NULL
        UNION SELECT 'proxy ' || u.via, jsonb_array_elements_text(chairs -> u.seat || to_jsonb('proxy ' || u.via))
              FROM usable u WHERE u.via IS NOT NULL
    )
    SELECT jsonb_object_agg(e.sitter, e.choices),
           coalesce(jsonb_object_agg(e.sitter, e.sitter) FILTER (WHERE starts_with(e.sitter, 'proxy ')), '{}')
    INTO options, taken
    FROM (SELECT edge.sitter, jsonb_agg(edge.chair ORDER BY edge.chair) AS choices FROM edge GROUP BY edge.sitter) e;

    FOR sitter IN SELECT s FROM jsonb_object_keys(options) s WHERE starts_with(s, 'voter ') LOOP
        taken := (charter.find_chair(options, sitter, taken, '{}')).taken;
    END LOOP;

    RETURN QUERY
    SELECT kind.key, substr(CASE WHEN starts_with(taken ->> chair, 'proxy ') THEN taken ->> (taken ->> chair) ELSE taken ->> chair END,
                            length('voter ') + 1)
    FROM jsonb_each(chairs) kind, jsonb_array_elements_text(kind.value) chair;
END
$$;

-- Those who approved this very request, in order.
CREATE FUNCTION charter.approving_voters(request charter.approval_requests) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.voters_for(charter.ballots_of(request), 0);
END
$$;

-- fill_seats for a rule with in_order. A vote counts only for the first seat that was empty when it was cast.
CREATE FUNCTION charter.fill_in_order(seats jsonb, claims charter.claim[], voters text[]) RETURNS TABLE (seat text, voter text, is_open boolean)
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    taken     integer := 0; -- how many of the voters have had their turn
    is_filled boolean := true;
    wanted    jsonb;
    present   charter.claim[];
BEGIN
    FOR i IN 0 .. jsonb_array_length(seats) - 1 LOOP
        wanted := jsonb_build_array(seats -> i);
        present := '{}';
        is_open := is_filled;
        is_filled := false;
        WHILE NOT is_filled AND taken < cardinality(voters) LOOP
            taken := taken + 1;
            present := present || ARRAY(SELECT c FROM unnest(claims) c WHERE c.voter = voters[taken]);
            is_filled := NOT EXISTS (SELECT FROM charter.fill_seats(wanted, present) s WHERE s.voter IS NULL);
        END LOOP;
        RETURN QUERY SELECT s.seat, s.voter, is_open FROM charter.fill_seats(wanted, present) s;
    END LOOP;
END
$$;

-- Every chair of these rules for one part of a request, filled by the voters who are eligible for it now (AP7). They come in the order of their votes.
CREATE FUNCTION charter.seat_part(part charter.approval_requests, rules text[], voters text[])
RETURNS TABLE (rule_code text, seat text, voter text, is_open boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    claims  charter.claim[] := '{}'::charter.claim[];
    needed  charter.quorum_rule[] := '{}'::charter.quorum_rule[];
    by_role boolean := false;
    one     text;
    rule    charter.quorum_rule;
BEGIN
    FOREACH one IN ARRAY rules LOOP
        rule := charter.find_rule(one);
        needed := array_append(needed, rule);
        by_role := by_role OR charter.names_a_role(rule.seats);
    END LOOP;
    FOREACH one IN ARRAY voters LOOP
        claims := claims || charter.claims_of(part, one, by_role);
    END LOOP;
    FOREACH rule IN ARRAY needed LOOP
        IF rule.in_order THEN
            RETURN QUERY SELECT rule.rule_code, s.* FROM charter.fill_in_order(rule.seats, charter.usable_claims(part, rule, claims), voters) s;
        ELSE
            RETURN QUERY SELECT rule.rule_code, s.*, true FROM charter.fill_seats(rule.seats, charter.usable_claims(part, rule, claims)) s;
        END IF;
    END LOOP;
END
$$;

-- Every chair of every part of a request.
CREATE FUNCTION charter.chairs_of(request charter.approval_requests, rules text[], ballots jsonb)
RETURNS TABLE (part_number bigint, is_cascade boolean, row_numbers integer[], rule_code text, seat text, voter text, is_open boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    outline charter.approval_requests := charter.as_part(request, NULL);
    part    charter.request_part;
BEGIN
    part_number := 0;
    FOR part IN SELECT * FROM charter.parts_of(request, rules, ballots) LOOP
        part_number := part_number + 1;
        RETURN QUERY SELECT part_number, part.is_cascade, part.row_numbers, s.* FROM charter.seat_part(charter.as_part(outline, part), part.rules, part.voters) s;
    END LOOP;
END
$$;

-- For each rule, the chairs of the part that lacks the most. Among equals, those of a row that the request names, where the latest voter sits.
CREATE FUNCTION charter.worst_chairs(request charter.approval_requests, rules text[]) RETURNS TABLE (rule_code text, seat text, voter text, is_open boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    ballots jsonb := charter.ballots_of(request);
    voters  text[] := charter.voters_for(ballots, 0);
BEGIN
    IF NOT charter.has_many_rows(request) AND (request.payload -> 'cascades' <> '[]') IS NOT TRUE THEN
        RETURN QUERY SELECT * FROM charter.seat_part(request, rules, voters);
        RETURN;
    ELSIF ballots = '[]' AND charter.has_many_rows(request) THEN -- every part lacks all
        RETURN QUERY SELECT * FROM charter.seat_part(charter.as_part(request, NULL), ARRAY(SELECT unnest(rules) INTERSECT SELECT unnest(charter.current_rules(request))), voters);
        RETURN;
    END IF;
    RETURN QUERY
    SELECT ranked.rule_code, ranked.seat, ranked.voter, ranked.is_open
    FROM (SELECT c.*, rank() OVER (PARTITION BY c.rule_code ORDER BY c.missing DESC, c.is_cascade, c.latest DESC NULLS LAST, c.part_number) AS place
          FROM (SELECT chair.part_number, chair.is_cascade, chair.rule_code, chair.seat, chair.voter, chair.is_open,
                       count(*) FILTER (WHERE chair.voter IS NULL) OVER same AS missing, max(array_position(voters, chair.voter)) OVER same AS latest
                FROM charter.chairs_of(request, rules, ballots) chair WINDOW same AS (PARTITION BY chair.part_number, chair.rule_code)) c) ranked
    WHERE ranked.place = 1;
END
$$;

-- The approver of record: the last human to vote among those who fill a seat (AP4). NULL while a seat is empty.
CREATE FUNCTION charter.approver_of(request charter.approval_requests, rules text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    sitters text[] := ARRAY(SELECT s.voter FROM charter.worst_chairs(request, rules) s);
BEGIN
    RETURN (SELECT v.voter
            FROM charter.apr_approvals v JOIN charter.principal_registry p ON p.principal_id = v.voter
            WHERE v.request_id = request.request_id AND v.voter = ANY (sitters) AND p.is_human
              AND array_position(sitters, NULL) IS NULL
            ORDER BY greatest(v.voted_at, (SELECT max(t.cast_at) FROM charter.vote_turn t WHERE (t.request_id, t.voter) = (v.request_id, v.voter))) DESC, v.voter
            LIMIT 1);
END
$$;

-- "1 president, 2 ai_council": for each kind of seat, the most that any of the rules lacks.
CREATE FUNCTION charter.missing_seats(request charter.approval_requests, rules text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT string_agg(worst.missing || ' ' || charter.describe_seat(worst.seat), ', ' ORDER BY worst.seat)
            FROM (SELECT DISTINCT ON (s.seat) s.seat, count(*) AS missing
                  FROM charter.worst_chairs(request, rules) s
                  WHERE s.voter IS NULL
                  GROUP BY s.seat, s.rule_code
                  ORDER BY s.seat, count(*) DESC) worst);
END
$$;
