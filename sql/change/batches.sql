-- Reading many rows with one statement. Lists are JSON arrays, and answers come in the order of the questions.

-- The images of the rows that have these values in these columns, with null where none has.
CREATE FUNCTION charter.read_rows(relation regclass, columns text[], matches jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' AS $$
DECLARE
    images jsonb;
BEGIN
    IF jsonb_array_length(matches) = 1 THEN -- which takes half the time to plan
        EXECUTE format('SELECT %s FROM %s t WHERE %s', charter.image_sql(relation), relation, charter.match_sql(relation, columns))
        INTO images USING matches -> 0;
        RETURN jsonb_build_array(images);
    END IF;
    EXECUTE format('SELECT jsonb_agg((SELECT %s FROM %s t WHERE %s LIMIT 1) ORDER BY m.n) FROM jsonb_array_elements($1) WITH ORDINALITY m (match, n)',
                   charter.image_sql(relation), relation, charter.match_sql(relation, columns, 'm.match'))
    INTO images USING matches;
    RETURN images;
END
$$;

-- Locks those rows, in an order that is the same for every request.
CREATE FUNCTION charter.lock_rows(relation regclass, columns text[], matches jsonb, is_exclusive boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('SELECT charter.refuse_old_version(held.tableoid, held.ctid) '
                   'FROM (SELECT DISTINCT match FROM jsonb_array_elements($1) match ORDER BY 1) m, '
                   'LATERAL (SELECT t.tableoid, t.ctid FROM %s t WHERE %s FOR %s) held',
                   relation, charter.match_sql(relation, columns, 'm.match'), CASE WHEN is_exclusive THEN 'UPDATE' ELSE 'KEY SHARE' END)
    USING matches;
END
$$;

-- For each image of a child row, the values that its parent has in the columns that it refers to.
CREATE FUNCTION charter.parent_links(child charter.governed_table, images jsonb, OUT columns text[], OUT links jsonb)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    SELECT ARRAY(SELECT jsonb_object_keys(child.parent_columns)),
           jsonb_agg((SELECT jsonb_object_agg(pair.key, i.image -> pair.value) FROM jsonb_each_text(child.parent_columns) pair) ORDER BY i.n)
    INTO columns, links FROM jsonb_array_elements(images) WITH ORDINALITY i (image, n);
END
$$;

-- evaluate for each image, with null where the expression raises an error.
CREATE FUNCTION charter.evaluate_each(relation regclass, images jsonb, expression text, path text DEFAULT 'pg_catalog, pg_temp') RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.refuse_stand_ins('{}');
    RETURN charter.run_pinned(
        format('SELECT jsonb_agg((%s) ORDER BY "charter place") FROM jsonb_array_elements($2) WITH ORDINALITY "charter list" ("charter image", "charter place")',
               charter.expression_sql(relation, expression, '"charter image"')),
        path, NULL, images)::jsonb;
EXCEPTION WHEN OTHERS THEN
    IF charter.is_passing_error(SQLSTATE) THEN
        RAISE;
    ELSIF jsonb_array_length(images) = 1 THEN
        RETURN '[null]'::jsonb;
    END IF;
    RETURN (SELECT jsonb_agg(charter.evaluate_each(relation, jsonb_build_array(i.image), expression, path) -> 0 ORDER BY i.n)
            FROM jsonb_array_elements(images) WITH ORDINALITY i (image, n));
END
$$;

-- Attributes without an owner or an assignee who is not among the keys of people. Rows that differ only in
-- those get the same answer about these people, so it is worked out once.
CREATE FUNCTION charter.concerning(attributes jsonb, people jsonb) RETURNS jsonb
LANGUAGE sql IMMUTABLE
RETURN attributes - ARRAY[CASE WHEN people ? (attributes ->> 'owner') THEN '' ELSE 'owner' END,
                          CASE WHEN people ? (attributes ->> 'assignee') THEN '' ELSE 'assignee' END];

-- For each set of attributes, whether a principal may view a row that has it.
CREATE FUNCTION charter.views_each(principal text, resource text, attribute_sets jsonb) RETURNS boolean[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF jsonb_array_length(attribute_sets) = 1 THEN
        RETURN ARRAY[charter.principal_can(principal, 'view', resource, attribute_sets -> 0)];
    ELSIF charter.principal_can(principal, 'view', resource, '{}') THEN
        RETURN array_fill(true, ARRAY[jsonb_array_length(attribute_sets)]);
    END IF;
    RETURN ARRAY(
        SELECT alike.views
        FROM (SELECT charter.principal_can(principal, 'view', resource, s.attributes) AS views, array_agg(s.n) AS places
              FROM (SELECT charter.concerning(a.attributes, jsonb_build_object(principal, true)) AS attributes, a.n
                    FROM jsonb_array_elements(attribute_sets) WITH ORDINALITY a (attributes, n)) s
              GROUP BY s.attributes OFFSET 0) alike, unnest(alike.places) place
        ORDER BY place);
END
$$;
