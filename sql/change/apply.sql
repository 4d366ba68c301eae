-- Applies an approved request's changes in order. An error in any of them undoes them all (AP18).

-- The statement that makes a change. It takes the key in $1 and the values in $2, and returns the row's image.
CREATE FUNCTION charter.change_sql(governed charter.governed_table, operation text, row_key jsonb, new_values jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    has_key text := charter.match_sql(governed.relation, ARRAY(SELECT jsonb_object_keys(row_key)), '$1::jsonb');
    names   text;
    sources text;
BEGIN
    SELECT string_agg(quote_ident(a.attname), ', ' ORDER BY a.attnum), string_agg(charter.value_sql(a, '$2'), ', ' ORDER BY a.attnum)
    INTO names, sources
    FROM pg_attribute a WHERE a.attrelid = governed.relation AND a.attnum > 0 AND new_values ? a.attname;

    RETURN CASE
        WHEN operation = 'delete' THEN format('DELETE FROM %s t WHERE %s', governed.relation, has_key)
        WHEN operation = 'update' THEN format('UPDATE %s t SET (%s) = ROW(%s) WHERE %s', governed.relation, names, sources, has_key)
        WHEN names IS NULL THEN format('INSERT INTO %s AS t DEFAULT VALUES', governed.relation)
        ELSE format('INSERT INTO %s AS t (%s) VALUES (%s)', governed.relation, names, sources)
    END || ' RETURNING ' || charter.image_sql(governed.relation);
END
$$;

-- A request runs as the owner. Where it changes members or nestings, its approvers must be able to give what it gives (AC13).
CREATE FUNCTION charter.check_approved_entries(relation regclass, operation text, before jsonb, after jsonb, approvers text[]) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    declared charter.access_source;
    problem  text;
BEGIN
    FOR declared IN SELECT * FROM charter.access_source s WHERE s.relation = check_approved_entries.relation LOOP
        problem := charter.entry_problem(declared, operation,
            CASE WHEN before IS NOT NULL THEN charter.evaluate(relation, before, declared.entry) END::charter.entry,
            CASE WHEN after IS NOT NULL THEN charter.evaluate(relation, after, declared.entry) END::charter.entry,
            approvers, 'approve');
        IF problem IS NOT NULL THEN
            RAISE EXCEPTION 'its approvers cannot make this change: %', problem
                USING ERRCODE = charter.errcode('quorum_not_met'), HINT = 'Propose it again, for an approver who could.';
        END IF;
    END LOOP;
END
$$;

-- For each row of an approved request, {"rules", "approvers"}: what it has met, and by whose votes (AP18). Many rows are
-- seated again here, so that no row gets a rule on the strength of another's voters.
CREATE FUNCTION charter.approvals_by_row(request charter.approval_requests) RETURNS jsonb[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    approvals jsonb[];
    part      charter.request_part;
    slim      charter.approval_requests := request;
    number    integer;
BEGIN
    IF NOT charter.has_many_rows(request) THEN
        RETURN ARRAY[jsonb_build_object('rules', request.rules, 'approvers', charter.approving_voters(request))];
    END IF;
    approvals := array_fill(NULL::jsonb, ARRAY[jsonb_array_length(request.payload -> 'changes')]);
    slim.payload := NULL;
    FOR part IN SELECT * FROM charter.parts_of(request, NULL, charter.ballots_of(request)) LOOP
        slim.resource := part.resource;
        slim.targets := part.targets;
        IF EXISTS (SELECT FROM charter.seat_part(slim, part.rules, part.voters) s WHERE s.voter IS NULL) THEN
            PERFORM charter.refuse_stale('what the gates ask');
        END IF;
        CONTINUE WHEN part.is_cascade;
        FOREACH number IN ARRAY part.row_numbers LOOP
            approvals[number] := jsonb_build_object('rules', part.rules, 'approvers', part.voters);
        END LOOP;
    END LOOP;
    RETURN approvals;
END
$$;

-- Makes one change, with its links filled in, and returns the image of the row. known has what is the same for all of the table's rows.
CREATE FUNCTION charter.apply_change(governed charter.governed_table, known jsonb, statement text, change jsonb, approval jsonb, pass_code text) RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_values jsonb := coalesce(change -> 'values', '{}');
    -- Triggers may fill in other columns, but not the approved ones, nor those that chose the approvers.
    approved   jsonb := charter.pick(coalesce(charter.image_after(change), change -> 'before'), (known ->> 'deciding')::text[])
                        || new_values - (known ->> 'ignored')::text[];
    stored     jsonb;
BEGIN
    IF change ->> 'operation' = 'delete' AND known -> 'allows_delete' = 'false'
       OR change ->> 'operation' = 'update' AND (governed.readonly_columns <> '{}') IS TRUE AND charter.readonly_among(governed, new_values) IS NOT NULL THEN
        PERFORM charter.refuse_stale('the charter');
    ELSIF known -> 'is_source' = 'true' THEN
        PERFORM charter.check_approved_entries(governed.relation, change ->> 'operation', change -> 'before', charter.image_after(change),
                                               ARRAY(SELECT jsonb_array_elements_text(approval -> 'approvers')));
    END IF;

    PERFORM charter.issue_pass(pass_code, change, (known ->> 'judged')::text[], approval);
    stored := charter.run_pinned(statement, known ->> 'path', change ->> 'key', new_values)::jsonb;
    PERFORM charter.take_back_pass(pass_code);

    IF NOT stored @> approved THEN
        RAISE EXCEPTION 'a trigger of % would store another value in % than the approved one', governed.resource,
                (SELECT string_agg(quote_ident(a.key), ', ') FROM jsonb_each(approved) a WHERE a.value IS DISTINCT FROM stored -> a.key)
            USING ERRCODE = charter.errcode('change_altered'), HINT = 'Propose the value that the trigger stores.';
    END IF;
    RETURN stored;
END
$$;

-- The handler of action type row_change. It takes nothing on its caller's word but the request's code.
-- What the table's triggers would print is kept from the voter, who may be unable to view the row (AP14).
CREATE FUNCTION charter.apply_row_change(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = error SET jit = off AS $$
DECLARE
    request    charter.approval_requests := charter.find_request(request_code);
    changes    jsonb := charter.changes_of(request);
    outer_pass text := current_setting('charter.pass', true);
    scans      text := current_setting('enable_seqscan');
    known      jsonb := '{}'::jsonb; -- by table
    statements jsonb := '{}'::jsonb; -- by table, operation and columns
    changed    text;
    approvals  jsonb[];
    tables     charter.governed_table[];
    resources  text[] := '{}'::text[];
    governed   charter.governed_table;
    change     jsonb;
    link       record;
    for_ways   text[];
    form       text;
    stored     jsonb[];
    keys       jsonb[];
BEGIN
    PERFORM charter.require_in_flight(request_code);
    IF request.action_code <> 'row_change' OR request.payload <> payload THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('request %s does not approve this change', request_code), HINT = 'Propose it with charter.propose_change.';
    END IF;
    changed := charter.what_changed(changes, is_locking => true, former_names => request.former_names);
    IF changed IS NOT NULL THEN
        PERFORM charter.refuse_stale(changed);
    END IF;
    approvals := charter.approvals_by_row(request);
    IF jsonb_array_length(changes) > 100 THEN
        -- Foreign keys and guards keep their first plans, and would scan for each row a table that was small when the request began.
        PERFORM set_config('enable_seqscan', 'off', true);
    END IF;

    FOR n IN 1 .. jsonb_array_length(changes) LOOP
        change := changes -> n - 1;
        IF change ->> 'resource' <> ALL (resources) THEN
            SELECT * INTO governed FROM charter.governed_table t WHERE t.resource = change ->> 'resource';
            resources := array_append(resources, governed.resource);
            tables := array_append(tables, governed);
            for_ways := charter.way_columns(governed.resource);
            known := known || jsonb_build_object(governed.resource, jsonb_build_object(
                'path', charter.search_path_of(governed.relation), 'ignored', charter.ignored_columns(governed)::text,
                'deciding', (charter.deciding_columns(governed) || CASE WHEN for_ways <> '{}' THEN charter.way_columns(governed.resource, 'approve') END)::text,
                'judged', (charter.deciding_columns(governed) || for_ways)::text,
                'allows_delete', CASE WHEN changes @> '[{"operation": "delete"}]' THEN charter.allows_delete(governed) END,
                'is_source', EXISTS (SELECT FROM charter.access_source s WHERE s.relation = governed.relation)));
        END IF;
        governed := tables[array_position(resources, change ->> 'resource')];

        IF change ? 'follows' THEN
            change := change || jsonb_build_object('key', keys[(change ->> 'follows')::integer]);
        END IF;
        IF change ? 'before' AND change -> 'values' ?| governed.ignored_columns THEN
            change := change || jsonb_build_object('values', charter.values_to_write(change, charter.read_row(governed.relation, change -> 'key'),
                CASE WHEN NOT change ? 'follows' THEN charter.ignored_columns(governed) END));
        END IF;
        IF change ? 'links' THEN
            FOR link IN SELECT * FROM jsonb_each(change -> 'links') LOOP
                change := jsonb_set(change, ARRAY['values', link.key], stored[(link.value ->> 'row')::integer] -> (link.value ->> 'column'));
            END LOOP;
        END IF;
        IF change -> 'values' = '{}' AND change ? 'before' THEN
            PERFORM charter.refuse_stale(format('the row of change %s', n));
        END IF;

        form := concat(governed.resource, ' ', change ->> 'operation', jsonb_path_query_array(change, '$.values.keyvalue().key'));
        IF NOT statements ? form THEN
            statements := statements || jsonb_build_object(form,
                charter.change_sql(governed, change ->> 'operation', change -> 'key', coalesce(change -> 'values', '{}')));
        END IF;
        stored[n] := charter.apply_change(governed, known -> governed.resource, statements ->> form, change, approvals[n], concat(request_code, ' ', n));
        keys[n] := charter.pick(stored[n], governed.key_columns);
    END LOOP;

    PERFORM set_config('charter.pass', coalesce(outer_pass, ''), true), set_config('enable_seqscan', scans, true),
            charter.set_result(request_code, CASE WHEN cardinality(keys) = 1 THEN jsonb_build_object('row_key', keys[1]) ELSE jsonb_build_object('row_keys', keys) END);
END
$$;
