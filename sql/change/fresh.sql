-- Whether what the voters saw is still so (AP9).

-- The columns whose changes leave a request fresh. Those that name the row or choose its approvers never do.
CREATE FUNCTION charter.ignored_columns(governed charter.governed_table) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF governed.ignored_columns = '{}' THEN
        RETURN governed.ignored_columns;
    END IF;
    RETURN ARRAY(SELECT unnest(governed.ignored_columns)
                 EXCEPT SELECT unnest(governed.key_columns || charter.deciding_columns(governed) || charter.way_columns(governed.resource, 'approve')));
END
$$;

-- An update's values, less those that would overwrite what was written to an ignored column after the proposal.
CREATE FUNCTION charter.values_to_write(change jsonb, stored jsonb, ignored text[]) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (change -> 'values') - ARRAY(SELECT name FROM unnest(ignored) name WHERE stored -> name <> change -> 'before' -> name);
END
$$;

-- Locks the rows above some rows, from the top, so that none is submitted or frozen meanwhile.
CREATE FUNCTION charter.lock_above(child charter.governed_table, images jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parent charter.governed_table := (SELECT t FROM charter.governed_table t WHERE t.resource = child.parent);
    link   record := charter.parent_links(child, images);
BEGIN
    IF parent.parent IS NOT NULL THEN
        PERFORM charter.lock_above(parent, charter.read_rows(parent.relation, link.columns, link.links));
    END IF;
    PERFORM charter.lock_rows(parent.relation, link.columns, link.links, is_exclusive => false);
END
$$;

-- What has changed of the stored rows that one table's changes are about, or NULL.
CREATE FUNCTION charter.what_changed_in_rows(governed charter.governed_table, changes jsonb, numbers integer[], is_locking boolean, former_names jsonb)
RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    keys     jsonb := charter.each_of(changes, numbers, 'key');
    ignored  text[] := charter.ignored_columns(governed);
    stored   jsonb;
    children text[];
    cascades jsonb;
    change   jsonb;
    of_row   text;
BEGIN
    IF is_locking THEN
        -- FOR UPDATE also waits for, and then holds off, the inserts of rows that refer to these.
        PERFORM charter.lock_rows(governed.relation, governed.key_columns, keys, is_exclusive => true);
    END IF;
    stored := charter.read_rows(governed.relation, governed.key_columns, keys);
    children := charter.children_digests(governed.resource, charter.each_of(changes, numbers, 'before'), is_locking, former_names);
    cascades := charter.cascades_of_each(governed, changes, numbers);

    FOR i IN 1 .. cardinality(numbers) LOOP
        change := changes -> numbers[i] - 1;
        of_row := CASE WHEN jsonb_array_length(changes) > 1 THEN ' of change ' || numbers[i]::text ELSE '' END;
        IF nullif(stored -> i - 1, 'null') - ignored IS DISTINCT FROM (change -> 'before') - ignored
           OR change -> 'values' ?| ignored AND NOT change ? 'links' AND charter.values_to_write(change, stored -> i - 1, ignored) = '{}' THEN
            RETURN 'the row' || of_row;
        END IF;

        IF is_locking AND change ? 'children' THEN
            PERFORM charter.refuse_unseen_writes(governed.resource, change -> 'key');
        END IF;
        IF children[i] IS DISTINCT FROM change ->> 'children' THEN
            RETURN 'a child row' || of_row;
        END IF;
        -- A request of kit version 1 lists none, and the guards alone hold it to its approvers.
        CONTINUE WHEN NOT change ? 'cascades' OR change -> 'cascades' = cascades -> i - 1;
        -- Sorted again, since a table's new name can change the order.
        IF charter.judged_cascades((SELECT coalesce(jsonb_agg(entry ORDER BY entry), '[]') FROM jsonb_array_elements(change -> 'cascades') entry))
           <> charter.judged_cascades(cascades -> i - 1) THEN
            RETURN CASE of_row WHEN '' THEN 'the rows that its foreign keys would change' ELSE 'the rows that the foreign keys' || of_row || ' would change' END;
        END IF;
    END LOOP;
    RETURN NULL;
END
$$;

-- What has changed since some changes were proposed, or NULL. With is_locking, it then stays so until the transaction ends.
CREATE FUNCTION charter.what_changed(changes jsonb, is_locking boolean, former_names jsonb) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    used     record;
    governed charter.governed_table;
    firsts   integer[];
    changed  text;
    standing record;
BEGIN
    FOR used IN SELECT * FROM charter.tables_of(changes) LOOP
        governed := used.governed;
        IF governed.resource IS NULL OR to_jsonb(charter.column_names(governed.relation)) <> changes -> used.numbers[1] - 1 -> 'columns' THEN
            RETURN 'the table';
        ELSIF is_locking AND governed.parent IS NOT NULL THEN
            PERFORM charter.lock_above(governed, charter.each_of(changes, used.numbers, 'before') || charter.each_of(changes, used.numbers, 'after'));
        END IF;

        firsts := charter.first_touches(changes, used.numbers);
        changed := CASE WHEN firsts <> '{}' THEN charter.what_changed_in_rows(governed, changes, firsts, is_locking, former_names) END;
        IF changed IS NOT NULL THEN
            RETURN changed;
        END IF;

        FOR standing IN SELECT * FROM charter.change_standings(governed, changes, used.numbers, with_policies => false) LOOP
            IF charter.targets_of(governed, standing.was -> 'attributes', standing.will_be -> 'attributes') <> changes -> standing.number - 1 -> 'targets' THEN
                RETURN 'the owner, scope or state that decides who approves';
            END IF;
        END LOOP;
    END LOOP;
    RETURN NULL;
END
$$;

-- Why an open request can no longer be applied as it was proposed, or NULL. It locks nothing, and names no value.
-- if_unread is the answer where it has compared no rows.
CREATE FUNCTION charter.why_stale(request charter.approval_requests, if_unread text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (request.action_code = 'row_change' AND charter.status_of(request) IN ('pending', 'approved')) IS NOT TRUE THEN
        RETURN if_unread;
    END IF;
    RETURN charter.what_changed(charter.changes_of(request), is_locking => false, former_names => request.former_names) || ' changed after the proposal';
EXCEPTION WHEN OTHERS THEN
    IF charter.is_passing_error(SQLSTATE) AND NOT starts_with(SQLSTATE, 'CH') THEN
        RAISE;
    END IF;
    RETURN if_unread; -- applying will tell, and one request must not break a list of many
END
$$;
