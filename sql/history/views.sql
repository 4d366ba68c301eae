-- Who reads what of history.

-- The columns of one side of a change that the other side does not have alike.
CREATE FUNCTION charter.differing_values(side jsonb, other_side jsonb) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF side IS NULL OR other_side IS NULL THEN
        RETURN side;
    END IF;
    RETURN (SELECT coalesce(jsonb_object_agg(v.key, v.value), '{}') FROM jsonb_each(side) v WHERE v.value IS DISTINCT FROM other_side -> v.key);
END
$$;

CREATE FUNCTION charter.operation_of(old_row jsonb, new_row jsonb) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN old_row IS NULL THEN 'insert' WHEN new_row IS NULL THEN 'delete' ELSE 'update' END;

-- The shape of history_of().
CREATE VIEW charter.shown_change AS
SELECT 0::bigint AS change_id, ''::text AS resource, '{}'::jsonb AS row_key, ''::text AS operation, now()::timestamptz AS changed_at, ''::text AS login,
       ''::text AS principal_id, ''::text AS request_code, '{}'::jsonb AS old_values, '{}'::jsonb AS new_values
WHERE false;

-- What the caller may learn of a row's past: all, or as a viewer what is left without the unshown columns, or nothing.
CREATE FUNCTION charter.sight_of_past(name text, given jsonb, OUT resource text, OUT row_key jsonb, OUT row_values jsonb, OUT governed charter.governed_table,
                                      OUT is_viewer boolean, OUT is_shown boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    asked record;
BEGIN
    resource := charter.recorded_resource(name);
    IF NOT EXISTS (SELECT FROM charter.history_period p WHERE p.resource = sight_of_past.resource) THEN
        RAISE EXCEPTION '% keeps no history', resource
            USING ERRCODE = charter.errcode('no_history'), HINT = 'Add "history: true" to its entry in charter.yaml, and run pgcharter generate.';
    END IF;
    SELECT * INTO governed FROM charter.governed_table t WHERE t.resource = sight_of_past.resource;
    asked := charter.asked_row(governed, given);
    row_key := asked.row_key;
    row_values := asked.row_values;
    is_viewer := NOT charter.may_read_record();
    is_shown := NOT is_viewer OR asked.image IS NOT NULL AND charter.views_row(governed, asked.image, (charter.row_standing(resource, asked.image)).attributes) IS TRUE;
END
$$;

CREATE FUNCTION charter.viewable_values(governed charter.governed_table, row_values jsonb, is_viewer boolean) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF is_viewer AND governed.hidden_columns <> '{}' THEN
        RETURN row_values - charter.unshown_columns(governed, ARRAY(SELECT jsonb_object_keys(row_values)));
    END IF;
    RETURN row_values;
END
$$;

-- The recorded changes of one row, oldest first, and those that it had under earlier keys. Administrators and auditors get those of
-- any row. Anyone else gets those of a row that they can view now, without its hidden columns, and none for another.
CREATE FUNCTION charter.history_of(resource text, row_key jsonb) RETURNS SETOF charter.shown_change
LANGUAGE plpgsql STABLE SECURITY DEFINER ROWS 10 SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off AS $$
DECLARE
    sight record := charter.sight_of_past(resource, row_key);
BEGIN
    RETURN QUERY
    SELECT c.change_id, sight.resource, c.row_key, charter.operation_of(c.old_row, c.new_row), c.changed_at, c.login, c.principal_id, c.request_code,
           shown.old_values, shown.new_values
    FROM charter.story_of(sight.resource, sight.row_key, sight.is_viewer) c,
    LATERAL (SELECT charter.viewable_values(sight.governed, charter.differing_values(c.old_row, c.new_row), sight.is_viewer) AS old_values,
                    charter.viewable_values(sight.governed, charter.differing_values(c.new_row, c.old_row), sight.is_viewer) AS new_values OFFSET 0) shown
    WHERE sight.is_shown AND shown.new_values IS DISTINCT FROM '{}' -- a change to hidden columns alone is hidden too
    ORDER BY c.change_id;
END
$$;

-- The row that had a key at a time, or NULL if none did. It answers those whom history_of answers, and gives the others NULL.
CREATE FUNCTION charter.row_at(resource text, row_key jsonb, at timestamptz) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off AS $$
DECLARE
    sight   record := charter.sight_of_past(resource, row_key);
    since   timestamptz := charter.history_since(sight.resource);
    nearest record;
BEGIN
    PERFORM charter.require_past('at', at);
    IF (at >= since) IS NOT TRUE THEN
        RAISE EXCEPTION 'the history of % %', sight.resource, coalesce('is whole only since ' || since, 'is no longer kept')
            USING ERRCODE = charter.errcode('no_history'), HINT = 'charter.history_of, or pgcharter history without --at, lists the changes that are on record.';
    ELSIF NOT sight.is_shown THEN
        RETURN NULL;
    END IF;

    -- The last change before that time, or else the first one after it.
    SELECT CASE WHEN c.changed_at <= at THEN c.new_row ELSE c.old_row END AS row_values, c.former_key,
           CASE WHEN c.changed_at <= at THEN c.row_key ELSE c.former_key END AS key_then
    INTO nearest FROM charter.changes_at(sight.resource, sight.row_key, CASE WHEN sight.is_viewer THEN 0 END, sight.is_viewer) c
    WHERE c.changed_at >= since ORDER BY c.changed_at > at, CASE WHEN c.changed_at <= at THEN -c.change_id ELSE c.change_id END LIMIT 1;
    RETURN charter.viewable_values(sight.governed, CASE
        WHEN NOT FOUND THEN sight.row_values - charter.renamed_list((sight.governed).history_except, charter.recent_renames(sight.resource))
        WHEN nearest.former_key IS NULL OR sight.row_key @> nearest.key_then THEN nearest.row_values END, sight.is_viewer);
END
$$;

-- The shape of visible_periods().
CREATE VIEW charter.shown_period AS
SELECT ''::text AS resource, ''::text AS table_name, 0::bigint AS first_id, 0::bigint AS last_id, '{}'::text[] AS key_columns, '{}'::jsonb AS renames
WHERE false;

-- For row_history: every period for those who read the record, and for a principal the present ones.
CREATE FUNCTION charter.visible_periods() RETURNS SETOF charter.shown_period
LANGUAGE plpgsql STABLE SECURITY DEFINER ROWS 5 SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    RETURN QUERY
    SELECT p.resource, p.table_name, p.first_id, coalesce(p.end_id, 9223372036854775807), p.key_columns, p.renames
    FROM (SELECT DISTINCT kept.resource FROM charter.history_period kept) kept, charter.periods_of(kept.resource) p
    WHERE (SELECT charter.may_read_record()) OR p.end_id IS NULL AND (SELECT charter.may_read_vocabulary());
END
$$;

-- For row_history: the keys of the rows that the caller can view. It has the caller's rights, so the table's own policies decide.
CREATE FUNCTION charter.viewable_keys(resource text, key_columns text[]) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE SET TimeZone = 'UTC' AS $$
BEGIN
    -- pgcharter:ignore dynamic-sql-unquoted the table is a regclass, and each name is quoted
    RETURN QUERY EXECUTE pg_catalog.format('SELECT pg_catalog.jsonb_build_object(%s) FROM %s t',
        (SELECT pg_catalog.string_agg(pg_catalog.format('%1$L, t.%1$I', name), ', ') FROM pg_catalog.unnest(key_columns) name), resource::pg_catalog.regclass);
EXCEPTION WHEN syntax_error_or_access_rule_violation THEN
    RETURN; -- one closed or renamed table must not break a list of many
END
$$;

-- Every recorded change for administrators and auditors, and for anyone else what history_of gives for each row that they can view.
-- old_values and new_values have the columns that changed. Filter by resource and row_key to stay fast.
CREATE VIEW charter.row_history AS
-- A barrier would keep row_key from its index. The first two parts read nothing unless may_read_record, and the third has only what the caller sees.
SELECT c.change_id, p.resource, c.row_key, charter.operation_of(c.old_row, c.new_row)::text AS operation, c.changed_at, c.login, c.principal_id, c.request_code,
       charter.renamed_row(charter.differing_values(c.old_row, c.new_row), p.renames)::jsonb AS old_values,
       charter.renamed_row(charter.differing_values(c.new_row, c.old_row), p.renames)::jsonb AS new_values
FROM charter.visible_periods() p JOIN charter.recorded_change c ON c.table_name = p.table_name
     AND c.change_id + 0 BETWEEN p.first_id AND p.last_id -- as an index condition it would read the id of every change
WHERE (SELECT charter.may_read_record()) AND NOT p.renames ?| p.key_columns
UNION ALL
SELECT c.change_id, p.resource, charter.renamed_row(c.row_key, p.renames), charter.operation_of(c.old_row, c.new_row), c.changed_at, c.login, c.principal_id, c.request_code,
       charter.renamed_row(charter.differing_values(c.old_row, c.new_row), p.renames), charter.renamed_row(charter.differing_values(c.new_row, c.old_row), p.renames)
FROM charter.visible_periods() p,
LATERAL (SELECT * FROM charter.recorded_change r WHERE r.table_name = p.table_name AND r.change_id BETWEEN p.first_id AND p.last_id OFFSET 0) c
WHERE (SELECT charter.may_read_record()) AND p.renames ?| p.key_columns
UNION ALL
SELECT c.change_id, p.resource, viewed.row_key, c.operation, c.changed_at, c.login, c.principal_id, c.request_code, c.old_values, c.new_values
FROM charter.visible_periods() p, charter.viewable_keys(p.resource, p.key_columns) viewed (row_key), charter.history_of(p.resource, viewed.row_key) c
WHERE NOT (SELECT charter.may_read_record());

-- For pgcharter audit verify.
CREATE VIEW charter.history_seals WITH (security_barrier) AS
SELECT s.position, s.sealed_at, s.change_ids, s.erased_ids, s.open_ids, s.previous, s.hash
FROM charter.history_seal s WHERE (SELECT charter.may_read_record());

-- The shape of stored_changes().
CREATE VIEW charter.stored_change AS
SELECT c.change_id, c.changed_at, c.salt, c.table_name::text COLLATE "default" AS table_name, c.login, c.principal_id, c.request_code,
       c.row_key, c.former_key, c.old_row, c.new_row, NULL::bytea AS erased_hash
FROM charter.recorded_change c WHERE false;

-- For pgcharter audit verify: the changes with these ids as they are stored, or the hash that is left of each.
CREATE FUNCTION charter.stored_changes(ids int8multirange) RETURNS SETOF charter.stored_change
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN QUERY
    SELECT c.change_id, c.changed_at, c.salt, c.table_name COLLATE "default", c.login, c.principal_id, c.request_code, c.row_key, c.former_key, c.old_row, c.new_row, NULL::bytea
    FROM charter.changes_in(ids, NULL) c WHERE (SELECT charter.may_read_record())
    UNION ALL
    SELECT e.change_id, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, e.hash
    FROM unnest(ids) span JOIN charter.erased_change e ON e.change_id BETWEEN lower(span) AND coalesce(upper(span) - 1, 9223372036854775807)
    WHERE (SELECT charter.may_read_record());
END
$$;
