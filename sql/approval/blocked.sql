-- Whether anyone could complete a request.

-- Those who hold a role that could give a claim on one seat of a part, where it lies. claims_of decides.
CREATE FUNCTION charter.seat_candidates(part charter.approval_requests, seat jsonb) RETURNS SETOF text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    places text[] := charter.places_of(part.targets -> 0) || charter.with_outer((charter.deciding_resource(part.resource)).fixed_places);
    roles  text[] := ARRAY[CASE WHEN seat ->> 'holds' = 'escalation' THEN part.addressed_to ELSE seat ->> 'role' END];
BEGIN
    IF seat ->> 'holds' = 'seat' THEN
        RETURN QUERY SELECT DISTINCT g.principal_id FROM charter.human_org_role g
                     WHERE g.role_code = ANY (ARRAY(SELECT r.role_code FROM charter.org_role_registry r WHERE r.is_seat)) AND g.revoked_at IS NULL;
        RETURN;
    ELSIF seat ->> 'holds' = 'approve' THEN
        roles := ARRAY(SELECT DISTINCT p.role_code FROM charter.human_org_permission p WHERE (p.verb, p.effect) = ('approve', 'allow'));
    END IF;
    RETURN QUERY
    SELECT DISTINCT holder.principal_id
    FROM unnest(roles) role, LATERAL (SELECT h.principal_id FROM charter.holding h WHERE h.place = ANY (places) AND h.role_code = role AND h.copies > 0 OFFSET 0) holder;
END
$$;

-- Claims on one seat of a part, from enough principals to fill it whichever of them the rule's other seats take.
CREATE FUNCTION charter.claims_on_seat(part charter.approval_requests, rule charter.quorum_rule, seat jsonb,
                                       OUT claims charter.claim[], OUT are_enough boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    enough    integer := 0;
    sources   text[] := '{}'::text[]; -- one for each voter, whose authority no other of them uses
    candidate text;
    claim     charter.claim;
    is_taken  boolean;
BEGIN
    claims := '{}';
    are_enough := false;
    FOR i IN 0 .. jsonb_array_length(rule.seats) - 1 LOOP
        enough := enough + charter.seat_count(rule.seats -> i);
    END LOOP;
    FOR candidate IN SELECT * FROM charter.seat_candidates(part, seat) LOOP
        is_taken := false;
        FOREACH claim IN ARRAY charter.usable_claims(part, rule, charter.claims_of(part, candidate, charter.names_a_role(seat))) LOOP
            CONTINUE WHEN claim.seat <> charter.seat_name(seat);
            claims := array_append(claims, claim);
            CONTINUE WHEN is_taken OR coalesce(claim.via, claim.voter) = ANY (sources);
            sources := array_append(sources, coalesce(claim.via, claim.voter));
            is_taken := true;
        END LOOP;
        are_enough := cardinality(sources) >= enough;
        EXIT WHEN are_enough;
    END LOOP;
END
$$;

-- The first seat of a rule that too few could fill for a part, if there is one.
CREATE FUNCTION charter.lacking_seat(part charter.approval_requests, rule charter.quorum_rule) RETURNS TABLE (seat text, needed bigint, filled bigint)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    claims     charter.claim[] := '{}'::charter.claim[];
    are_enough boolean := true;
    one        record;
BEGIN
    FOR i IN 0 .. jsonb_array_length(rule.seats) - 1 LOOP
        one := charter.claims_on_seat(part, rule, rule.seats -> i);
        claims := claims || one.claims;
        are_enough := are_enough AND one.are_enough;
    END LOOP;
    IF are_enough THEN
        RETURN;
    END IF;
    RETURN QUERY
    SELECT chair.seat, count(*), count(chair.voter) FROM charter.fill_seats(rule.seats, claims) chair
    GROUP BY chair.seat HAVING count(*) > count(chair.voter) ORDER BY chair.seat LIMIT 1;
END
$$;

-- Why nobody could complete a pending request as things stand, or NULL. It names no principal and no value.
CREATE FUNCTION charter.why_blocked(request charter.approval_requests) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    outline    charter.approval_requests := charter.as_part(request, NULL);
    is_of_many boolean := charter.has_many_rows(request);
    part       charter.request_part;
    judged     charter.approval_requests;
    unowned    charter.approval_requests;
    code       text;
    rule       charter.quorum_rule;
    kind       text;
    fillable   jsonb := '{}'::jsonb; -- by kind
    lacking    record;
BEGIN
    IF charter.status_of(request) IS DISTINCT FROM 'pending' THEN
        RETURN NULL;
    END IF;
    PERFORM charter.active_action(request.action_code);
    FOR part IN SELECT * FROM charter.parts_of(request, charter.rules_for_parts(request), NULL) LOOP
        judged := charter.as_part(outline, part);
        FOREACH code IN ARRAY part.rules LOOP
            rule := charter.find_rule(code);
            -- Owning a row only adds to a voter's claims, so what can be filled whoever owns it answers for many parts at once.
            IF is_of_many AND NOT rule.not_owner THEN
                unowned := judged;
                unowned.targets := (SELECT jsonb_agg(charter.concerning(target, '{}')) FROM jsonb_array_elements(judged.targets) target);
                kind := concat(rule.rule_code, ' ', judged.resource, unowned.targets);
                IF NOT fillable ? kind THEN
                    fillable := fillable || jsonb_build_object(kind, NOT EXISTS (SELECT FROM charter.lacking_seat(unowned, rule)));
                END IF;
                CONTINUE WHEN fillable -> kind = 'true';
            END IF;
            SELECT * INTO lacking FROM charter.lacking_seat(judged, rule);
            CONTINUE WHEN NOT FOUND;
            RETURN format('rule %s needs %s %s%s, and %s could fill that seat, leaving out the proposer%s', rule.rule_code,
                lacking.needed, charter.describe_seat(lacking.seat),
                CASE WHEN part.is_cascade THEN format(' for the rows of %s that it cascades to', part.resource)
                     WHEN is_of_many THEN format(' for row %s', part.row_numbers[1]) END,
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
