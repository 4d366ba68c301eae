-- What a request's seats are judged against. Each part must meet its rules with voters who are eligible for it (AP17, AP18).

-- Where a vote stands among the others, and what it is for. A vote has a row here if it leaves some of a request's rows out,
-- and one for each time that it was cast again and so filled a seat. The latest holds.
CREATE TABLE charter.vote_turn (
    request_id   bigint NOT NULL REFERENCES charter.approval_requests,
    voter        text NOT NULL,
    cast_at      timestamptz NOT NULL,
    skipped_rows int4multirange, -- those that the voter could not approve, or was not shown
    PRIMARY KEY (request_id, voter, cast_at)
);

CREATE TRIGGER turn_is_never_edited
    BEFORE UPDATE OR DELETE OR TRUNCATE ON charter.vote_turn
    EXECUTE FUNCTION charter.refuse_rewrite('The proposer can withdraw the request.');

CREATE FUNCTION charter.has_many_rows(request charter.approval_requests) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN (request).action_code = 'row_change' AND (request).payload ? 'changes';

-- Whether a request's payload has only some of its changes (change/excerpts.sql).
CREATE FUNCTION charter.is_excerpt(request charter.approval_requests) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN ((request).action_code = 'row_change' AND (request).payload ? 'rows') IS TRUE;

CREATE FUNCTION charter.row_count(request charter.approval_requests) RETURNS integer
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN (request).action_code = 'row_change'
            THEN coalesce(((request).payload ->> 'rows')::integer, jsonb_array_length((request).payload -> 'changes'), 1) ELSE 0 END;

CREATE FUNCTION charter.every_row(request charter.approval_requests) RETURNS int4multirange
LANGUAGE sql IMMUTABLE
RETURN int4multirange(int4range(1, charter.row_count(request), '[]'));

-- The approvals of this very request (AP6) in the order in which they were cast, as [{"voter": ..., "skipped_rows": ...}].
CREATE FUNCTION charter.ballots_of(request charter.approval_requests) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    true_digest bytea;
BEGIN
    IF request.payload ? 'changes' THEN
        IF NOT EXISTS (SELECT FROM charter.apr_approvals v WHERE v.request_id = request.request_id) THEN
            RETURN '[]'::jsonb; -- which spares a large request its digest
        END IF;
    END IF;
    true_digest := CASE WHEN charter.is_excerpt(request) THEN request.digest ELSE charter.digest_of(request) END;
    RETURN (SELECT coalesce(jsonb_agg(jsonb_build_object('voter', v.voter, 'skipped_rows', turn.skipped_rows)
                                      ORDER BY coalesce(turn.cast_at, v.voted_at), v.voter), '[]')
            FROM charter.apr_approvals v
            LEFT JOIN LATERAL (SELECT * FROM charter.vote_turn t WHERE (t.request_id, t.voter) = (v.request_id, v.voter)
                               ORDER BY t.cast_at DESC LIMIT 1) turn ON true
            WHERE v.request_id = request.request_id AND v.decision = 'approve' AND v.digest = true_digest);
END
$$;

-- The voters of these ballots, in order, whose votes are for a row.
CREATE FUNCTION charter.voters_for(ballots jsonb, number integer) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    voters text[] := '{}'::text[];
BEGIN
    FOR i IN 0 .. jsonb_array_length(ballots) - 1 LOOP
        IF ((ballots -> i ->> 'skipped_rows')::int4multirange @> number) IS NOT TRUE THEN
            voters := array_append(voters, ballots -> i ->> 'voter');
        END IF;
    END LOOP;
    RETURN voters;
END
$$;

-- The shape of parts_of().
CREATE VIEW charter.request_part AS
SELECT ''::text AS resource, '[]'::jsonb AS targets, '{}'::text[] AS rules, '{}'::text[] AS voters,
       '{}'::integer[] AS row_numbers, false::boolean AS is_cascade
WHERE false;

-- The parts of a request for many rows: one for all the rows that need the same rules from the same people.
CREATE FUNCTION charter.parts_of_rows(request charter.approval_requests, only_rules text[], ballots jsonb) RETURNS SETOF charter.request_part
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    changes  jsonb := request.payload -> 'changes';
    -- Rows are told apart only by what could matter to a seat: the owners and assignees who could sit, and what conditions read.
    unread   text := CASE WHEN EXISTS (SELECT FROM charter.human_org_permission p WHERE p.verb = 'approve' AND p.way <> '') THEN '' ELSE 'rows' END;
    sitters  jsonb := (
        SELECT coalesce(jsonb_object_agg(named.id, true), '{}')
        FROM (SELECT DISTINCT id #>> '{}' AS id
              FROM unnest('{$.**.targets[*].owner, $.**.targets[*].assignee}'::jsonpath[]) path, jsonb_path_query(changes, path) id) named
        WHERE EXISTS (SELECT FROM charter.standing_grant g WHERE g.principal_id = named.id AND g.role_code = ANY (ARRAY(
            SELECT r.role_code FROM charter.org_role_registry r WHERE r.is_seat
            UNION SELECT p.role_code FROM charter.human_org_permission p WHERE p.verb = 'approve')) OFFSET 0));
    everyone text[] := CASE WHEN NOT ballots @? '$[*] ? (@.skipped_rows != null)' THEN charter.voters_for(ballots, 0) END;
BEGIN
    RETURN QUERY
    WITH needs AS MATERIALIZED (
        SELECT ARRAY(SELECT rule FROM unnest(r.rules) rule WHERE only_rules IS NULL OR rule = ANY (only_rules)) AS rules, r.alike
        FROM (SELECT * FROM charter.rules_by_row(changes) WHERE request.status IN ('pending', 'approved')
              UNION ALL
              SELECT request.rules, charter.row_numbers(request) WHERE request.status NOT IN ('pending', 'approved')) r
    )
    SELECT reached.entry ->> 'resource',
           -- A later change to a row is judged where the row is stored too, or an earlier one could take it from its owner.
           (SELECT jsonb_agg(charter.concerning(target, sitters) - unread)
            FROM jsonb_array_elements(reached.entry -> 'targets' || coalesce(changes -> (reached.entry ->> 'first')::integer - 1 -> 'targets' -> 0, '[]')) target) AS targets,
           needs.rules, coalesce(everyone, charter.voters_for(ballots, number)), array_agg(DISTINCT number), reached.n > 1
    FROM needs, unnest(needs.alike) number,
         jsonb_array_elements(jsonb_build_array(changes -> number - 1) || charter.judged_cascades(changes -> number - 1 -> 'cascades'))
             WITH ORDINALITY reached (entry, n)
    GROUP BY 1, 2, 3, 4, 6 ORDER BY 6, min(number);
END
$$;

-- A request's own target, and then each other that its cascades reach. Many rows have rules of their own, and rules only narrows
-- those. Otherwise the parts have the rules and the voters that were given, which may be NULL.
CREATE FUNCTION charter.parts_of(request charter.approval_requests, rules text[], ballots jsonb) RETURNS SETOF charter.request_part
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    part charter.request_part;
BEGIN
    IF charter.has_many_rows(request) THEN
        RETURN QUERY SELECT * FROM charter.parts_of_rows(request, rules, coalesce(ballots, '[]'));
        RETURN;
    END IF;

    part := ROW(request.resource, request.targets, rules, CASE WHEN ballots IS NOT NULL THEN charter.voters_for(ballots, 1) END, '{1}'::integer[], false);
    RETURN NEXT part;
    IF request.action_code = 'row_change' AND request.payload -> 'cascades' <> '[]' THEN
        part.is_cascade := true;
        FOR part.resource, part.targets IN
            SELECT DISTINCT entry ->> 'resource', entry -> 'targets'
            FROM jsonb_array_elements(charter.judged_cascades(request.payload -> 'cascades')) entry ORDER BY 1, 2
        LOOP
            RETURN NEXT part;
        END LOOP;
    END IF;
END
$$;

-- A request as claims_of takes it for one part. It has no payload, which may be large.
CREATE FUNCTION charter.as_part(request charter.approval_requests, part charter.request_part) RETURNS charter.approval_requests
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    request.payload := NULL;
    request.resource := part.resource;
    request.targets := part.targets;
    RETURN request;
END
$$;
