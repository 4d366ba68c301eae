-- A change is recorded when its statement ends, so one that a nested statement made to the same row can overtake it. This puts such
-- followers behind it again (RC5). Generated triggers are STABLE, so that the STABLE functions here read history as the statement found it.

-- The setting that points to this transaction's last insert, update or delete of a table. A change of key is an insert too.
-- It only spares everyone else the look.
CREATE FUNCTION charter.change_marker(resource text, operation text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN 'charter.last_' || operation || '_' || to_hex(hashtext(resource));

-- It goes by place, since reading an index would set SERIALIZABLE writers against each other.
CREATE FUNCTION charter.predates_statement(place text) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT AS $$
BEGIN
    RETURN EXISTS (SELECT FROM charter.recorded_change c WHERE c.ctid = place::tid);
END
$$;

CREATE FUNCTION charter.recorded_meanwhile(resource text, operation text) RETURNS boolean
LANGUAGE sql STABLE
RETURN charter.predates_statement(nullif(current_setting(charter.change_marker(resource, operation), true), '')) IS FALSE;

-- A key's changes, with the row that each found under it and the one that it left there.
CREATE FUNCTION charter.steps_of_key(resource text, key jsonb) RETURNS TABLE (change_id bigint, place tid, writer xid, took jsonb, gave jsonb)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT c.change_id, c.ctid, c.xmin, CASE WHEN c.former_key IS NULL THEN c.old_row END, c.new_row
    FROM charter.recorded_change c WHERE c.table_name = resource AND c.row_key = key
    UNION ALL
    SELECT c.change_id, c.ctid, c.xmin, c.old_row, NULL::jsonb AS gave FROM charter.recorded_change c WHERE c.table_name = resource AND c.former_key = key;
END;

-- Whether the table now has this row under the key, or with NULL none. Gives NULL for a key that it cannot look up.
CREATE FUNCTION charter.holds_now(resource text, key jsonb, row_values jsonb) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
    governed charter.governed_table;
    stored   jsonb;
BEGIN
    SELECT * INTO governed FROM charter.governed_table t WHERE t.resource = holds_now.resource;
    IF (key ?& governed.key_columns) IS NOT TRUE OR EXISTS (SELECT FROM jsonb_each(key) k WHERE jsonb_typeof(k.value) IN ('array', 'object')) THEN
        RETURN NULL;
    END IF;
    stored := (charter.typed_row(governed, key)).row_values;
    IF stored IS NULL OR row_values IS NULL THEN
        RETURN stored IS NULL AND row_values IS NULL;
    END IF;
    RETURN stored || row_values = stored;
END
$$;

-- The first of this statement's changes under a key that really came after the one just recorded: it begins where that one ends,
-- and does not follow from the change before it. Where a change between the two has yet to be recorded, the row that it took places it.
CREATE FUNCTION charter.first_follower(resource text, key jsonb, late_id bigint, earlier_ids bigint[]) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    fit record;
BEGIN
    WITH step AS (
        SELECT s.*, lag(s.gave) OVER w AS found_there, lag(s.change_id) OVER w IS NULL AS is_first
        FROM charter.steps_of_key(resource, key) s
        WHERE CASE WHEN s.change_id NOT IN (SELECT unnest(earlier_ids)) THEN charter.is_own_write(s.writer) END
        WINDOW w AS (ORDER BY s.change_id)
    )
    SELECT s.change_id, late.took, late.gave, s.is_first AND late.took IS NOT DISTINCT FROM late.found_there AS is_circle INTO fit
    FROM step late JOIN step s ON s.change_id < late.change_id AND (s.is_first OR s.took IS DISTINCT FROM s.found_there),
    LATERAL (SELECT s.took IS NOT DISTINCT FROM late.gave AS begins_there,
                    NOT s.is_first AND s.found_there IS NOT DISTINCT FROM late.took AS leads_there) gap
    WHERE late.change_id = late_id
      AND (gap.begins_there OR late.took IS NOT NULL AND late.took IS DISTINCT FROM late.found_there AND (gap.leads_there OR s.is_first))
    ORDER BY gap.leads_there DESC, gap.begins_there DESC, s.change_id LIMIT 1;

    IF NOT FOUND THEN
        RETURN NULL;
    ELSIF fit.gave IS NULL AND EXISTS (SELECT FROM pg_index i JOIN charter.governed_table t ON t.relation = i.indrelid
                                       WHERE t.resource = first_follower.resource AND i.indisprimary AND NOT i.indimmediate) THEN
        RETURN NULL; -- a deferrable key can be taken before it is given up
    END IF;
    -- From A to B and back fits either way round, so the row itself decides. Failing that, Postgres lets no statement change a row after a nested one.
    IF fit.is_circle AND coalesce(charter.holds_now(resource, key, fit.gave), fit.took IS NULL) THEN
        RETURN NULL;
    END IF;
    RETURN fit.change_id;
END
$$;

-- Gives new ids and times to these changes, and to all that came after them under their keys but for the late one.
-- It moves nothing unless all are this transaction's own and in no seal.
CREATE FUNCTION charter.move_behind(resource text, late_id bigint, first_ids bigint[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    unsealed int8multirange := coalesce((SELECT s.open_ids FROM charter.history_seal s ORDER BY s.position DESC LIMIT 1), '{[1,)}');
    ids      bigint[];
    id       bigint;
    place    tid;
BEGIN
    WITH RECURSIVE start (key, change_id) AS (
        SELECT k.key, c.change_id FROM charter.recorded_change c, unnest(ARRAY[c.row_key, c.former_key]) k (key) WHERE c.change_id = ANY (first_ids)
        UNION
        SELECT k.key, c.change_id FROM start, charter.steps_of_key(resource, start.key) s,
        LATERAL (SELECT * FROM charter.recorded_change r WHERE r.change_id = s.change_id OFFSET 0) c, unnest(ARRAY[c.row_key, c.former_key]) k (key)
        WHERE s.change_id > start.change_id AND s.change_id < late_id AND c.former_key IS NOT NULL
    )
    SELECT array_agg(DISTINCT s.change_id ORDER BY s.change_id) INTO ids FROM start, charter.steps_of_key(resource, start.key) s
    WHERE s.change_id >= start.change_id AND s.change_id < late_id
    HAVING bool_and(s.change_id <@ unsealed AND charter.is_own_write(s.writer));
    IF ids IS NULL THEN
        RETURN;
    END IF;

    PERFORM charter.allow_rewrite(true);
    FOREACH id IN ARRAY ids LOOP
        UPDATE charter.recorded_change c SET change_id = nextval('charter.change_number'), changed_at = clock_timestamp()
        WHERE c.change_id = id RETURNING c.ctid INTO place;
    END LOOP;
    PERFORM charter.allow_rewrite(false);
    PERFORM set_config(charter.change_marker(resource, operation), place::text, true) FROM unnest('{insert,update,delete}'::text[]) operation;
END
$$;

-- VOLATILE, so that it sees what the statement has recorded.
CREATE FUNCTION charter.keys_of_change(id bigint) RETURNS jsonb[]
LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT array_remove(ARRAY[c.row_key, c.former_key], NULL) FROM charter.recorded_change c WHERE c.change_id = id);
END
$$;

-- Where the recent changes lie that found a row under the key of one of these. VOLATILE for the same reason.
CREATE FUNCTION charter.recent_places(resource text, key_columns text[], new_rows jsonb[]) RETURNS tid[]
LANGUAGE plpgsql AS $$
DECLARE
    others text[] := ARRAY(SELECT jsonb_object_keys(new_rows[1] - key_columns));
BEGIN
    RETURN ARRAY(SELECT s.place FROM unnest(new_rows) new_row, charter.steps_of_key(resource, new_row - others) s
                 WHERE s.took IS NOT NULL AND age(s.writer) <= age(pg_current_xact_id()::xid));
END
$$;

-- What generated triggers call in place of record_changes, where a change may have been overtaken.
CREATE FUNCTION charter.record_in_order(resource text, key_columns text[], excepted text[], old_rows jsonb[], new_rows jsonb[], moves_key boolean)
RETURNS bigint LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    id        bigint;
    key       jsonb;
    earlier   bigint[];
    followers bigint[];
BEGIN
    -- An upsert's inserts come here after its updates, and should stay one batch.
    IF cardinality(new_rows) > 1 AND new_rows[1] ?& key_columns THEN
        IF NOT EXISTS (SELECT FROM unnest(charter.recent_places(resource, key_columns, new_rows)) place WHERE NOT charter.predates_statement(place::text)) THEN
            RETURN charter.record_changes(resource, key_columns, excepted, old_rows, new_rows, moves_key);
        END IF;
    END IF;
    FOR i IN 1 .. cardinality(new_rows) LOOP
        id := charter.record_changes(resource, key_columns, excepted, ARRAY[old_rows[i]], ARRAY[new_rows[i]], moves_key);
        CONTINUE WHEN id IS NULL;
        followers := '{}';
        FOREACH key IN ARRAY charter.keys_of_change(id) LOOP
            earlier := ARRAY(SELECT s.change_id FROM charter.steps_of_key(resource, key) s);
            followers := array_remove(followers || charter.first_follower(resource, key, id, earlier), NULL);
        END LOOP;
        IF followers <> '{}' THEN
            PERFORM charter.move_behind(resource, id, followers);
        END IF;
    END LOOP;
    RETURN id;
END
$$;
