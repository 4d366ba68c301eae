-- Which rows a vote is for, and when it is worth casting again.

-- The rows that an approval by the caller, who is this principal, would leave out now, or NULL (AP18). It is for those that
-- they could approve and are shown. One who is shown none decides on the outline, as they would for one row.
CREATE FUNCTION charter.rows_skipped_by(request charter.approval_requests, principal text) RETURNS int4multirange
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    changes jsonb := request.payload -> 'changes';
    outline charter.approval_requests := charter.as_part(request, NULL);
    claimed int4multirange;
    shown   int4multirange;
BEGIN
    IF NOT charter.has_many_rows(request) THEN
        RETURN NULL;
    END IF;
    SELECT coalesce(range_agg(int4range(number, number, '[]')), '{}') INTO claimed
    FROM (SELECT p.row_numbers FROM charter.parts_of(request, NULL, NULL) p
          WHERE cardinality(charter.claims_of(charter.as_part(outline, p), principal)) > 0 OFFSET 0) part, unnest(part.row_numbers) number;
    SELECT coalesce(range_agg(int4range(s.number, s.number, '[]')), '{}') INTO shown
    FROM (SELECT seen.*, bool_or(seen.as_party = 'all') OVER () AS sees_some
          FROM charter.sights_of(request, principal, charter.row_numbers(request)) seen) s
    WHERE NOT s.is_restricted AND (s.as_party = 'all' OR NOT s.sees_some) AND charter.restricted_cascade(changes -> s.number - 1) IS NULL;
    RETURN nullif(int4multirange(int4range(1, jsonb_array_length(changes), '[]')) - claimed * shown, '{}');
END
$$;

CREATE FUNCTION charter.skips_every_row(request charter.approval_requests, skipped int4multirange) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN skipped IS NOT NULL AND skipped @> int4range(1, jsonb_array_length((request).payload -> 'changes'), '[]');

-- Whether an approval by the caller, who is this principal, would be for any row of a request for many.
CREATE FUNCTION charter.counts_for_a_row(request charter.approval_requests, principal text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    head charter.approval_requests := charter.head_of(request);
BEGIN
    -- One who is shown none of the first rows may be shown later ones, and then does not decide on the outline.
    IF head.request_id IS NOT NULL AND NOT charter.skips_every_row(head, charter.rows_skipped_by(head, principal))
       AND EXISTS (SELECT FROM charter.sights_of(head, principal, charter.row_numbers(head)) s WHERE s.as_party = 'all') THEN
        RETURN true;
    END IF;
    RETURN NOT charter.skips_every_row(request, charter.rows_skipped_by(request, principal));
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
