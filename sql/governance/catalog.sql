-- The schema and name of a table as SQL would read them, or NULL if it could not.
CREATE FUNCTION charter.table_name_parts(name text) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts text[];
BEGIN
    parts := parse_ident(name);
    RETURN CASE cardinality(parts) WHEN 1 THEN 'public'::text || parts WHEN 2 THEN parts END;
EXCEPTION WHEN invalid_parameter_value THEN
    RETURN NULL;
END
$$;

-- By name and not by a cast, which would need USAGE on the schema.
CREATE FUNCTION charter.table_named(name text) RETURNS oid
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts name[] := charter.table_name_parts(name);
BEGIN
    RETURN (SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE n.nspname = parts[1] AND c.relname = parts[2] AND c.relkind IN ('r', 'p', 'v', 'm', 'f'));
END
$$;

CREATE FUNCTION charter.object_key(object_type text, object_ref text) RETURNS text
LANGUAGE sql STABLE
RETURN CASE WHEN object_type = 'table' THEN charter.table_name_parts(object_ref)::text ELSE object_ref END;

-- The catalog code of an object, retired or not, or NULL.
CREATE FUNCTION charter.code_of(object_type text, object_ref text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    wanted text := charter.object_key(object_type, object_ref);
BEGIN
    RETURN (SELECT o.catalog_code FROM charter.meta_catalog o WHERE o.object_type = code_of.object_type AND o.object_key = wanted);
END
$$;

-- The catalog code of what a caller names, by its name or by that code. A table of the kit names the kit.
CREATE FUNCTION charter.code_named(object_type text, object_ref text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN coalesce(
        charter.code_of(object_type, object_ref),
        (SELECT o.catalog_code FROM charter.meta_catalog o WHERE o.catalog_code = code_named.object_ref AND o.object_type = code_named.object_type),
        (SELECT charter.code_of('kit', 'charter') FROM pg_class c
         WHERE object_type = 'table' AND c.oid = charter.table_named(object_ref) AND c.relnamespace = 'charter'::regnamespace AND c.relkind = 'r'));
END
$$;

CREATE FUNCTION charter.find_object(object_type text, object_ref text) RETURNS charter.meta_catalog
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    code   text := charter.code_named(object_type, object_ref);
    other  text;
    object charter.meta_catalog;
BEGIN
    SELECT * INTO object FROM charter.meta_catalog o WHERE o.catalog_code = code AND o.retired_at IS NULL;
    IF NOT FOUND THEN
        other := (SELECT o.object_type FROM charter.meta_catalog o WHERE o.catalog_code = find_object.object_ref);
        RAISE EXCEPTION '% % is %', left(object_type, 100), quote_nullable(left(object_ref, 200)),
                CASE WHEN code IS NOT NULL THEN 'retired' ELSE concat('not registered', ': that code has object_type ' || other) END
            USING ERRCODE = charter.errcode('unknown_object'),
                  HINT = 'The view charter.objects lists the catalog. Propose register_object to add to it.';
    END IF;
    RETURN object;
END
$$;

-- Gives an object its code, or returns the one that it has and brings it out of retirement.
-- A migration calls this for each of its objects, on plans made while the catalog was small.
CREATE FUNCTION charter.catalogue(object_type text, object_ref text, origin text, request_code text DEFAULT NULL) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET enable_sort = off SET jit = off AS $$
DECLARE
    code    text;
    letters text;
BEGIN
    PERFORM charter.take_governance_turn();
    code := charter.code_of(object_type, object_ref);
    IF code IS NOT NULL THEN
        UPDATE charter.meta_catalog o SET retired_at = NULL WHERE o.catalog_code = code AND o.retired_at IS NOT NULL;
        RETURN code;
    END IF;

    -- The kit's objects are numbered apart, so that an upgrade never takes a code from an application's.
    letters := CASE WHEN origin = 'kit' THEN 'KIT' ELSE coalesce(
        (SELECT p.prefix FROM charter.catalog_prefix p WHERE p.object_type = catalogue.object_type),
        upper(left(object_type, 3) COLLATE "C")) END;
    INSERT INTO charter.meta_catalog AS o (prefix, number, object_type, object_ref, object_key, origin, request_code)
    VALUES (letters, coalesce((SELECT n.number FROM charter.meta_catalog n WHERE n.prefix = letters ORDER BY n.number DESC LIMIT 1), 0) + 1,
            object_type, object_ref, charter.object_key(object_type, object_ref), origin, request_code)
    RETURNING o.catalog_code INTO code;
    RETURN code;
END
$$;
