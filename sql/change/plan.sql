-- Works out the changes that a list of items (asked.sql) would make.

-- What planning needs to know of a table's columns.
CREATE VIEW charter.table_shape AS
SELECT t.resource, c.columns, c.fixed, c.required, c.has_generated,
       ARRAY(SELECT l.name FROM charter.listed_column l WHERE t.hidden_columns <> '{}' AND l.resource = t.resource AND l.is_hidden)::text[] AS hidden,
       ARRAY(SELECT a.value FROM jsonb_each_text(t.attribute_columns) a)::text[] AS attributes,
       ARRAY(SELECT link.value FROM jsonb_each_text(t.parent_columns) link)::text[] AS parent_link,
       -- A BEFORE trigger may still fill in a column that an insert leaves out.
       EXISTS (SELECT FROM pg_catalog.pg_trigger g WHERE g.tgrelid = t.relation AND g.tgtype & 7 = 7 AND g.tgname <> 'charter_route') AS fills_in
FROM charter.governed_table t,
LATERAL (SELECT array_agg(a.attname::text ORDER BY a.attnum)::text[] AS columns,
                coalesce(array_agg(a.attname::text) FILTER (WHERE a.attgenerated <> '' OR a.attidentity = 'a'), '{}')::text[] AS fixed,
                coalesce(array_agg(a.attname::text) FILTER (WHERE a.attnotnull AND a.attgenerated = ''), '{}')::text[] AS required,
                bool_or(a.attgenerated <> '')::boolean AS has_generated
         FROM pg_catalog.pg_attribute a WHERE a.attrelid = t.relation AND a.attnum > 0 AND NOT a.attisdropped) c;

-- One table's items with their values as images under "written", the stored row under "before" where the caller
-- can view it, and under "same_as" the item before it that has the same key.
CREATE FUNCTION charter.read_items(governed charter.governed_table, principal text, items jsonb, numbers integer[])
RETURNS TABLE (number integer, item jsonb)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    keys    jsonb := charter.each_of(items, numbers, 'key');
    written jsonb;
    stored  jsonb;
    hint    text;
BEGIN
    BEGIN
        written := charter.read_each(governed, charter.each_of(items, numbers, 'given'));
        keys := CASE WHEN NOT keys <@ '[null]' THEN charter.read_each(governed, keys) END;
    EXCEPTION WHEN OTHERS THEN
        IF jsonb_array_length(items) = 1 OR SQLSTATE <> charter.errcode('invalid_argument') THEN
            RAISE;
        END IF;
        BEGIN
            FOREACH number IN ARRAY numbers LOOP
                PERFORM charter.read_each(governed, jsonb_build_array(items -> number - 1 -> 'given', items -> number - 1 -> 'key'));
            END LOOP;
        EXCEPTION WHEN OTHERS THEN
            GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
            PERFORM charter.refuse_change(number, SQLSTATE, SQLERRM, hint);
        END;
        RAISE;
    END;
    stored := CASE WHEN keys IS NOT NULL THEN charter.viewed_images(governed, principal, charter.read_rows(governed.relation, governed.key_columns, keys)) END;

    RETURN QUERY
    SELECT r.number, jsonb_build_object('same_as', lag(r.number) OVER (PARTITION BY r.identity ORDER BY r.number), 'written', r.written, 'before', r.before)
                     || (items -> r.number - 1) - 'given'
    FROM (SELECT e.number, e.written, CASE WHEN jsonb_typeof(e.stored) = 'object' THEN e.stored END AS before,
                 charter.pick(CASE WHEN jsonb_typeof(e.stored) = 'object' THEN e.stored
                                   WHEN items -> e.number - 1 ->> 'operation' = 'insert' THEN e.written ELSE e.key END, governed.key_columns) AS identity
          FROM ROWS FROM (unnest(numbers), jsonb_array_elements(written), jsonb_array_elements(keys), jsonb_array_elements(stored))
               e (number, written, key, stored)) r;
END
$$;

-- The values and derived parts of an insert or an update. An insert's defaults are those of the columns that it leaves out.
CREATE FUNCTION charter.plan_values(governed charter.governed_table, shape charter.table_shape, change jsonb, given jsonb, defaults jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    before   jsonb := change -> 'before';
    links    jsonb := coalesce(change -> 'links', '{}');
    deciding text[] := shape.attributes || CASE WHEN NOT change ? 'under' THEN shape.parent_link END;
    written  jsonb := given;
    derived  jsonb := '{}'::jsonb;
    after    jsonb;
    name     text;
BEGIN
    -- A hidden column always counts as changed, or a proposal would confirm a guess at its value.
    FOREACH name IN ARRAY shape.columns LOOP
        IF written -> name = before -> name AND name <> ALL (shape.hidden) THEN
            written := written - name;
        END IF;
    END LOOP;
    IF (governed.readonly_columns <> '{}') IS TRUE AND charter.readonly_among(governed, written || links) IS NOT NULL THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('no principal writes column %s of %s', charter.readonly_among(governed, written || links), governed.resource),
            HINT = 'Leave it out. The charter lists it as readonly, or was generated before the column had this name.';
    ELSIF (written || links) ?| shape.fixed THEN
        PERFORM charter.refuse_columns(governed, ARRAY(SELECT f FROM unnest(shape.fixed) f WHERE (written || links) ? f), 'is generated', 'Leave it out.');
    ELSIF before IS NOT NULL AND written || links = '{}' THEN
        RAISE EXCEPTION 'this update of % changes nothing', governed.resource
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give at least one column a value that it does not have.';
    ELSIF links - shape.parent_link <> '{}' THEN
        PERFORM charter.refuse_columns(governed, ARRAY(SELECT DISTINCT c FROM unnest(charter.restricted_columns(governed.relation)) c WHERE links - shape.parent_link ? c),
            'is read by a restrictive policy, and what $from gives it is not known in advance', 'Give it a value.');
    END IF;

    IF before IS NULL THEN
        written := written || (defaults -> 'written');
        derived := defaults -> 'derived';
    END IF;
    change := change || jsonb_build_object('values', written, 'derived', derived);
    IF shape.has_generated THEN
        change := change || jsonb_build_object('derived', derived || charter.generated_image(governed.relation, charter.image_after(change)));
    END IF;

    after := charter.image_after(change);
    IF NOT after ?& deciding THEN
        PERFORM charter.refuse_columns(governed, ARRAY(SELECT DISTINCT d FROM unnest(deciding) d WHERE NOT after ? d), 'decides who approves, and '
            || CASE WHEN links ?| deciding THEN 'what $from gives it' ELSE 'its default' END || ' is not known in advance', 'Give it a value.');
    END IF;
    FOREACH name IN ARRAY shape.required LOOP
        IF after -> name = 'null' AND (given ? name OR NOT shape.fills_in) THEN
            PERFORM charter.refuse_columns(governed, ARRAY(
                SELECT r FROM unnest(shape.required) r WHERE after -> r = 'null' AND (given ? r OR NOT shape.fills_in)), 'cannot be NULL', 'Give it a value.');
        END IF;
    END LOOP;
    RETURN change;
END
$$;

-- The defaults of the columns that an insert leaves out: those to write, and those that are only expected.
CREATE FUNCTION charter.plan_defaults(governed charter.governed_table, shape charter.table_shape, left_out text[]) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    defaults jsonb := charter.default_image(governed.relation, left_out) - shape.fixed;
    -- A default such as charter.current_principal() must not come out differently for the voter.
    written  jsonb := charter.pick(defaults, shape.attributes || shape.parent_link)
                      || jsonb_strip_nulls(charter.pick(defaults, charter.restricted_columns(governed.relation)));
BEGIN
    RETURN jsonb_build_object('written', written, 'derived', charter.omit(defaults, written));
END
$$;

-- What $from finds in an earlier change: the value, where applying holds that change to it, and otherwise NULL.
CREATE FUNCTION charter.linked_value(source jsonb, governed charter.governed_table, shape charter.table_shape, name text) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT source ? 'values' THEN
        RAISE EXCEPTION '$from names a row that is deleted' USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Name an insert or an update.';
    ELSIF name <> ALL (shape.columns) OR name = ANY (shape.hidden) THEN
        RAISE EXCEPTION '$from names %, which is no column of % that you can read', quote_ident(left(name, 100)), governed.resource
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Write {"$from": "name.column"}.';
    END IF;
    RETURN CASE WHEN source -> 'values' ? name AND name <> ALL (governed.ignored_columns)
                     OR source ? 'before' AND name = ANY (governed.key_columns || shape.attributes || shape.parent_link)
                THEN charter.image_after(source) -> name END;
END
$$;

-- The change of the request that makes a child row's parent, where the link to it is not known yet. Otherwise NULL.
CREATE FUNCTION charter.linked_parent(governed charter.governed_table, image jsonb, links jsonb, source jsonb, number integer) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN CASE WHEN source ->> 'resource' = governed.parent AND NOT EXISTS (
        SELECT FROM jsonb_each_text(governed.parent_columns) pair
        WHERE (links -> pair.value = jsonb_build_object('row', number, 'column', pair.key)
               OR NOT links ? pair.value AND image ->> pair.value = charter.image_after(source) ->> pair.key) IS NOT TRUE
    ) THEN coalesce(source -> 'first', to_jsonb(number)) END;
END
$$;

-- The changes, one after another, as each finds the rows that those before it leave.
CREATE FUNCTION charter.plan_changes(principal text, asked jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    total     integer := jsonb_array_length(asked);
    items     jsonb[] := array_fill(NULL::jsonb, ARRAY[total]);
    latest    integer[] := array_fill(NULL::integer, ARRAY[total]); -- by the first change to a row
    defaults  jsonb := '{}'::jsonb;                                 -- by the table and the columns left out
    resources text[];
    tables    charter.governed_table[];
    shapes    charter.table_shape[];
    changes   jsonb[];
    governed  charter.governed_table;
    shape     charter.table_shape;
    known     record;
    number    integer;
    place     integer;
    item      jsonb;
    change    jsonb;
    source    jsonb;
    value     jsonb;
    links     jsonb;
    left_out  text[];
    name      text;
    hint      text;
BEGIN
    FOR known IN SELECT * FROM charter.tables_of(asked) LOOP
        governed := known.governed;
        SELECT * INTO shape FROM charter.table_shape s WHERE s.resource = governed.resource;
        resources := array_append(resources, governed.resource);
        tables := array_append(tables, governed);
        shapes := array_append(shapes, shape);
        FOR place, item IN SELECT * FROM charter.read_items(governed, principal, asked, known.numbers) LOOP
            items[place] := item;
        END LOOP;
    END LOOP;

    FOR n IN 1 .. total LOOP
        number := n;
        item := items[n];
        IF item ->> 'resource' <> governed.resource THEN
            governed := tables[array_position(resources, item ->> 'resource')];
            shape := shapes[array_position(resources, item ->> 'resource')];
        END IF;
        change := jsonb_build_object('resource', governed.resource, 'operation', item -> 'operation', 'columns', shape.columns);

        IF item ->> 'operation' = 'insert' THEN
            latest[n] := n;
        ELSIF item -> 'same_as' = 'null' AND item -> 'before' <> 'null' THEN
            latest[n] := n;
            change := change || jsonb_build_object('before', item -> 'before', 'key', charter.pick(item -> 'before', governed.key_columns));
        ELSE
            place := coalesce(changes[(item ->> 'same_as')::integer] ->> 'first', item ->> 'same_as')::integer;
            source := changes[latest[place]];
            IF (source ->> 'resource' = governed.resource AND source ? 'values') IS NOT TRUE
               OR item ? 'key' AND source ? 'before' AND charter.pick(source -> 'before', governed.key_columns)
                                                         <> charter.pick(charter.image_after(source), governed.key_columns) THEN
                PERFORM charter.refuse_row(governed, item -> 'key');
            END IF;
            change := change || charter.pick(source, '{key,under}')
                      || jsonb_build_object('before', charter.image_after(source), 'first', place, 'follows', latest[place]);
            latest[place] := n;
        END IF;

        links := coalesce(item -> 'links', '{}');
        IF links <> '{}' THEN
            FOR known IN SELECT l.key, l.value ->> 'column' AS name, (l.value ->> 'row')::integer AS number FROM jsonb_each(links) l LOOP
                source := changes[known.number];
                place := array_position(resources, source ->> 'resource');
                value := charter.linked_value(source, tables[place], shapes[place], known.name);
                IF value IS NOT NULL OR known.key <> ALL (shape.columns) THEN
                    links := links - known.key;
                    item := jsonb_set(item, '{written}', item -> 'written' || charter.read_values(governed, charter.from_text(jsonb_build_object(known.key, value))));
                END IF;
            END LOOP;
        END IF;
        IF links <> '{}' THEN
            change := change || jsonb_build_object('links', links);
        END IF;
        IF (item -> 'written' || links) ?| shape.parent_link THEN
            change := change - 'under';
            FOREACH name IN ARRAY shape.parent_link LOOP
                CONTINUE WHEN NOT links ? name;
                place := (links -> name ->> 'row')::integer;
                change := change || jsonb_strip_nulls(jsonb_build_object('under',
                    charter.linked_parent(governed, coalesce(change -> 'before', '{}') || (item -> 'written'), links, changes[place], place)));
            END LOOP;
        END IF;

        IF item ->> 'operation' = 'insert' THEN
            left_out := '{}';
            FOREACH name IN ARRAY shape.columns LOOP
                IF NOT (item -> 'written' ? name OR links ? name) THEN
                    left_out := array_append(left_out, name);
                END IF;
            END LOOP;
            name := governed.resource || left_out::text;
            IF NOT defaults ? name THEN
                defaults := defaults || jsonb_build_object(name, charter.plan_defaults(governed, shape, left_out));
            END IF;
        END IF;
        changes[n] := CASE WHEN item ->> 'operation' = 'delete' THEN change
                           ELSE charter.plan_values(governed, shape, change, item -> 'written', defaults -> name) END;
    END LOOP;
    RETURN to_jsonb(changes);
EXCEPTION WHEN OTHERS THEN
    IF total = 1 OR number IS NULL THEN
        RAISE;
    END IF;
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    PERFORM charter.refuse_change(number, SQLSTATE, SQLERRM, hint);
    RETURN NULL;
END
$$;
