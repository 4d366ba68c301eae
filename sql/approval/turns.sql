-- Which rows a vote is for, and when it is worth casting again.

-- The rows of a request for many that the caller, who is this principal, could decide on by what they are shown. One who is
-- shown none decides on the outline, as they would for one row.
CREATE FUNCTION charter.rows_put_to(request charter.approval_requests, principal text) RETURNS int4multirange
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    changes jsonb := request.payload -> 'changes';
BEGIN
    RETURN (SELECT coalesce(range_agg(int4range(s.number, s.number, '[]')), '{}')
            FROM (SELECT seen.*, bool_or(seen.as_party = 'all') OVER () AS sees_some
                  FROM charter.sights_of(request, principal, charter.row_numbers(request)) seen) s
            WHERE NOT s.is_restricted AND (s.as_party = 'all' OR NOT s.sees_some) AND charter.restricted_cascade(changes -> s.number - 1) IS NULL);
END
$$;

-- The rows that an approval by the caller, who is this principal, would leave out now, or NULL (AP18). It is for those that
-- they could approve and that are put to them.
CREATE FUNCTION charter.rows_skipped_by(request charter.approval_requests, principal text) RETURNS int4multirange
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    outline charter.approval_requests := charter.as_part(request, NULL);
    claimed int4multirange;
BEGIN
    IF NOT charter.has_many_rows(request) THEN
        RETURN NULL;
    END IF;
    SELECT coalesce(range_agg(int4range(number, number, '[]')), '{}') INTO claimed
    FROM (SELECT p.row_numbers FROM charter.parts_of(request, NULL, NULL) p
          WHERE cardinality(charter.claims_of(charter.as_part(outline, p), principal)) > 0 OFFSET 0) part, unnest(part.row_numbers) number;
    RETURN nullif(charter.every_row(request) - claimed * charter.rows_put_to(request, principal), '{}');
END
$$;

-- Whether it would be for any row. This stops at the first.
CREATE FUNCTION charter.counts_for_a_row(request charter.approval_requests, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    outline charter.approval_requests := charter.as_part(request, NULL);
    put     int4multirange := charter.rows_put_to(request, principal);
BEGIN
    RETURN EXISTS (SELECT FROM charter.parts_of(request, NULL, NULL) p
                   WHERE CASE WHEN put @> ANY (p.row_numbers) THEN cardinality(charter.claims_of(charter.as_part(outline, p), principal)) > 0 END);
END
$$;

CREATE FUNCTION charter.count_empty_chairs(request charter.approval_requests, ballots jsonb) RETURNS bigint
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT coalesce(sum(cardinality(c.row_numbers)), 0)
            FROM charter.chairs_of(request, charter.rules_in_force(charter.rules_of(request)), ballots) c WHERE c.voter IS NULL);
END
$$;

-- Whether the caller, who is this principal and has approved, would fill another chair by approving again: their seat
-- has opened since, or they can approve more of the rows.
CREATE FUNCTION charter.gains_by_repeating(request charter.approval_requests, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    ballots jsonb;
    others  jsonb;
BEGIN
    IF NOT EXISTS (SELECT FROM charter.vote_turn t WHERE (t.request_id, t.voter) = (request.request_id, principal))
       AND NOT EXISTS (SELECT FROM charter.quorum_rule r WHERE r.in_order) THEN
        RETURN false;
    END IF;
    ballots := charter.ballots_of(request);
    others := jsonb_path_query_array(ballots, '$[*] ? (@.voter != $me)', jsonb_build_object('me', principal));
    IF others = ballots THEN
        RETURN false;
    END IF;
    RETURN charter.count_empty_chairs(request, others || jsonb_build_object('voter', principal, 'skipped_rows', charter.rows_skipped_by(request, principal)))
         < charter.count_empty_chairs(request, ballots);
END
$$;

-- Casts the caller's approval again, where that fills a chair. Any other repeat records nothing.
CREATE FUNCTION charter.repeat_vote(request charter.approval_requests, principal text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT charter.gains_by_repeating(request, principal) THEN
        RETURN;
    END IF;
    PERFORM charter.lock_eligibility(ARRAY[principal]);
    INSERT INTO charter.vote_turn (request_id, voter, cast_at, skipped_rows)
    VALUES (request.request_id, principal, clock_timestamp(), charter.require_sight(request, principal));
    PERFORM charter.record_decision(request.request_id, principal, 'approve', request.digest, clock_timestamp());
END
$$;
