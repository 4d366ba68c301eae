-- What the caller sees of a request's rows (AP17).

-- sight_of for some of one table's rows in a request for many, both for a party to it and for anyone else, since telling
-- which the caller is takes every row. is_restricted says that a restrictive policy hides the row.
CREATE FUNCTION charter.row_sights(request charter.approval_requests, governed charter.governed_table, numbers integer[], principal text)
RETURNS TABLE (number integer, as_party text, as_other text, is_restricted boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    changes   jsonb := request.payload -> 'changes';
    made      jsonb := request.result -> 'row_keys';
    targets   jsonb := charter.each_of(changes, numbers, 'targets');
    views_was boolean[];
    views_new boolean[];
    hidden    boolean[];
    keys      jsonb[];
    stored    jsonb;
    views_now boolean;
BEGIN
    IF governed.resource IS NULL THEN
        RETURN QUERY SELECT n, 'outline', 'none', false FROM unnest(numbers) n;
        RETURN;
    END IF;
    views_was := charter.views_each(principal, governed.resource, jsonb_path_query_array(targets, 'strict $[*][0]'));
    -- A proposer needs only the row as it was, having written the rest.
    views_new := CASE WHEN principal = request.proposer OR NOT targets @? 'strict $[*] ? (@.size() > 1)' THEN views_was
                      ELSE charter.views_each(principal, governed.resource, jsonb_path_query_array(targets, 'strict $[*][last]')) END;
    FOR i IN 1 .. cardinality(numbers) LOOP
        keys[i] := coalesce(nullif(made -> numbers[i] - 1, '{}'), changes -> numbers[i] - 1 -> 'key');
    END LOOP;

    BEGIN
        IF charter.is_restricted(governed) THEN
            hidden := ARRAY(SELECT coalesce(s.was, s.will_be) -> 'is_hidden' = 'true'
                            FROM charter.change_standings(governed, changes, numbers, with_policies => true) s);
        END IF;
        IF NOT to_jsonb(keys) <@ '[null]' THEN
            stored := charter.viewed_images(governed, principal, charter.read_rows(governed.relation, governed.key_columns, to_jsonb(keys)));
        END IF;
    EXCEPTION WHEN data_exception OR integrity_constraint_violation OR syntax_error_or_access_rule_violation THEN
        -- A policy that cannot be worked out, or a table of another shape, must not break a list of many.
        hidden := coalesce(hidden, array_fill(charter.is_restricted(governed), ARRAY[cardinality(numbers)]));
    END;

    FOR i IN 1 .. cardinality(numbers) LOOP
        number := numbers[i];
        is_restricted := hidden[i] IS TRUE;
        views_now := CASE WHEN keys[i] IS NULL THEN views_was[i] AND views_new[i] AND NOT is_restricted
                          WHEN request.status = 'applied' AND NOT changes -> number - 1 ? 'values' THEN NULL
                          ELSE nullif(stored -> i - 1, 'null') <> 'false' END;
        as_party := charter.extent_of(views_was[i] AND views_new[i] AND NOT is_restricted, views_now, true, views_was[i]);
        as_other := charter.extent_of(views_was[i] AND views_new[i] AND NOT is_restricted, views_now, false, views_was[i]);
        RETURN NEXT;
    END LOOP;
END
$$;

-- The tables of the changes with these numbers.
CREATE FUNCTION charter.tables_among(changes jsonb, wanted integer[]) RETURNS TABLE (governed charter.governed_table, numbers integer[])
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN QUERY
    SELECT (SELECT t FROM charter.governed_table t WHERE t.resource = used.resource), used.numbers
    FROM (SELECT changes -> n - 1 ->> 'resource' AS resource, array_agg(n ORDER BY n) AS numbers FROM unnest(wanted) n GROUP BY 1) used;
END
$$;

-- row_sights for the rows with these numbers.
CREATE FUNCTION charter.sights_of(request charter.approval_requests, principal text, numbers integer[])
RETURNS TABLE (number integer, as_party text, as_other text, is_restricted boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN QUERY SELECT s.* FROM charter.tables_among(request.payload -> 'changes', sights_of.numbers) t, charter.row_sights(request, t.governed, t.numbers, principal) s;
END
$$;

-- sight_of for a request of many rows. Of a large one it asks about the caller's own rows first, and mostly those settle it.
CREATE FUNCTION charter.sight_of_many(request charter.approval_requests, principal text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    party_all  boolean;
    other_all  boolean;
    other_none boolean;
BEGIN
    request := charter.my_excerpt(request, principal);
    SELECT bool_and(s.as_party = 'all'), bool_and(s.as_other = 'all'), bool_and(s.as_other = 'none') INTO party_all, other_all, other_none
    FROM charter.sights_of(request, principal, charter.row_numbers(request)) s;
    IF NOT (party_all OR other_none) THEN
        RETURN 'outline';
    ELSIF NOT party_all AND charter.is_party(request, principal) THEN
        RETURN 'outline';
    ELSIF (request.payload ->> 'among')::int4multirange <> charter.every_row(request) THEN
        RETURN charter.sight_of_many(charter.telling_excerpt(request, principal, charter.every_row(request)), principal);
    END IF;
    RETURN CASE WHEN other_all THEN 'all'
                WHEN party_all AND charter.is_party(request, principal) THEN 'all'
                WHEN other_none THEN 'none' ELSE 'outline' END;
END
$$;

-- The columns among these whose values nobody sees. One that is gone may be a hidden one that was renamed.
CREATE FUNCTION charter.unshown_columns(governed charter.governed_table, columns text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT unnest(columns) WHERE governed.hidden_columns <> '{}'
                 EXCEPT SELECT c.name FROM charter.listed_column c WHERE c.resource = governed.resource AND NOT c.is_hidden);
END
$$;

-- The shape of visible_rows().
CREATE VIEW charter.shown_row AS
SELECT 0::integer AS row_number, ''::text AS resource, ''::text AS operation, false::boolean AS shows_values, '{}'::jsonb AS row_key,
       '{}'::text[] AS columns, '{}'::jsonb AS old_values, '{}'::jsonb AS new_values, '{}'::text[] AS changed_columns, 0::integer AS total_rows
WHERE false;

-- The values of a change, for one who may see them.
CREATE FUNCTION charter.show_values(INOUT shown charter.shown_row, change jsonb, unshown text[])
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    written jsonb := coalesce(change -> 'values', '{}');
    changed text[] := '{}'::text[];
    name    text;
BEGIN
    IF change ? 'links' THEN
        written := written || (SELECT jsonb_object_agg(l.key, format('(%s of row %s)', l.value ->> 'column', l.value ->> 'row')) FROM jsonb_each(change -> 'links') l);
    END IF;
    shown.old_values := (change -> 'before') - unshown;
    shown.new_values := (charter.image_after(change) || written) - unshown;
    FOREACH name IN ARRAY shown.columns LOOP
        IF written ? name OR shown.old_values -> name IS DISTINCT FROM shown.new_values -> name THEN
            changed := array_append(changed, name);
        END IF;
    END LOOP;
    shown.changed_columns := changed;
END
$$;

-- The numbers of a request's rows, after one and at most so many. A request that is no row change has none.
CREATE FUNCTION charter.row_span(request charter.approval_requests, after_row integer DEFAULT 0, max_rows integer DEFAULT NULL) RETURNS integer[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT generate_series(greatest(after_row, 0) + 1::bigint, charter.row_count(request))::integer WHERE after_row IS NOT NULL LIMIT max_rows);
END
$$;

-- The numbers of the rows that a request for many has at hand, which in an excerpt are not all.
CREATE FUNCTION charter.row_numbers(request charter.approval_requests) RETURNS integer[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT c.n::integer FROM jsonb_array_elements(request.payload -> 'changes') WITH ORDINALITY c (change, n) WHERE c.change <> 'null');
END
$$;

-- The rows with these numbers, in order, as the caller may see them. There are none of a request that they do not see.
CREATE FUNCTION charter.show_rows(request charter.approval_requests, numbers integer[]) RETURNS SETOF charter.shown_row
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    changes   jsonb;
    total     integer := charter.row_count(request);
    principal text := charter.current_principal();
    extents   text[] := array_fill('none'::text, ARRAY[total]);
    is_party  boolean;
    seen      record;
    used      record;
    columns   text[];
    unshown   text[];
    change    jsonb;
    shown     charter.shown_row;
    rows      charter.shown_row[] := '{}'::charter.shown_row[];
    number    integer;
BEGIN
    request := charter.excerpt(request, numbers);
    changes := charter.changes_of(request);
    IF charter.has_many_rows(request) AND principal IS NOT NULL AND NOT charter.may_read_record() THEN
        FOR seen IN SELECT * FROM charter.sights_of(request, principal, numbers) LOOP
            -- A row that shows only in outline looks the same as one that does not show at all.
            IF is_party IS NULL AND seen.as_party IN ('all', 'key') AND seen.as_party <> seen.as_other THEN
                is_party := charter.is_party(charter.my_excerpt(request, principal), principal);
            END IF;
            extents[seen.number] := CASE WHEN is_party THEN seen.as_party ELSE seen.as_other END;
        END LOOP;
        IF 'none' = ALL (extents) AND NOT charter.is_in_sight(request) THEN
            RETURN;
        END IF;
    ELSE
        extents := array_fill(charter.my_sight_of(request.request_id), ARRAY[total]);
        IF extents[1] = 'none' THEN
            RETURN;
        END IF;
    END IF;

    FOR used IN SELECT * FROM charter.tables_among(changes, numbers) LOOP
        columns := ARRAY(SELECT jsonb_array_elements_text(changes -> used.numbers[1] - 1 -> 'columns'));
        unshown := charter.unshown_columns(used.governed, columns);
        FOREACH number IN ARRAY used.numbers LOOP
            change := changes -> number - 1;
            shown := ROW(number, change ->> 'resource', change ->> 'operation', extents[number] = 'all',
                         CASE WHEN extents[number] IN ('all', 'key') THEN change -> 'key' END, CASE WHEN extents[number] = 'all' THEN columns END,
                         NULL::jsonb, NULL::jsonb, NULL::text[], total);
            IF change ? 'is_erased' THEN -- it has no column left to show or to hide
                shown.shows_values := true;
                shown.columns := '{}'::text[];
            END IF;
            rows := array_append(rows, CASE WHEN shown.shows_values THEN charter.show_values(shown, change, unshown) ELSE shown END);
        END LOOP;
    END LOOP;
    RETURN QUERY SELECT * FROM unnest(rows) r ORDER BY r.row_number;
END
$$;

-- For the view request_rows, which calls it with the reader's rights.
CREATE FUNCTION charter.visible_rows(request_id bigint) RETURNS SETOF charter.shown_row
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN QUERY
    SELECT shown.* FROM charter.approval_requests r, charter.show_rows(r, charter.row_span(r)) shown
    WHERE r.request_id = visible_rows.request_id AND r.action_code = 'row_change';
END
$$;

-- The shape of request_children().
CREATE VIEW charter.child_row AS
SELECT ''::text AS resource, '{}'::jsonb AS row_key, '{}'::text[] AS columns, '{}'::jsonb AS row_values, 0::integer AS row_number WHERE false;

-- The stored rows below one that the caller can view, at any depth, and at most so many of each table under each row.
CREATE FUNCTION charter.rows_below(parent text, image jsonb, principal text, max_rows integer) RETURNS SETOF charter.child_row
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' AS $$
DECLARE
    child   charter.governed_table;
    link    jsonb;
    images  jsonb;
    columns text[];
    unshown text[];
    one     jsonb;
BEGIN
    FOR child IN SELECT * FROM charter.governed_table t WHERE t.parent = rows_below.parent ORDER BY t.resource LOOP
        link := charter.child_link(child, image);
        EXECUTE format('SELECT jsonb_agg(%s ORDER BY %s) FROM %s t WHERE %s', charter.image_sql(child.relation),
                       coalesce((SELECT string_agg(format('t.%I', k), ', ') FROM unnest(child.key_columns) k), 't.ctid'), child.relation,
                       charter.match_sql(child.relation, ARRAY(SELECT jsonb_object_keys(link))))
        INTO images USING link;
        CONTINUE WHEN images IS NULL;
        columns := charter.column_names(child.relation);
        unshown := charter.unshown_columns(child, columns);
        FOR one IN
            SELECT i.image FROM jsonb_array_elements(CASE WHEN principal IS NULL THEN images ELSE charter.viewed_images(child, principal, images) END) i (image)
            WHERE i.image <> 'false' LIMIT max_rows
        LOOP
            RETURN QUERY SELECT child.resource, charter.pick(one, child.key_columns), columns, one - unshown, NULL::integer
                         UNION ALL SELECT * FROM charter.rows_below(child.resource, one, principal, max_rows);
        END LOOP;
    END LOOP;
END
$$;

-- The child rows, as they are stored now, of the rows that a request changes, or of those with these numbers. It gives those
-- that the caller can view, each followed by its own, and no more than max_rows below each row of the request.
CREATE FUNCTION charter.request_children(request_code text, row_numbers integer[] DEFAULT NULL, max_rows integer DEFAULT 100) RETURNS SETOF charter.child_row
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    request charter.approval_requests := charter.listed_request(charter.id_of_request(request_code));
    rows    charter.shown_row[] := CASE WHEN request.action_code = 'row_change' THEN ARRAY(
        SELECT s FROM charter.show_rows(request, ARRAY(SELECT DISTINCT n FROM unnest(coalesce(row_numbers, charter.row_span(request))) n
                                                       WHERE n BETWEEN 1 AND charter.row_count(request) ORDER BY n)) s) END;
    keys    jsonb := request.result -> 'row_keys';
    parent  record;
BEGIN
    IF rows[1] IS NULL AND NOT charter.is_in_sight(request) THEN
        PERFORM charter.refuse_unknown_request(request_code);
    END IF;
    FOR parent IN
        SELECT r.row_number, t.resource, t.relation, coalesce(keys -> r.row_number - 1, request.result -> 'row_key', r.row_key) AS row_key
        FROM unnest(rows) r JOIN charter.governed_table t ON t.resource = r.resource
        WHERE r.shows_values AND EXISTS (SELECT FROM charter.governed_table child WHERE child.parent = t.resource)
        ORDER BY r.row_number
    LOOP
        CONTINUE WHEN coalesce(parent.row_key, '{}') = '{}';
        RETURN QUERY
        SELECT below.resource, below.row_key, below.columns, below.row_values, parent.row_number
        FROM charter.rows_below(parent.resource, charter.read_row(parent.relation, parent.row_key),
                                CASE WHEN NOT charter.may_read_record() THEN charter.require_principal() END, greatest(max_rows, 0)) below
        LIMIT greatest(max_rows, 0);
    END LOOP;
END
$$;
