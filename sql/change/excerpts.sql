-- Lists and pages ask about a large request through an excerpt: the request with only some of its changes, each in its own place, and
-- null for the others. Its payload also says how many "rows" there are. No vote or application is ever judged on one.

-- The changes of each request for more than 20 rows, which triggers keep in step with its payload. Rows of one kind needed the same
-- rules when they were proposed, and have the same targets but for their owners and assignees.
CREATE TABLE charter.excerpt_row (
    request_id bigint NOT NULL,
    number     integer NOT NULL,
    kind       integer NOT NULL, -- the number of its first row
    kind_rows  integer NOT NULL,
    rules      text[] NOT NULL,
    change     jsonb NOT NULL,
    PRIMARY KEY (request_id, number)
);
-- Samples would outlive an erasure.
ALTER TABLE charter.excerpt_row ALTER change SET STATISTICS 0;
CREATE INDEX first_of_a_kind ON charter.excerpt_row (request_id, number) WHERE number = kind;
CREATE INDEX erased_row ON charter.excerpt_row (request_id) WHERE change ? 'is_erased';

CREATE FUNCTION charter.rows_in_a_glance() RETURNS integer
LANGUAGE sql IMMUTABLE
RETURN 20;

CREATE FUNCTION charter.store_rows() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    changes jsonb := NEW.payload -> 'changes';
BEGIN
    IF jsonb_array_length(changes) <= charter.rows_in_a_glance() THEN
        RETURN NULL;
    ELSIF TG_OP = 'UPDATE' THEN
        UPDATE charter.excerpt_row s SET change = changes -> s.number - 1 WHERE s.request_id = NEW.request_id AND s.change <> changes -> s.number - 1;
        RETURN NULL;
    END IF;

    INSERT INTO charter.excerpt_row
    SELECT NEW.request_id, n, kinds.numbers[1], cardinality(kinds.numbers), kinds.rules, changes -> n - 1
    FROM (SELECT needs.rules, array_agg(c.n ORDER BY c.n) AS numbers
          FROM charter.rules_by_row(changes) needs, LATERAL (SELECT n, changes -> n - 1 AS change FROM unnest(needs.alike) n OFFSET 0) c
          GROUP BY needs.rules, c.change ->> 'resource', c.change ->> 'operation', c.change ? 'key',
                   charter.concerning(c.change -> 'targets' -> 0, '{}'), charter.concerning(c.change -> 'targets' -> 1, '{}'),
                   changes -> (c.change ->> 'first')::integer - 1 -> 'targets' -> 0,
                   jsonb_path_query_array(c.change, '$.cascades[*].resource'), jsonb_path_query_array(c.change, '$.cascades[*].targets')) kinds,
         unnest(kinds.numbers) n
    ORDER BY n;
    RETURN NULL;
END
$$;

CREATE TRIGGER many_rows_are_stored
    AFTER INSERT OR UPDATE OF payload ON charter.approval_requests FOR EACH ROW
    WHEN (NEW.action_code = 'row_change' AND NEW.row_key IS NULL AND NEW.payload ? 'changes') EXECUTE FUNCTION charter.store_rows();

-- The excerpt with these rows, and with the earlier ones that it takes to judge them as the whole request does: the first of each table,
-- the changes to their parents' tables, and the changes to the same rows.
CREATE FUNCTION charter.excerpt(request charter.approval_requests, numbers integer[]) RETURNS charter.approval_requests
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    firsts  integer[];
    above   text[];
    changes jsonb[] := '{}'::jsonb[];
    one     record;
    earlier integer[];
BEGIN
    IF NOT charter.is_excerpt(request) THEN
        RETURN request;
    END IF;
    SELECT array_agg(t.first), array_agg(t.resource) INTO firsts, above
    FROM (SELECT s.change ->> 'resource' AS resource, min(s.number) AS first FROM charter.excerpt_row s
          WHERE s.request_id = request.request_id AND s.number = s.kind GROUP BY 1) t;
    numbers := numbers || firsts;
    IF cardinality(above) > 1 THEN
        above := ARRAY(SELECT unnest((charter.lineage(resource))[2:]) FROM unnest(above) resource INTERSECT SELECT unnest(above));
        numbers := numbers || ARRAY(SELECT s.number FROM charter.excerpt_row s
                                    WHERE above <> '{}' AND s.request_id = request.request_id AND s.number < (SELECT max(n) FROM unnest(numbers) n)
                                      AND s.change ->> 'resource' = ANY (above));
    END IF;

    changes[1] := NULL;
    WHILE numbers <> '{}' LOOP
        earlier := '{}';
        FOR one IN SELECT s.number, s.change FROM charter.excerpt_row s WHERE s.request_id = request.request_id AND s.number = ANY (numbers) LOOP
            changes[one.number] := one.change;
            IF one.change ? 'follows' AND changes[(one.change ->> 'follows')::integer] IS NULL THEN
                earlier := array_append(earlier, (one.change ->> 'follows')::integer);
            END IF;
        END LOOP;
        numbers := earlier;
    END LOOP;
    request.payload := jsonb_build_object('rows', request.payload -> 'rows', 'changes', changes);
    RETURN request;
END
$$;

-- A request without its large payload, which is never fetched. excerpt gives it rows.
CREATE FUNCTION charter.listed_request(request_id bigint) RETURNS charter.approval_requests
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    request charter.approval_requests;
    total   integer;
BEGIN
    SELECT * INTO request FROM charter.approval_requests r WHERE r.request_id = listed_request.request_id;
    IF request.action_code = 'row_change' AND request.row_key IS NULL THEN
        total := (SELECT s.number FROM charter.excerpt_row s WHERE s.request_id = request.request_id ORDER BY s.number DESC LIMIT 1);
    END IF;
    IF total IS NOT NULL THEN
        request.payload := jsonb_build_object('rows', total, 'changes', '[]'::jsonb);
    END IF;
    RETURN request;
END
$$;

-- For each set of rules that a request's rows needed when it was proposed, the first row that is not among these.
CREATE FUNCTION charter.firsts_by_rules(request_id bigint, but int4multirange) RETURNS integer[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
    IF isempty(but) THEN
        RETURN ARRAY(SELECT min(s.number) FROM charter.excerpt_row s WHERE s.request_id = firsts_by_rules.request_id AND s.number = s.kind GROUP BY s.rules);
    END IF;
    RETURN ARRAY(SELECT min(s.number) FROM charter.excerpt_row s WHERE s.request_id = firsts_by_rules.request_id AND NOT s.number <@ but GROUP BY s.rules);
END
$$;

-- The excerpt by which lists tell whether a request is stale or blocked.
CREATE FUNCTION charter.glance_at(request charter.approval_requests) RETURNS charter.approval_requests
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT charter.is_excerpt(request) THEN
        RETURN request;
    END IF;
    RETURN charter.excerpt(request, charter.row_span(request, 0, charter.rows_in_a_glance()) || charter.firsts_by_rules(request.request_id, '{}'));
END
$$;

-- SQL for all that decides whether these people view the row that is stored under the key of excerpt_row s, or that in $2 which it was given.
CREATE FUNCTION charter.place_sql(governed charter.governed_table, people text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF governed.resource IS NOT NULL AND charter.is_restricted(governed) THEN
        RETURN 's.number'; -- a restrictive policy can tell any two rows apart
    ELSIF governed.resource IS NULL OR governed.key_columns = '{}' THEN
        RETURN 'NULL::text';
    END IF;
    RETURN format('(SELECT ROW(%s)::text COLLATE "C" FROM %s t WHERE %s LIMIT 1)',
        (SELECT string_agg(format(CASE WHEN c.is_person THEN 'array_position(%2$L::text[], t.%1$I::text COLLATE "C")' ELSE 't.%I' END, c.name, people), ', ')
         FROM (SELECT a.value, a.key IN ('owner', 'assignee') FROM jsonb_each_text(governed.attribute_columns) a
               UNION SELECT link.value, false FROM jsonb_each_text(governed.parent_columns) link
               UNION SELECT unnest(charter.way_columns(governed.resource)), false) c (name, is_person)),
        governed.relation, charter.match_sql(governed.relation, governed.key_columns, 'coalesce(nullif($2 -> s.number - 1, ''{}''), s.change -> ''key'')'));
END
$$;

-- Some rows of a request that answer for all those among these: one for all of a kind that are stored in the same place now, that
-- these people own or are assigned alike, and that the same votes are for.
CREATE FUNCTION charter.telling_rows(request charter.approval_requests, among int4multirange, people text[]) RETURNS integer[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan SET enable_sort = off AS $$
DECLARE
    turns   text := (SELECT string_agg(DISTINCT format(', s.number <@ %L::int4multirange', t.skipped_rows), '')
                     FROM charter.vote_turn t WHERE t.request_id = request.request_id AND t.skipped_rows IS NOT NULL);
    numbers integer[] := '{}'::integer[];
    used    record;
BEGIN
    FOR used IN
        SELECT (SELECT t FROM charter.governed_table t WHERE t.resource = kinds.resource) AS governed, kinds.numbers,
               charter.rows_marked(request.request_id, ARRAY(SELECT charter.attribute_mark(kinds.resource, name, person)
                                                             FROM unnest('{owner,assignee}'::text[]) name, unnest(people) person)) AS theirs
        FROM (SELECT s.change ->> 'resource' AS resource, array_agg(s.kind) AS numbers FROM charter.excerpt_row s
              WHERE s.request_id = request.request_id AND s.number = s.kind GROUP BY 1) kinds
        WHERE NOT isempty(among)
    LOOP
        numbers := numbers || charter.run_pinned(format(
            'SELECT ARRAY(SELECT min(s.number) FROM unnest(%L::int4multirange) span, LATERAL (SELECT * FROM charter.excerpt_row s '
            '                 WHERE s.request_id = %s AND s.number >= lower(span) AND s.number < upper(span) AND s.kind = ANY (%L::integer[]) OFFSET 0) s '
            '             GROUP BY s.kind, s.change ? ''is_erased'', CASE WHEN s.number <@ (SELECT $1::int4multirange) THEN s.change -> ''targets'' END, %s %s)',
            among, request.request_id, used.numbers, charter.place_sql(used.governed, people), turns),
            'pg_catalog, pg_temp', used.theirs::text, request.result -> 'row_keys')::integer[];
    END LOOP;
    RETURN numbers;
EXCEPTION WHEN data_exception OR integrity_constraint_violation OR syntax_error_or_access_rule_violation THEN
    RETURN charter.numbers_in(among); -- the table has changed its shape since
END
$$;

CREATE FUNCTION charter.numbers_in(rows int4multirange) RETURNS integer[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT generate_series(lower(span), upper(span) - 1) FROM unnest(rows) span);
END
$$;

CREATE FUNCTION charter.rows_marked(request_id bigint, marks text[]) RETURNS int4multirange
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
BEGIN
    RETURN (SELECT coalesce(range_agg(span), '{}') FROM charter.request_mark m, unnest(m.row_numbers) span
            WHERE m.mark = ANY (marks) AND m.request_id = rows_marked.request_id);
END
$$;

-- The rows of a large request that bear one of the caller's marks. They have no seat for any other, and see no values of one.
CREATE FUNCTION charter.my_rows(request charter.approval_requests) RETURNS int4multirange
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    marks text[] := charter.my_marks(with_view => true);
BEGIN
    RETURN CASE WHEN request.rules && marks THEN charter.every_row(request) ELSE charter.rows_marked(request.request_id, marks) END;
END
$$;

-- The excerpt that answers, for the caller who is this principal, for the rows among these, which its payload names. It has one other row too.
CREATE FUNCTION charter.telling_excerpt(request charter.approval_requests, principal text, among int4multirange) RETURNS charter.approval_requests
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    request := charter.excerpt(request, charter.telling_rows(request, among, ARRAY[principal]) || lower(charter.every_row(request) - among));
    request.payload := request.payload || jsonb_build_object('among', among);
    RETURN request;
END
$$;

-- What to ask about the seats and the sight of the caller, who is this principal.
CREATE FUNCTION charter.my_excerpt(request charter.approval_requests, principal text) RETURNS charter.approval_requests
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT charter.is_excerpt(request) OR request.payload ? 'among' THEN
        RETURN request;
    END IF;
    RETURN charter.telling_excerpt(request, principal, charter.my_rows(request));
END
$$;

-- What to ask about a request's seats: all that the votes are for, and of the other rows one for each set of rules.
CREATE FUNCTION charter.voted_excerpt(request charter.approval_requests) RETURNS charter.approval_requests
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    voters text[];
    voted  int4multirange;
BEGIN
    IF NOT charter.is_excerpt(request) THEN
        RETURN request;
    END IF;
    SELECT array_agg(ballot ->> 'voter'), coalesce(range_agg(span), '{}') INTO voters, voted
    FROM jsonb_array_elements(charter.ballots_of(request)) ballot,
         unnest(charter.every_row(request) - coalesce((ballot ->> 'skipped_rows')::int4multirange, '{}')) span;
    RETURN charter.excerpt(request, charter.firsts_by_rules(request.request_id, voted)
        || CASE WHEN NOT isempty(voted) THEN charter.telling_rows(request, voted, ARRAY(SELECT DISTINCT unnest(voters))) END);
END
$$;
