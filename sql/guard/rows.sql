-- Reading one row of any governed table.
--
-- An image of a row is a JSON object of its columns as text, {"id": "7", "note": null}. Text is the
-- one form that every type reads back exactly.

CREATE FUNCTION charter.find_table(name text) RETURNS charter.governed_table
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    resource_name text := (charter.find_resource(name)).resource;
    governed      charter.governed_table;
BEGIN
    SELECT * INTO governed FROM charter.governed_table t WHERE t.resource = resource_name;
    IF NOT FOUND THEN
        RAISE EXCEPTION '% is a class, not a table', resource_name
            USING ERRCODE = charter.errcode('unknown_resource'), HINT = 'Name one governed table, as schema.table.';
    END IF;
    RETURN governed;
END
$$;

-- SQL for the image of the row named t, or of some of its columns.
CREATE FUNCTION charter.image_sql(relation regclass, columns text[] DEFAULT NULL) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT format('jsonb_object(%L::text[], ARRAY[%s])', array_agg(a.attname ORDER BY a.attnum),
                          string_agg(format('t.%I::text', a.attname), ', ' ORDER BY a.attnum))
            FROM pg_attribute a
            WHERE a.attrelid = relation AND a.attnum > 0 AND NOT a.attisdropped AND (columns IS NULL OR a.attname = ANY (columns::name[])));
END
$$;

-- SQL for "the row named t has the values in source for these columns". The casts have no length, which
-- would cut a value down to another row's key. An extension's type brings its own equality.
CREATE FUNCTION charter.match_sql(relation regclass, columns text[], source text DEFAULT '$1') RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted text;
    type   oid;
    base   record;
    terms  text[];
BEGIN
    -- One catalog row at a time: as a join, this can read all of pg_type.
    FOREACH wanted IN ARRAY coalesce(columns, '{}') LOOP
        SELECT a.atttypid INTO type FROM pg_attribute a WHERE a.attrelid = relation AND a.attname = wanted::name;
        IF NOT FOUND THEN
            RETURN NULL;
        END IF;
        WHILE type <> 0 LOOP
            SELECT t.oid, t.typname, t.typnamespace, t.typbasetype INTO STRICT base FROM pg_type t WHERE t.oid = type;
            type := base.typbasetype;
        END LOOP;
        terms := terms || format('t.%1$I::%2$s OPERATOR(%3$s.=) (%4$s ->> %1$L)::%2$s', wanted,
            format('%s.%I', base.typnamespace::regnamespace, base.typname),
            coalesce((SELECT o.oprnamespace FROM pg_operator o
                      WHERE (o.oprname, o.oprleft, o.oprright, o.oprnamespace) = ('=', base.oid, base.oid, base.typnamespace)),
                     'pg_catalog'::regnamespace)::regnamespace,
            source);
    END LOOP;
    RETURN array_to_string(terms, ' AND ');
END
$$;

-- The image of the row that has these values, or NULL. The settings make it the same for every caller.
CREATE FUNCTION charter.read_row(relation regclass, match jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' AS $$
DECLARE
    image jsonb;
BEGIN
    EXECUTE format('SELECT %s FROM %s t WHERE %s', charter.image_sql(relation), relation,
                   charter.match_sql(relation, ARRAY(SELECT jsonb_object_keys(match))))
    INTO image USING match;
    RETURN image;
END
$$;

CREATE FUNCTION charter.require_key(governed charter.governed_table, row_key jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF governed.key_columns = '{}' THEN
        RAISE EXCEPTION '% has no key to name a row by', governed.resource
            USING ERRCODE = charter.errcode('no_key'), HINT = 'Add a primary key and run pgcharter generate.';
    ELSIF (CASE WHEN jsonb_typeof(row_key) = 'object'
                THEN row_key ?& governed.key_columns AND row_key - governed.key_columns = '{}' END) IS NOT TRUE THEN
        RAISE EXCEPTION 'row_key does not name a row of %', governed.resource
            USING ERRCODE = charter.errcode('invalid_argument'),
                  HINT = format('Give a JSON object with exactly these keys: %s.', array_to_string(governed.key_columns, ', '));
    END IF;
END
$$;

-- The image of a row's parent, or NULL where it has none.
CREATE FUNCTION charter.read_parent(child charter.governed_table, image jsonb, at timestamptz DEFAULT NULL) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN charter.image_at(
        (SELECT t FROM charter.governed_table t WHERE t.resource = child.parent),
        (SELECT jsonb_object_agg(link.key, image -> link.value) FROM jsonb_each_text(child.parent_columns) link), at);
END
$$;

-- A row's attributes as can takes them, which for a child are its topmost parent's, and whether it
-- or any row above it is frozen. A row with no parent has no attributes. The columns that ways read go under rows.
CREATE FUNCTION charter.row_standing(resource text, image jsonb, at timestamptz DEFAULT NULL, OUT attributes jsonb, OUT is_frozen boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    governed charter.governed_table := charter.find_table(resource);
    for_ways jsonb := '{}'::jsonb;
    read     text[];
BEGIN
    is_frozen := false;
    LOOP
        read := charter.way_columns(governed.resource);
        IF read <> '{}' THEN
            for_ways := for_ways || jsonb_build_object(charter.depth_of(governed.resource), charter.pick(image, read));
        END IF;
        IF image ? (governed.attribute_columns ->> 'state') THEN
            is_frozen := is_frozen OR charter.is_frozen(charter.find_resource(governed.resource), image ->> (governed.attribute_columns ->> 'state'));
        END IF;
        EXIT WHEN governed.parent IS NULL;
        image := charter.read_parent(governed, image, at);
        governed := charter.find_table(governed.parent);
    END LOOP;

    SELECT governed.fixed_attributes || coalesce(jsonb_object_agg(a.key, image -> a.value), '{}') INTO attributes
    FROM jsonb_each_text(governed.attribute_columns) a;
    IF for_ways <> '{}' THEN
        attributes := attributes || jsonb_build_object('rows', for_ways);
    END IF;
END
$$;

-- Whether the caller's own SELECT would show a row with this image and these attributes.
CREATE FUNCTION charter.views_row(governed charter.governed_table, image jsonb, attributes jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF image IS NULL OR NOT charter.can('view', governed.resource, attributes) THEN
        RETURN false;
    END IF;
    RETURN NOT charter.is_hidden_by_policy(governed, image);
END
$$;
