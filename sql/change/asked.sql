-- Reads what a caller asks for. Each item that comes out has the resource, the operation, and:
--
--   key, given  the caller's JSON for the key and for the values
--   links       the values that $from takes from earlier changes, as {"po_id": {"row": 1, "column": "id"}}
--   same_as     the earlier change whose row a key with $from names

CREATE FUNCTION charter.ask_change(governed charter.governed_table, operation text, row_key jsonb, new_values jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    given jsonb := coalesce(nullif(new_values, 'null'), '{}');
BEGIN
    PERFORM charter.check_payload('new_values', given), charter.require_one_of('operation', operation, ARRAY['insert', 'update', 'delete']);
    IF operation = 'delete' AND given <> '{}' THEN
        RAISE EXCEPTION 'a delete takes no new_values' USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Pass NULL.';
    ELSIF operation <> 'insert' OR row_key NOT IN ('{}', 'null') THEN
        PERFORM charter.require_key(governed, row_key), charter.check_payload('row_key', row_key);
        IF operation <> 'insert' THEN
            RETURN jsonb_build_object('resource', governed.resource, 'operation', operation, 'key', row_key, 'given', given);
        END IF;
        PERFORM charter.refuse_columns(governed, ARRAY(SELECT k.key FROM jsonb_each_text(row_key) k WHERE k.value <> given ->> k.key),
            'differs between row_key and new_values', 'Give it once.');
        given := given || row_key;
    END IF;
    RETURN jsonb_build_object('resource', governed.resource, 'operation', operation, 'given', given);
END
$$;

-- The $from references among the values or the key of change number. names maps each name to the number of its change.
CREATE FUNCTION charter.links_in(given jsonb, names jsonb, number integer) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    links jsonb;
    field record;
    parts text[];
BEGIN
    FOR field IN SELECT * FROM jsonb_each(given) v WHERE jsonb_typeof(v.value) = 'object' AND v.value ? '$from' LOOP
        parts := regexp_match(field.value ->> '$from', '^([^.]+)[.](.+)$');
        IF parts IS NULL OR field.value <> jsonb_build_object('$from', field.value ->> '$from') THEN
            RAISE EXCEPTION 'the $from of column % is not understood', quote_ident(left(field.key, 100))
                USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Write {"$from": "name.column"}. For such JSON as a value, use $text.';
        ELSIF ((names ->> parts[1])::integer < number) IS NOT TRUE THEN
            RAISE EXCEPTION 'no earlier change is named %', quote_literal(left(parts[1], 100))
                USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give that change a "name", and put it first.';
        END IF;
        links := coalesce(links, '{}') || jsonb_build_object(field.key, jsonb_build_object('row', names -> parts[1], 'column', parts[2]));
    END LOOP;
    RETURN links;
END
$$;

-- Moves an item's $from references out of its values and its key.
CREATE FUNCTION charter.take_links(item jsonb, governed charter.governed_table, names jsonb, number integer) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    links     jsonb := charter.links_in(item -> 'given', names, number);
    key_links jsonb := CASE WHEN item ? 'key' THEN charter.links_in(item -> 'key', names, number) END;
    source    integer := (key_links -> governed.key_columns[1] ->> 'row')::integer;
BEGIN
    IF links IS NOT NULL THEN
        item := item || jsonb_build_object('links', links, 'given', charter.omit(item -> 'given', links));
    END IF;
    IF key_links IS NULL THEN
        RETURN item;
    ELSIF key_links <> (SELECT jsonb_object_agg(name, jsonb_build_object('row', source, 'column', name)) FROM unnest(governed.key_columns) name) THEN
        RAISE EXCEPTION 'a key can take with $from only the whole key of one earlier change'
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'For example: "key": {"id": {"$from": "po.id"}}';
    END IF;
    RETURN item - 'key' || jsonb_build_object('same_as', source);
END
$$;

CREATE FUNCTION charter.check_change_list(changes jsonb) RETURNS void
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF jsonb_typeof(changes) IS DISTINCT FROM 'array' OR changes = '[]' THEN
        RAISE EXCEPTION 'changes must be a JSON array of at least one change'
            USING ERRCODE = charter.errcode('invalid_argument'),
                  HINT = 'For example: [{"table": "public.price", "operation": "update", "key": {"id": 7}, "values": {"amount": 12}}]';
    ELSIF jsonb_array_length(changes) > 10000 THEN
        RAISE EXCEPTION 'a request changes at most 10,000 rows, and this one has %', jsonb_array_length(changes)
            USING ERRCODE = charter.errcode('payload_too_large'), HINT = 'Split it into several requests.';
    ELSIF pg_column_size(changes) > 64 * 1048576 THEN
        RAISE EXCEPTION 'the changes, with the rows that they are about, are larger than 64 MiB'
            USING ERRCODE = charter.errcode('payload_too_large'), HINT = 'Split them into several requests.';
    END IF;
END
$$;

-- The items of the list that propose_changes takes.
CREATE FUNCTION charter.ask_changes(changes jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    fields CONSTANT text[] := ARRAY['table', 'operation', 'key', 'values', 'name'];
    names    jsonb;
    spelt    text[] := '{}'::text[];
    tables   charter.governed_table[];
    governed charter.governed_table;
    items    jsonb[] := '{}'::jsonb[];
    entry    jsonb;
    item     jsonb;
    number   integer;
    hint     text;
BEGIN
    SELECT coalesce(jsonb_object_agg(c.change ->> 'name', c.n ORDER BY c.n DESC), '{}') INTO names
    FROM jsonb_array_elements(changes) WITH ORDINALITY c (change, n) WHERE c.change ->> 'name' IS NOT NULL;

    FOR n IN 1 .. jsonb_array_length(changes) LOOP
        number := n;
        entry := changes -> n - 1;
        IF (CASE WHEN jsonb_typeof(entry) = 'object' THEN entry - fields = '{}' AND jsonb_typeof(entry -> 'table') = 'string' END) IS NOT TRUE THEN
            RAISE EXCEPTION 'it must be a JSON object with a table, and no other keys than %', array_to_string(fields, ', ')
                USING ERRCODE = charter.errcode('invalid_argument'),
                      HINT = 'For example: {"table": "public.price", "operation": "update", "key": {"id": 7}, "values": {"amount": 12}}';
        ELSIF (names ->> (entry ->> 'name'))::integer <> n OR entry ->> 'name' !~ '^[^.]+$' THEN
            RAISE EXCEPTION 'it cannot be named %', quote_literal(left(entry ->> 'name', 100))
                USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Give it a name without a dot, that no other change has.';
        ELSIF entry ->> 'table' <> ALL (spelt) THEN
            spelt := array_append(spelt, entry ->> 'table');
            tables := array_append(tables, charter.find_table(entry ->> 'table'));
        END IF;
        governed := tables[array_position(spelt, entry ->> 'table')];

        item := charter.ask_change(governed, entry ->> 'operation', entry -> 'key', entry -> 'values');
        IF item @? '$.*.*."$from"' THEN
            item := charter.take_links(item, governed, names, n);
        END IF;
        items := array_append(items, item);
    END LOOP;
    RETURN to_jsonb(items);
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    PERFORM charter.refuse_change(number, SQLSTATE, SQLERRM, hint);
    RETURN NULL;
END
$$;
