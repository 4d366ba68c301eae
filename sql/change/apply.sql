-- Locks the rows above a row, from the top, so that none is submitted or frozen meanwhile.
CREATE FUNCTION charter.lock_ancestors(child charter.governed_table, image jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parent charter.governed_table;
    link   jsonb;
BEGIN
    IF child.parent IS NULL OR image IS NULL THEN
        RETURN;
    END IF;
    parent := charter.find_table(child.parent);
    link := (SELECT jsonb_object_agg(pair.key, image -> pair.value) FROM jsonb_each_text(child.parent_columns) pair);
    PERFORM charter.lock_ancestors(parent, charter.read_parent(child, image));
    EXECUTE format('SELECT charter.refuse_old_version(p.tableoid, p.ctid) FROM (SELECT t.tableoid, t.ctid FROM %s t WHERE %s FOR KEY SHARE) p',
                   parent.relation, charter.match_sql(parent.relation, ARRAY(SELECT jsonb_object_keys(link)))) USING link;
END
$$;

-- Locks what the voters saw, and ends the request stale if any of it has changed (AP9).
CREATE FUNCTION charter.require_fresh(request charter.approval_requests, governed charter.governed_table) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    before jsonb := request.payload -> 'before';
    after  jsonb := charter.image_after(request.payload);
BEGIN
    IF governed.resource IS NULL OR to_jsonb(charter.column_names(governed.relation)) <> request.payload -> 'columns' THEN
        PERFORM charter.refuse_stale('the table');
    END IF;
    PERFORM charter.lock_ancestors(governed, image) FROM unnest(ARRAY[before, after]) image;

    IF before IS NOT NULL THEN
        -- FOR UPDATE also waits for, and then holds off, the inserts of rows that refer to this one.
        EXECUTE format('SELECT FROM %s t WHERE %s FOR UPDATE', governed.relation,
                       charter.match_sql(governed.relation, ARRAY(SELECT jsonb_object_keys(request.row_key)))) USING request.row_key;
        IF charter.read_row(governed.relation, request.row_key) IS DISTINCT FROM before THEN
            PERFORM charter.refuse_stale('the row');
        END IF;

        IF request.payload ? 'children' THEN
            PERFORM charter.refuse_unseen_writes(governed.resource, request.row_key);
        END IF;
        IF charter.children_digest(governed.resource, before, is_locking => true, former_names => request.former_names)
           IS DISTINCT FROM request.payload ->> 'children' THEN
            PERFORM charter.refuse_stale('a child row');
        END IF;
        -- A request of kit version 1 lists none, and the guards alone hold it to its approvers.
        IF request.payload ? 'cascades' -- sorted again, since a table's new name can change the order
           AND charter.judged_cascades((SELECT coalesce(jsonb_agg(entry ORDER BY entry), '[]') FROM jsonb_array_elements(request.payload -> 'cascades') entry))
               <> charter.judged_cascades(charter.cascades_of(governed, before, after)) THEN
            PERFORM charter.refuse_stale('the rows that its foreign keys would change');
        END IF;
    END IF;

    IF charter.change_targets(governed, before, after) <> request.targets THEN
        PERFORM charter.refuse_stale('the owner, scope or state that decides who approves');
    END IF;
END
$$;

-- The statement that makes a change. It takes the key in $1 and the values in $2, and returns the row's image.
CREATE FUNCTION charter.change_sql(governed charter.governed_table, operation text, row_key jsonb, new_values jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    has_key text := charter.match_sql(governed.relation, ARRAY(SELECT jsonb_object_keys(row_key)), '$1::jsonb');
    names   text;
    sources text;
BEGIN
    SELECT string_agg(quote_ident(a.attname), ', ' ORDER BY a.attnum), string_agg(charter.value_sql(a), ', ' ORDER BY a.attnum)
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
CREATE FUNCTION charter.check_approved_entries(request charter.approval_requests, relation regclass, before jsonb, after jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    declared charter.access_source;
    problem  text;
BEGIN
    FOR declared IN SELECT * FROM charter.access_source s WHERE s.relation = check_approved_entries.relation LOOP
        problem := charter.entry_problem(declared, request.payload ->> 'operation',
            CASE WHEN before IS NOT NULL THEN charter.evaluate(relation, before, declared.entry) END::charter.entry,
            CASE WHEN after IS NOT NULL THEN charter.evaluate(relation, after, declared.entry) END::charter.entry,
            charter.approving_voters(request), 'approve');
        IF problem IS NOT NULL THEN
            RAISE EXCEPTION 'its approvers cannot make this change: %', problem
                USING ERRCODE = charter.errcode('quorum_not_met'), HINT = 'Propose it again, for an approver who could.';
        END IF;
    END LOOP;
END
$$;

-- The handler of action type row_change. It takes nothing on its caller's word but the request's code.
-- What the table's triggers would print is kept from the voter, who may be unable to view the row (AP14).
CREATE FUNCTION charter.apply_row_change(request_code text, payload jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = error AS $$
DECLARE
    request    charter.approval_requests := charter.find_request(request_code);
    governed   charter.governed_table := (SELECT t FROM charter.governed_table t WHERE t.resource = request.resource);
    operation  text := payload ->> 'operation';
    new_values jsonb := coalesce(payload -> 'values', '{}');
    stored     jsonb;
    altered    text;
BEGIN
    PERFORM charter.require_in_flight(request_code);
    IF request.action_code <> 'row_change' OR request.payload <> payload THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('request %s does not approve this change', request_code), HINT = 'Propose it with charter.propose_change.';
    END IF;
    PERFORM charter.require_fresh(request, governed);
    IF operation = 'delete' AND NOT charter.allows_delete(governed)
       OR operation = 'update' AND charter.readonly_among(governed, new_values) IS NOT NULL THEN
        PERFORM charter.refuse_stale('the charter');
    END IF;

    PERFORM charter.check_approved_entries(request, governed.relation, payload -> 'before', charter.image_after(payload));

    INSERT INTO charter.gate_pass (trigger_depth, resource, operation, row_key, new_values, rules)
    VALUES (pg_trigger_depth() + 1, governed.resource, operation, coalesce(request.row_key, '{}'), new_values, request.rules);
    stored := charter.run_pinned(charter.change_sql(governed, operation, request.row_key, new_values),
        charter.search_path_of(governed.relation), request.row_key::text, new_values)::jsonb;
    DELETE FROM charter.gate_pass p WHERE p.transaction_id = txid_current() AND p.trigger_depth = pg_trigger_depth() + 1;

    -- Triggers may fill in other columns, but not the approved ones, nor those that chose the approvers.
    SELECT string_agg(quote_ident(approved.key), ', ') INTO altered
    FROM jsonb_each(charter.pick(charter.image_after(payload), charter.deciding_columns(governed) || charter.way_columns(governed.resource, 'approve'))
                    || new_values) approved
    WHERE approved.value IS DISTINCT FROM stored -> approved.key;
    IF altered IS NOT NULL THEN
        RAISE EXCEPTION 'a trigger of % would store another value in % than the approved one', governed.resource, altered
            USING ERRCODE = charter.errcode('change_altered'), HINT = 'Propose the value that the trigger stores.';
    END IF;
    PERFORM charter.set_result(request_code, jsonb_build_object('row_key', charter.pick(stored, governed.key_columns)));
END
$$;
