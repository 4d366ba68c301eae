-- Finding the changes of one row. A key here is typed, {"id": 7}, as to_jsonb gives it.

-- The name under which a table's history and requests are kept. They outlast its entry in the charter.
CREATE FUNCTION charter.recorded_resource(name text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (charter.find_table(name)).resource;
EXCEPTION WHEN OTHERS THEN
    IF SQLSTATE = charter.errcode('unknown_resource') AND charter.may_read_record()
       AND (EXISTS (SELECT FROM charter.history_period p WHERE p.resource = name)
            OR EXISTS (SELECT FROM charter.approval_requests r WHERE r.resource = name AND r.action_code = 'row_change')) THEN
        RETURN name;
    END IF;
    RAISE;
END
$$;

-- The row that has the key of an image now, typed and as an image, or NULL, and that key as history spells it.
CREATE FUNCTION charter.typed_row(governed charter.governed_table, key_image jsonb, OUT row_key jsonb, OUT row_values jsonb, OUT image jsonb)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' AS $$
BEGIN
    EXECUTE format('SELECT jsonb_build_object(%s), stored.* FROM (SELECT) here LEFT JOIN (SELECT to_jsonb(t.*), %s FROM %s t WHERE %s LIMIT 1) stored ON true',
        (SELECT string_agg(format('%1$L, ($1 ->> %1$L)::%2$s', a.attname, format_type(a.atttypid, a.atttypmod)), ', ')
         FROM pg_attribute a WHERE a.attrelid = governed.relation AND a.attname = ANY (governed.key_columns::name[])),
        charter.image_sql(governed.relation), governed.relation, charter.match_sql(governed.relation, governed.key_columns))
    INTO row_key, row_values, image USING key_image;
    IF row_values IS NOT NULL THEN
        row_key := charter.pick(row_values, governed.key_columns);
    END IF;
END
$$;

-- Checks a key that a caller gives. governed is NULL for a table that has left the charter, whose types are no longer known.
CREATE FUNCTION charter.asked_row(governed charter.governed_table, given jsonb, OUT row_key jsonb, OUT key_image jsonb, OUT row_values jsonb, OUT image jsonb)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.check_payload('row_key', given);
    IF governed.resource IS NULL THEN
        SELECT given, jsonb_object_agg(k.key, k.value) INTO row_key, key_image FROM jsonb_each_text(given) k;
        RETURN;
    END IF;
    PERFORM charter.require_key(governed, given);
    key_image := charter.read_values(governed, given);
    SELECT t.row_key, t.row_values, t.image INTO row_key, row_values, image FROM charter.typed_row(governed, key_image) t;
END
$$;

-- The ways in which a period may have written a key: under its own names or later ones, and as text or as numbers, since types change too.
CREATE FUNCTION charter.key_spellings(period charter.history_period, row_key jsonb) RETURNS jsonb[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(
        SELECT DISTINCT jsonb_object_agg(CASE WHEN is_renamed THEN later ELSE name END,
            CASE WHEN form = 'text' THEN to_jsonb(row_key ->> later)
                 WHEN form = 'number' AND row_key ->> later ~ '^-?(0|[1-9][0-9]*)$' THEN (row_key ->> later)::jsonb
                 ELSE row_key -> later END)
        FROM unnest(period.key_columns) name, coalesce(period.renames ->> name, name) later,
             unnest('{given,text,number}'::text[]) form, unnest('{false,true}'::boolean[]) is_renamed
        GROUP BY form, is_renamed);
END
$$;

-- The changes that leave a row with this key or take it from one, under today's names. A key can pass from row to row:
-- with with_change it gives only those of the row that this change is about, and with 0 those of the latest.
-- is_for_viewer leaves out what was hidden at the time, and what lies before a gap.
CREATE FUNCTION charter.changes_at(resource text, wanted jsonb, with_change bigint, is_for_viewer boolean) RETURNS SETOF charter.recorded_change
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN QUERY
    WITH period AS MATERIALIZED (
        SELECT p.*, coalesce(p.end_id, 9223372036854775807) AS last_id, CASE WHEN is_for_viewer THEN p.hidden_columns ELSE '{}' END AS unseen,
               CASE WHEN wanted ?& charter.renamed_list(p.key_columns, p.renames) THEN charter.key_spellings(p, wanted) END AS keys
        FROM charter.periods_of(resource) p WHERE p.whole_since IS NOT NULL OR NOT is_for_viewer
    ), matched AS (
        SELECT c.*, p.renames, p.unseen, c.old_row IS NULL OR c.former_key <> ALL (coalesce(p.keys, '{}')) AND p.keys IS NOT NULL AS is_arrival
        FROM period p,
        LATERAL (SELECT * FROM (SELECT * FROM charter.recorded_change r WHERE r.row_key = ANY (p.keys) AND r.table_name = p.table_name
                                UNION SELECT * FROM charter.recorded_change r WHERE r.former_key = ANY (p.keys) AND r.table_name = p.table_name) keyed
                 WHERE keyed.change_id + 0 BETWEEN p.first_id AND p.last_id
                 UNION ALL -- the table had another primary key then, so no index helps
                 SELECT * FROM charter.recorded_change r
                 WHERE p.keys IS NULL AND r.change_id BETWEEN p.first_id AND p.last_id AND r.table_name = p.table_name
                   AND charter.renamed_row(coalesce(r.new_row, r.old_row), p.renames) @> wanted) c
    ), numbered AS (
        SELECT m.*, count(*) FILTER (WHERE m.is_arrival) OVER (ORDER BY m.change_id) AS holder FROM matched m
    )
    SELECT n.change_id, n.changed_at, n.salt, n.table_name, n.login, n.principal_id, n.request_code,
           charter.renamed_row(n.row_key, n.renames), charter.renamed_row(n.former_key, n.renames),
           charter.renamed_row(n.old_row - n.unseen, n.renames), charter.renamed_row(n.new_row - n.unseen, n.renames)
    FROM numbered n
    WHERE with_change IS NULL OR n.holder = (SELECT max(one.holder) FROM numbered one WHERE with_change IN (0, one.change_id));
END
$$;

-- changes_at, and the changes that the same rows had under other keys. A viewer gets only those of the row that has the key now.
CREATE FUNCTION charter.story_of(resource text, wanted jsonb, is_for_viewer boolean) RETURNS SETOF charter.recorded_change
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN QUERY
    WITH RECURSIVE story AS (
        SELECT * FROM charter.changes_at(resource, wanted, CASE WHEN is_for_viewer THEN 0 END, is_for_viewer)
        UNION
        SELECT other.* FROM story s, unnest(ARRAY[s.former_key, s.row_key]) key, charter.changes_at(resource, key, s.change_id, is_for_viewer) other
        WHERE s.former_key IS NOT NULL
    )
    SELECT * FROM story ORDER BY story.change_id;
END
$$;
