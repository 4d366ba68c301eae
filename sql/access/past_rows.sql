-- The image of the row that has these values, or NULL. For a past time it has the columns that decide access, as history has them.
-- What history does not have is taken from the row of today, with a notice.
CREATE FUNCTION charter.image_at(governed charter.governed_table, match jsonb, at timestamptz) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    present  jsonb := charter.read_row(governed.relation, match);
    since    timestamptz;
    was      jsonb;
    deciding text[];
    missing  text[];
    columns  text;
BEGIN
    IF at IS NULL OR jsonb_strip_nulls(match) <> match THEN
        RETURN present;
    END IF;

    since := charter.history_since(governed.resource);
    IF (since <= at) IS NOT TRUE THEN
        RAISE NOTICE '% has no history%, so this answer takes its row as it is today', governed.resource, coalesce(' before ' || since::text, '');
        RETURN present;
    ELSIF NOT match ?& governed.key_columns THEN -- a child can refer to its parent by other columns than the key
        IF present IS NULL THEN
            RAISE NOTICE 'the parent row in % is gone, and history cannot find it by %', governed.resource, match;
            RETURN NULL;
        END IF;
        match := present;
    END IF;

    was := charter.row_at(governed.resource, charter.pick(match, governed.key_columns), at);
    IF was IS NULL THEN
        RETURN NULL;
    END IF;

    deciding := ARRAY(SELECT unnest(charter.way_columns(governed.resource) || governed.key_columns)
                      UNION SELECT c.value FROM jsonb_each_text(governed.attribute_columns) c
                      UNION SELECT c.value FROM jsonb_each_text(governed.parent_columns) c ORDER BY 1);
    missing := ARRAY(SELECT name FROM unnest(deciding) name WHERE NOT was ? name);
    IF missing <> '{}' THEN
        RAISE NOTICE 'the history of % does not have %, so this answer takes the values of today', governed.resource, array_to_string(missing, ', ');
    END IF;

    deciding := ARRAY(SELECT name FROM unnest(deciding) name WHERE was ? name);
    SELECT string_agg(format('%I %s', a.attname, format_type(a.atttypid, -1)), ', ') INTO columns
    FROM pg_attribute a WHERE a.attrelid = governed.relation AND a.attname = ANY (deciding::name[]);
    RETURN coalesce(present, '{}') || charter.run_pinned(
        format('SELECT %s::text FROM jsonb_to_record($2) t (%s)', charter.image_sql(governed.relation, deciding), columns),
        'pg_catalog, pg_temp', NULL, was)::jsonb;
END
$$;
