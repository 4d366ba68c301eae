{{define "history.create"}}SELECT charter.declare_history({{.Resource}}{{with .Excepted}}, excepted => {{array .}}{{end}});{{end}}
{{define "history.drop"}}SELECT charter.drop_history({{.Resource}});{{end}}

{{define "recorded_table"}}{{.Resource}}, {{array .Key}}, excepted => {{array .Excepted}}{{end}}

{{define "row_taken"}}charter.recorded_meanwhile({{.Resource}}, 'update') OR charter.recorded_meanwhile({{.Resource}}, 'delete'){{end}}

{{/*
It assigns, since PERFORM would start the executor for each row. A change is overtaken only if its new row was written again,
or if another row took its old key, which the statement's own insert may have done.
The trigger whose name begins with ~ leaves the rest to the batch.
*/}}
{{define "history_guard"}}
DECLARE
    {{template "guard_rows" .}}
    recorded  bigint;
BEGIN
{{- template "guard_move" .}}
    IF operation <> 'delete' AND NEW.xmax IS DISTINCT FROM '0' AND ({{template "row_taken" .}})
       OR operation <> 'insert' AND charter.recorded_meanwhile({{.Resource}}, 'insert')
       OR operation = 'delete' AND charter.recorded_meanwhile({{.Resource}}, 'update') THEN
        recorded := charter.record_in_order({{template "recorded_row" .}});
    ELSE
        recorded := charter.record_changes({{template "recorded_row" .}});
    END IF;
    RETURN NULL;
END
{{end}}

{{define "recorded_row"}}{{template "recorded_table" .}},
            old_rows => ARRAY[CASE WHEN operation <> 'insert' THEN to_jsonb(o) END], new_rows => ARRAY[CASE WHEN operation <> 'delete' THEN to_jsonb(n) END],
            moves_key => CASE WHEN starts_with(TG_NAME, '~') THEN true END{{end}}

{{define "batch_trigger.create"}}
CREATE TRIGGER {{ident .Name}} AFTER {{.Event}} ON {{.Table.SQL}} REFERENCING {{if eq .Event "UPDATE"}}OLD TABLE old_table {{end}}NEW TABLE new_table
    WHEN ({{.When}})
    EXECUTE FUNCTION {{.Function}}();
{{end}}
{{define "batch_trigger.drop"}}{{template "trigger.drop" .}}{{end}}

{{/*
Postgres fills an update's two tables in step, and a join of them would have one plan for one row and for a million.
Most statements write one row, and are spared the cursors. The rest go in parts, since an array has a limit.
*/}}
{{define "history_batch"}}
DECLARE
    earlier  refcursor;
    was      jsonb;
    will_be  jsonb;
    old_rows jsonb[];
    new_rows jsonb[] := ARRAY(SELECT to_jsonb(t.*) FROM new_table t LIMIT 2);
    bytes    bigint;
    is_late  boolean := {{template "row_taken" .}};
    recorded bigint;
BEGIN
    IF cardinality(new_rows) = 2 THEN
        new_rows := NULL;
        bytes := 0;
        IF TG_OP = 'UPDATE' THEN
            OPEN earlier NO SCROLL FOR SELECT to_jsonb(t.*) FROM old_table t;
        END IF;
        FOR will_be IN SELECT to_jsonb(t.*) FROM new_table t LOOP
            IF bytes > 100000 THEN
                recorded := CASE WHEN is_late THEN charter.record_in_order({{template "recorded_batch" .}})
                                 ELSE charter.record_changes({{template "recorded_batch" .}}) END;
                old_rows := NULL;
                new_rows := NULL;
                bytes := 0;
            END IF;
            IF earlier IS NOT NULL THEN
                FETCH earlier INTO was;
                old_rows := array_append(old_rows, was);
            END IF;
            new_rows := array_append(new_rows, will_be);
            bytes := bytes + pg_column_size(will_be) + coalesce(pg_column_size(was), 0);
        END LOOP;
        IF earlier IS NOT NULL THEN
            CLOSE earlier;
        END IF;
    ELSIF TG_OP = 'UPDATE' THEN
        old_rows := ARRAY(SELECT to_jsonb(t.*) FROM old_table t);
    END IF;
    IF is_late THEN
        recorded := charter.record_in_order({{template "recorded_batch" .}});
    ELSE
        recorded := charter.record_changes({{template "recorded_batch" .}});
    END IF;
    RETURN NULL;
END
{{end}}
{{define "recorded_batch"}}{{template "recorded_table" .}}, old_rows => old_rows, new_rows => new_rows, moves_key => false{{end}}

{{/*
The WHEN of a row trigger and of a statement trigger both ask this, and get the same answer from their statement's snapshot.
It is called IMMUTABLE so that Postgres asks once for each statement. Every writer must be able to call it, and it tells only of the catalog.
*/}}
{{define "records_by_row.create"}}
-- pgcharter:ignore immutable-reads-session only a trigger's WHEN calls it, and no plan keeps that
CREATE OR REPLACE FUNCTION {{.SQL}}(relation regclass) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
BEGIN
    -- These servers leave a MERGE's rows out of transition tables, and an old snapshot could miss what is asked below.
    IF current_setting('server_version_num')::integer <@ '{[,150016),[160000,160012),[170000,170008),[180000,180002)}'::int4multirange
       OR current_setting('transaction_isolation') <> 'read committed' OR pg_partition_root(relation) IS NOT NULL THEN
        RETURN true;
    END IF;
    RETURN '{!charter_batch_insert,!charter_batch_update}' <> ARRAY(
        -- Beside those two, a trigger that could write before they fire,
        SELECT t.tgname FROM pg_trigger t WHERE t.tgrelid = relation AND t.tgtype & 2::smallint = 0 AND CASE
            WHEN t.tgisinternal THEN t.tgfoid IN ('"RI_FKey_cascade_upd"'::regproc, '"RI_FKey_setnull_upd"'::regproc, '"RI_FKey_setdefault_upd"'::regproc)
            ELSE t.tgnewtable IS NOT NULL OR NOT starts_with(ltrim(t.tgname, '~!'), 'charter_') END
        -- or a way for a statement on another table to write this one.
        UNION ALL SELECT '' FROM pg_inherits i WHERE i.inhrelid = relation
        UNION ALL SELECT '' FROM pg_inherits i WHERE i.inhparent = relation
        UNION ALL SELECT '' FROM pg_constraint k WHERE k.conrelid = relation AND (k.confupdtype IN ('c', 'n', 'd') OR k.confdeltype IN ('n', 'd')));
END
$$;
GRANT EXECUTE ON FUNCTION {{.SQL}}(regclass) TO PUBLIC;
{{end}}
{{define "records_by_row.drop"}}DROP FUNCTION IF EXISTS {{.SQL}}(regclass) CASCADE;{{end}}
