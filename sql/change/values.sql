-- From the JSON that a caller gives to images of text, and from images back to typed values.

CREATE FUNCTION charter.pick(image jsonb, columns text[]) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    picked jsonb := '{}'::jsonb;
    name   text;
BEGIN
    FOREACH name IN ARRAY coalesce(columns, '{}') LOOP
        IF image ? name THEN
            picked := picked || jsonb_build_object(name, image -> name);
        END IF;
    END LOOP;
    RETURN picked;
END
$$;

-- A value as images hold it, whatever the caller's settings.
CREATE FUNCTION charter.exact_text(value anyelement) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' AS $$
BEGIN
    RETURN value::text;
END
$$;

-- Whether an object came with Postgres, and so runs none of the users' code.
CREATE FUNCTION charter.is_postgres_own(object oid) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN object < 16384::oid;

-- Reads one column of each object as the column would, in the caller's time zone and date style. JSON null is SQL NULL,
-- and {"$text": "..."} is the type's own text form, which can also say JSON null for a JSON column.
CREATE FUNCTION charter.read_column(attribute pg_catalog.pg_attribute, is_json boolean, objects jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    type  text := format_type(attribute.atttypid, attribute.atttypmod);
    exact text[];
BEGIN
    IF NOT charter.is_postgres_own(attribute.atttypid) THEN
        PERFORM set_config('search_path', charter.search_path_of(attribute.attrelid::regclass), true);
    END IF;
    -- A cast would cut a value that is too long, so it serves only JSON, which jsonb_to_record would take for a string.
    EXECUTE format(
        'SELECT array_agg(CASE %s WHEN given IS NOT NULL THEN (SELECT charter.exact_text(v) FROM jsonb_to_record('
        '                     jsonb_build_object(''v'', coalesce(to_jsonb(literal), given))) AS typed (v %s)) END ORDER BY n) '
        'FROM (SELECT given, CASE WHEN given = jsonb_build_object(''$text'', given ->> ''$text'') THEN given ->> ''$text'' END AS literal, n '
        '      FROM (SELECT o.object -> $2 AS given, o.n FROM jsonb_array_elements($1) WITH ORDINALITY o (object, n)) one) each_value',
        CASE WHEN is_json THEN format('WHEN literal IS NOT NULL THEN literal::%s::text', type) END, type)
    INTO exact USING objects, attribute.attname::text;
    RETURN exact;
END
$$;

-- Turns an object of text values, as in an image, into new_values. The generated propose queries call it.
CREATE FUNCTION charter.from_text(image jsonb) RETURNS jsonb
LANGUAGE sql STABLE
RETURN (SELECT coalesce(jsonb_object_agg(v.key, CASE WHEN v.value IS NOT NULL THEN jsonb_build_object('$text', v.value) END), '{}')
        FROM jsonb_each_text(image) v);

-- The image of each object of values that a caller gives, checked against its columns' types, lengths and domains.
CREATE FUNCTION charter.read_each(governed charter.governed_table, objects jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    images jsonb[] := array_fill('{}'::jsonb, ARRAY[jsonb_array_length(objects)]);
    named  record;
    exact  text[];
BEGIN
    FOR named IN
        SELECT used.name, a AS attribute, (SELECT t.typoutput IN ('json_out'::regproc, 'jsonb_out'::regproc) FROM pg_type t WHERE t.oid = (a).atttypid) AS is_json,
               string_agg(quote_ident(left(used.name, 100)), ', ') FILTER (WHERE (a).attnum IS NULL) OVER () AS unknown
        FROM (SELECT DISTINCT jsonb_object_keys(object) AS name FROM jsonb_array_elements(objects) object WHERE object <> 'null' ORDER BY 1) used
        LEFT JOIN LATERAL (SELECT c FROM pg_attribute c WHERE c.attrelid = governed.relation AND c.attname = used.name::name
                                                          AND c.attname::text = used.name AND c.attnum > 0 AND NOT c.attisdropped OFFSET 0) one (a) ON true
    LOOP
        IF named.unknown IS NOT NULL THEN
            RAISE EXCEPTION '% has no column %', governed.resource, left(named.unknown, 1000)
                USING ERRCODE = charter.errcode('invalid_argument'),
                      HINT = format('Its columns are: %s.', array_to_string(charter.column_names(governed.relation), ', '));
        END IF;
        exact := charter.read_column(named.attribute, named.is_json, objects);
        FOR i IN 1 .. cardinality(images) LOOP
            CONTINUE WHEN NOT objects -> i - 1 ? named.name;
            images[i] := images[i] || jsonb_build_object(named.name, exact[i]);
        END LOOP;
    END LOOP;
    RETURN to_jsonb(images);
EXCEPTION WHEN data_exception OR integrity_constraint_violation OR syntax_error_or_access_rule_violation THEN
    RAISE EXCEPTION 'column % of % cannot hold this value: %', quote_ident(named.name), governed.resource, left(SQLERRM, 500)
        USING ERRCODE = charter.errcode('invalid_argument'),
              HINT = format('Its type is %s.', format_type((named.attribute).atttypid, (named.attribute).atttypmod));
END
$$;

CREATE FUNCTION charter.read_values(governed charter.governed_table, given jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.read_each(governed, jsonb_build_array(given)) -> 0;
END
$$;

CREATE FUNCTION charter.column_names(relation regclass) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN ARRAY(SELECT a.attname::text FROM pg_attribute a
                 WHERE a.attrelid = relation AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum);
END
$$;

-- SQL for one column of the image in source. The cast has no length, so a value that no longer fits is refused and not cut.
CREATE FUNCTION charter.value_sql(attribute pg_catalog.pg_attribute, source text) RETURNS text
LANGUAGE sql STABLE
RETURN format('(%s ->> %L)::%s', source, (attribute).attname, format_type((attribute).atttypid, -1));

-- A query for the text of a SQL expression over the columns of the image in source. Those that the image lacks are NULL.
-- Each column costs planning, so a caller who knows which are read names them.
CREATE FUNCTION charter.expression_sql(relation regclass, expression text, source text, columns text[] DEFAULT NULL) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN (SELECT format('SELECT (%s)::text FROM (SELECT %s) AS %I', expression,
                          -- The CASE keeps a NOT NULL domain from refusing a value that is only not known yet.
                          string_agg(format('CASE WHEN %s ->> %L IS NOT NULL THEN %s END%s AS %I', source, a.attname, charter.value_sql(a, source),
                                            ' COLLATE ' || nullif(a.attcollation, 0)::regcollation, a.attname), ', '),
                          (SELECT c.relname FROM pg_class c WHERE c.oid = relation))
            FROM pg_attribute a WHERE a.attrelid = relation AND a.attnum > 0 AND NOT a.attisdropped AND (columns IS NULL OR a.attname = ANY (columns::name[])));
END
$$;

-- The text of a SQL expression over the columns of an image.
-- The usual path is that of the guards, so that a gate's condition means the same here.
CREATE FUNCTION charter.evaluate(relation regclass, image jsonb, expression text, path text DEFAULT 'pg_catalog, pg_temp', columns text[] DEFAULT NULL)
RETURNS text LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.refuse_stand_ins('{}');
    RETURN charter.run_pinned(charter.expression_sql(relation, expression, '$2', columns), path, NULL, image);
END
$$;

-- What an insert that leaves these columns out would store. A column is absent where only the insert
-- can tell: an identity, or a default that calls a volatile function. A generated column counts as NULL.
CREATE FUNCTION charter.default_image(relation regclass, columns text[]) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET standard_conforming_strings = on SET array_nulls = on SET lc_monetary = 'C' AS $$
BEGIN
    RETURN (
        SELECT coalesce(jsonb_object_agg(a.attname, CASE WHEN source.tree IS NOT NULL THEN charter.run_pinned(
            format('SELECT (%s)::%s::text', pg_get_expr(source.tree, relation), format_type(a.atttypid, a.atttypmod)),
            CASE WHEN charter.is_postgres_own(a.atttypid)
                      AND NOT EXISTS (SELECT FROM regexp_matches(source.tree::text, '(?:funcid|type) ([0-9]+)', 'g') used
                                      WHERE NOT charter.is_postgres_own(used[1]::oid))
                 THEN 'pg_catalog, pg_temp' ELSE charter.search_path_of(relation) END, NULL, NULL) END), '{}')
        FROM pg_attribute a
        JOIN pg_type t ON t.oid = a.atttypid
        LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum,
        LATERAL (SELECT CASE WHEN a.attgenerated = '' THEN coalesce(d.adbin, t.typdefaultbin) END AS tree) source
        WHERE a.attrelid = relation AND a.attname = ANY (columns::name[]) AND a.attidentity = ''
          AND NOT EXISTS (SELECT FROM regexp_matches(source.tree::text, ':(?:op)?funcid ([0-9]+)', 'g') called
                          WHERE (SELECT p.provolatile FROM pg_proc p WHERE p.oid = called[1]::oid) = 'v'));
END
$$;

-- The generated columns of a row with this image, but for those computed from a column that it lacks.
CREATE FUNCTION charter.generated_image(relation regclass, image jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET standard_conforming_strings = on SET lc_monetary = 'C' AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM pg_attribute a WHERE a.attrelid = relation AND a.attgenerated <> '') THEN
        RETURN '{}'::jsonb;
    END IF;
    RETURN (
        SELECT coalesce(jsonb_object_agg(a.attname, charter.evaluate(relation, image,
            format('(%s)::%s', pg_get_expr(d.adbin, relation), format_type(a.atttypid, a.atttypmod)))), '{}')
        FROM pg_attribute a JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
        WHERE a.attrelid = relation AND a.attgenerated <> '' AND NOT a.attisdropped
          AND NOT EXISTS (SELECT FROM regexp_matches(d.adbin::text, ':varattno ([0-9]+)', 'g') used
                          JOIN pg_attribute source ON source.attrelid = relation AND source.attnum = used[1]::smallint
                          WHERE NOT image ? source.attname));
END
$$;
