-- Proposing changes to rows. changes.sql says what a request holds.

CREATE FUNCTION charter.refuse_row(governed charter.governed_table, row_key jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RAISE EXCEPTION '% has no row % that you can view', governed.resource, coalesce(left(row_key::text, 500), 'under that name')
        USING ERRCODE = charter.errcode('no_such_row'), HINT = 'Check the key. To ask for access, call charter.escalate without one.';
END
$$;

-- A stored row that the caller can view. One that they cannot is refused like one that is not there.
CREATE FUNCTION charter.viewed_row(governed charter.governed_table, row_key jsonb,
                                   OUT image jsonb, OUT key jsonb, OUT attributes jsonb, OUT is_frozen boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.require_key(governed, row_key);
    PERFORM charter.check_payload('row_key', row_key);
    image := charter.read_row(governed.relation, charter.read_values(governed, row_key));
    SELECT s.attributes, s.is_frozen INTO attributes, is_frozen FROM charter.row_standing(governed.resource, image) s;
    IF NOT charter.views_row(governed, image, attributes) THEN
        PERFORM charter.refuse_row(governed, row_key);
    END IF;
    key := charter.pick(image, governed.key_columns);
END
$$;

-- The columns that decide who may approve.
CREATE FUNCTION charter.deciding_columns(governed charter.governed_table) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    names   jsonb := jsonb_path_query_array(jsonb_build_array(governed.attribute_columns, governed.parent_columns), '$[*].*');
    columns text[] := '{}'::text[];
BEGIN
    FOR i IN 0 .. jsonb_array_length(names) - 1 LOOP
        columns := array_append(array_remove(columns, names ->> i), names ->> i);
    END LOOP;
    RETURN columns;
END
$$;

CREATE FUNCTION charter.refuse_columns(governed charter.governed_table, columns text[], problem text, hint text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF columns <> '{}' THEN
        RAISE EXCEPTION 'column % of % %', (SELECT string_agg(quote_ident(name), ', ') FROM unnest(columns) name), governed.resource, problem
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = hint;
    END IF;
END
$$;

-- The readonly columns among those written, as a list for a message, or NULL.
CREATE FUNCTION charter.readonly_among(governed charter.governed_table, written jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT string_agg(quote_ident(c.name), ', ' ORDER BY c.name) FROM charter.listed_column c
            WHERE governed.readonly_columns <> '{}' AND c.resource = governed.resource AND c.is_readonly AND written ? c.name);
END
$$;

-- For each of one table's changes, the first restrictive policy that would refuse the caller that write.
CREATE FUNCTION charter.policies_against(governed charter.governed_table, changes jsonb, numbers integer[]) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM pg_policy p WHERE p.polrelid = governed.relation AND NOT p.polpermissive) THEN
        RETURN NULL;
    END IF;
    RETURN (
        SELECT jsonb_object_agg(one.number, coalesce(judged.before ->> one.place::integer - 1, judged.after ->> one.place::integer - 1))
        FROM (SELECT alike.numbers,
                     charter.refusing_policies(governed.relation, alike.command, charter.each_of(changes, alike.numbers, 'before'), is_new => false) AS before,
                     charter.refusing_policies(governed.relation, alike.command, charter.each_of(changes, alike.numbers, 'after'), is_new => true) AS after
              FROM (SELECT CASE changes -> n - 1 ->> 'operation' WHEN 'insert' THEN 'a' WHEN 'update' THEN 'w' ELSE 'd' END::"char" AS command,
                           array_agg(n) AS numbers
                    FROM unnest(numbers) n GROUP BY 1) alike OFFSET 0) judged,
             unnest(judged.numbers) WITH ORDINALITY one (number, place));
END
$$;

-- For each of one table's changes, a check constraint that its new row is sure to break. Applying judges the rest: those
-- that read more than known values, or that a trigger may yet satisfy. One on a hidden column would confirm a guess at its value.
CREATE FUNCTION charter.checks_against(governed charter.governed_table, changes jsonb, numbers integer[]) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET standard_conforming_strings = on SET lc_monetary = 'C' AS $$
DECLARE
    broken jsonb := '{}'::jsonb;
    images jsonb;
    one    record;
    -- An update cannot break a check of columns that it leaves as they are.
    writes jsonb := CASE WHEN NOT changes @? '$[*] ? (@.operation == "insert")' THEN jsonb_path_query_array(changes, '$[*].values.keyvalue().key') END;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = governed.relation AND k.contype = 'c' AND (
        writes IS NULL OR NOT k.convalidated
        OR EXISTS (SELECT FROM pg_attribute a WHERE a.attrelid = governed.relation AND a.attnum = ANY (k.conkey) AND writes ? a.attname))) THEN
        RETURN broken;
    ELSIF EXISTS (SELECT FROM pg_trigger mending
                  WHERE mending.tgrelid = ANY (governed.relation::oid || ARRAY(SELECT part.relid::oid FROM pg_partition_tree(governed.relation) part))
                    AND mending.tgtype & 3 = 3 AND mending.tgtype & 20 <> 0 -- BEFORE each row's INSERT or UPDATE
                    AND NOT starts_with(ltrim(mending.tgname, '~!'), 'charter_')) THEN
        RETURN broken;
    END IF;

    images := charter.each_of(changes, numbers, 'after');
    FOR one IN
        SELECT k.oid, pg_get_expr(k.conbin, k.conrelid) AS expression, used.names
        FROM pg_constraint k,
        LATERAL (SELECT array_agg(a.attname::text) AS names FROM pg_attribute a
                 WHERE a.attrelid = k.conrelid AND a.attnum = ANY (k.conkey) AND a.attnum > 0 AND a.attgenerated = '') used
        WHERE k.conrelid = governed.relation AND k.contype = 'c' AND NOT k.connoinherit AND to_jsonb(k) -> 'conenforced' IS DISTINCT FROM 'false'
          AND cardinality(used.names) = cardinality(k.conkey) AND strpos(k.conbin::text, 'SQLVALUEFUNCTION') = 0
          AND NOT EXISTS (SELECT FROM charter.listed_column c WHERE c.resource = governed.resource AND c.is_hidden AND c.name = ANY (used.names))
          AND NOT EXISTS (SELECT FROM regexp_matches(k.conbin::text, ':(?:op)?funcid ([0-9]+)', 'g') called
                          WHERE (SELECT p.provolatile FROM pg_proc p WHERE p.oid = called[1]::oid) <> 'i')
        ORDER BY k.conname
    LOOP
        broken := (SELECT coalesce(jsonb_object_agg(r.number, one.oid), '{}')
                   FROM ROWS FROM (unnest(numbers), jsonb_array_elements(images),
                                   jsonb_array_elements_text(charter.evaluate_each(governed.relation, images, one.expression))) r (number, image, holds)
                   WHERE r.holds = 'false' AND r.image ?& one.names) || broken;
    END LOOP;
    RETURN broken;
EXCEPTION WHEN OTHERS THEN
    IF SQLSTATE <> charter.errcode('shadowed_name') THEN
        RAISE;
    END IF;
    RETURN broken; -- the session's temporary objects rule out a look, and are no reason to refuse
END
$$;

-- Refuses a change that the caller may not propose, or that no approval could let through (AP14, AP15). Gives the targets of each.
CREATE FUNCTION charter.judge_changes(governed charter.governed_table, principal text, changes jsonb, numbers integer[]) RETURNS jsonb[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    state_column text := governed.attribute_columns ->> 'state';
    policies     jsonb := charter.policies_against(governed, changes, numbers);
    checks       jsonb := charter.checks_against(governed, changes, numbers);
    lawful       text[] := '{}'::text[]; -- the operations and moves that have passed
    befores      jsonb[];
    afters       jsonb[];
    landings     jsonb;
    views        boolean[];
    targets      jsonb[];
    number       integer;
    change       jsonb;
    operation    text;
    move         text;
    hint         text;
BEGIN
    SELECT array_agg(s.was), array_agg(s.will_be), jsonb_agg(coalesce(s.will_be, s.was) -> 'attributes')
    INTO befores, afters, landings FROM charter.change_standings(governed, changes, numbers, with_policies => governed.parent IS NOT NULL) s;

    FOR i IN 1 .. cardinality(numbers) LOOP
        number := numbers[i];
        change := changes -> number - 1;
        operation := change ->> 'operation';
        move := ARRAY[operation, change -> 'before' ->> state_column, charter.image_after(change) ->> state_column]::text;
        IF operation = 'delete' AND move <> ALL (lawful) THEN
            IF NOT charter.allows_delete(governed) THEN
                RAISE insufficient_privilege USING
                    MESSAGE = format('rows of %s are never deleted', governed.resource),
                    HINT = 'Its charter entry can allow it with "delete: edit", or by request with "approval: {delete: RULE}".';
            END IF;
        END IF;

        -- A child's new attributes are those of another row, which the proposer must not learn of this way.
        IF operation = 'insert' OR governed.parent IS NOT NULL THEN
            IF views IS NULL THEN
                views := charter.views_each(principal, governed.resource, landings);
            END IF;
            IF NOT views[i] OR afters[i] #> '{above,is_hidden}' = 'true' THEN
                RAISE insufficient_privilege USING
                    MESSAGE = format('%L could not view this row of %s', principal, governed.resource),
                    HINT = 'Propose it with an owner, scope or parent row that is within your view.';
            END IF;
        END IF;

        IF policies ->> number::text IS NOT NULL THEN
            RAISE insufficient_privilege USING
                MESSAGE = format('policy %I on %s does not let %L make this %s', policies ->> number::text, governed.resource, principal, operation),
                HINT = 'A request is held to the table''s restrictive policies. Give a value for each column that they read.';
        END IF;

        IF move <> ALL (lawful) THEN
            PERFORM charter.check_lifecycle(governed.resource, operation, change -> 'before', charter.image_after(change)) WHERE state_column IS NOT NULL;
            lawful := array_append(lawful, move);
        END IF;
        IF 'true' IN (befores[i] #> '{above,is_frozen}', afters[i] #> '{above,is_frozen}') THEN
            PERFORM charter.refuse_under_frozen(governed.resource);
        END IF;
        IF checks ? number::text THEN
            RAISE EXCEPTION 'this % of % breaks check constraint %', operation, governed.resource,
                            (SELECT quote_ident(k.conname) FROM pg_constraint k WHERE k.oid = (checks ->> number::text)::oid)
                USING ERRCODE = charter.errcode('invalid_argument'),
                      HINT = format('Give values that pass %s.', pg_get_constraintdef((checks ->> number::text)::oid, true));
        END IF;
        targets[i] := charter.targets_of(governed, befores[i] -> 'attributes', afters[i] -> 'attributes');
    END LOOP;
    RETURN targets;
EXCEPTION WHEN OTHERS THEN
    IF jsonb_array_length(changes) = 1 OR number IS NULL THEN
        RAISE;
    END IF;
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    PERFORM charter.refuse_change(number, SQLSTATE, SQLERRM, hint);
    RETURN NULL;
END
$$;

CREATE FUNCTION charter.allows_delete(governed charter.governed_table) RETURNS boolean
LANGUAGE sql STABLE
RETURN charter.is_deleted_directly(governed)
    OR EXISTS (SELECT FROM charter.approval_gate g WHERE g.resource = (governed).resource AND g.operation = 'delete');

-- Planned changes with all that a voter decides on: their targets, their cascades and the digests of their children.
CREATE FUNCTION charter.complete_changes(principal text, planned jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    changes  jsonb[] := array_fill(NULL::jsonb, ARRAY[jsonb_array_length(planned)]);
    used     record;
    governed charter.governed_table;
    numbers  integer[];
    targets  jsonb[];
    cascades jsonb;
    children text[];
BEGIN
    FOR used IN SELECT * FROM charter.tables_of(planned) LOOP
        governed := used.governed;
        numbers := used.numbers;
        targets := charter.judge_changes(governed, principal, planned, numbers);
        cascades := charter.cascades_of_each(governed, planned, numbers);
        FOR i IN 1 .. cardinality(numbers) LOOP
            changes[numbers[i]] := planned -> numbers[i] - 1 || jsonb_build_object('targets', targets[i], 'cascades', cascades -> i - 1);
        END LOOP;

        numbers := charter.first_touches(planned, numbers);
        CONTINUE WHEN numbers = '{}';
        children := charter.children_digests(governed.resource, charter.each_of(planned, numbers, 'before'), is_locking => false, former_names => NULL);
        FOR i IN 1 .. coalesce(cardinality(children), 0) LOOP
            changes[numbers[i]] := changes[numbers[i]] || jsonb_build_object('children', children[i]);
        END LOOP;
    END LOOP;
    RETURN to_jsonb(changes);
END
$$;

-- Opens the request for a list of items (asked.sql). input is what its idempotency key stands for.
CREATE FUNCTION charter.open_changes(principal text, asked jsonb, reason text, idempotency_key text, input jsonb, replaces text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    changes jsonb;
    first   jsonb;
    is_one  boolean := jsonb_array_length(asked) = 1;
BEGIN
    PERFORM charter.check_reason(reason, is_required => true);
    changes := charter.complete_changes(principal, charter.plan_changes(principal, asked));
    PERFORM charter.check_change_list(changes);
    first := changes -> 0;
    RETURN charter.open_request('row_change',
        CASE WHEN NOT asked @? '$[*] ? (@.operation != "insert")' THEN 'add' WHEN NOT asked @? '$[*] ? (@.operation != "delete")' THEN 'delete' ELSE 'modify' END,
        CASE WHEN is_one THEN first - '{key,targets}'::text[] ELSE jsonb_build_object('changes', changes) END,
        reason, first ->> 'resource', first -> 'targets', CASE WHEN is_one THEN first -> 'key' END,
        idempotency_key => idempotency_key, input => input, replaces => replaces);
END
$$;

-- Asks for up to 10,000 inserts, updates and deletes as one decision, and returns the request's code. They apply in order, all or none.
-- Each is {"table", "operation", "key", "values", "name"}, and {"$from": "name.column"} takes a value from an earlier one.
-- The same proposer, idempotency_key and arguments give the same request. replaces withdraws the caller's earlier request.
CREATE FUNCTION charter.propose_changes(changes jsonb, reason text, idempotency_key text DEFAULT NULL, replaces text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    principal text := charter.require_principal();
    replaced  charter.approval_requests;
    input     jsonb;
    code      text;
BEGIN
    PERFORM charter.check_change_list(changes);
    input := CASE WHEN idempotency_key IS NOT NULL THEN jsonb_build_array(changes, reason, replaces) END;
    IF replaces IS NOT NULL THEN
        replaced := charter.lock_request(replaces); -- first, so that a retry which has waited here finds its key
    END IF;
    code := charter.earlier_request(idempotency_key, input);
    IF code IS NOT NULL THEN
        RETURN code;
    ELSIF replaces IS NOT NULL THEN
        PERFORM charter.require_replaceable(replaced, principal, 'row_change');
    END IF;

    code := charter.open_changes(principal, charter.ask_changes(changes), reason, idempotency_key, input, replaces);
    IF charter.status_of(replaced) IN ('pending', 'approved') THEN
        UPDATE charter.approval_requests r SET status = 'withdrawn', outcome = format('replaced by %s', code) WHERE r.request_id = replaced.request_id;
    END IF;
    RETURN code;
END
$$;

-- propose_change, safe to retry: the same proposer, key and arguments give the same request.
CREATE FUNCTION charter.propose_change(resource text, operation text, row_key jsonb, new_values jsonb, reason text,
                                       idempotency_key text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    principal text := charter.require_principal();
    input     jsonb := CASE WHEN idempotency_key IS NOT NULL THEN jsonb_build_array(resource, operation, row_key, new_values, reason) END;
BEGIN
    IF input IS NOT NULL THEN -- before it is hashed
        PERFORM charter.check_payload('new_values', coalesce(nullif(new_values, 'null'), '{}'));
    END IF;
    RETURN coalesce(charter.earlier_request(idempotency_key, input), charter.open_changes(principal,
        jsonb_build_array(charter.ask_change(charter.find_table(resource), operation, row_key, new_values)), reason, idempotency_key, input, NULL));
END
$$;

-- Asks for an insert, update or delete of one row, and returns the request's code. It needs every rule
-- whose gate it touches, or low if there is none. The caller must be able to view the row.
CREATE FUNCTION charter.propose_change(resource text, operation text, row_key jsonb, new_values jsonb, reason text) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.propose_change(resource, operation, row_key, new_values, reason, NULL);
END
$$;
