-- A permission with a condition or columns, or one that names a child table, has a way. It holds in places of its own,
-- as in '3f2a9c1e/department:5', and a row lies in those only if it meets the way's terms. So one test serves all permissions.
CREATE TABLE charter.permission_way (
    resource    text NOT NULL REFERENCES charter.governed_table, -- whose row it is judged on
    way         text NOT NULL,
    terms       text NOT NULL, -- in words
    -- Calls of generated functions on the table's columns, for a stored row and for a new one. %L stands for the principal.
    old_row     text,
    new_row     text,
    reads       text[] NOT NULL,  -- those columns
    is_personal boolean NOT NULL, -- its answer can depend on who asks
    limits_columns boolean NOT NULL,
    PRIMARY KEY (resource, way)
);

-- The places of a row that meets a way's terms. This runs once per row, as covers does.
CREATE FUNCTION charter.in_way(way text, places text[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE COST 1 AS $$
BEGIN
    FOR i IN 1 .. pg_catalog.cardinality(places) LOOP
        places[i] := way OPERATOR(pg_catalog.||) '/' OPERATOR(pg_catalog.||) places[i];
    END LOOP;
    RETURN places;
END
$$;

-- Whether the principal holds any permission with that way.
CREATE FUNCTION charter.has_way(rights charter.rights, way text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN EXISTS (SELECT FROM unnest((rights).scope || (rights).own || (rights).assigned
                                  || (rights).draft_scope || (rights).draft_own || (rights).draft_assigned) place
               WHERE starts_with(place, charter.way_prefix(way)));

-- Whether a row meets a way's condition, or NULL where the image lacks a column that it reads. An error is a no.
CREATE FUNCTION charter.meets_way(resource text, way text, is_new boolean, principal_id text, image jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    asked record;
BEGIN
    SELECT t.relation, w.reads, CASE WHEN is_new THEN w.new_row ELSE w.old_row END AS call INTO asked
    FROM charter.permission_way w JOIN charter.governed_table t ON t.resource = w.resource
    WHERE w.resource = meets_way.resource AND w.way = meets_way.way;
    IF NOT FOUND OR asked.call IS NULL THEN
        RETURN FOUND;
    -- Its where need not read all that its check does. A name that needs quoting always counts.
    ELSIF NOT image ?& ARRAY(SELECT name FROM unnest(asked.reads) name
                             WHERE quote_ident(name) <> name OR name = ANY (string_to_array(translate(asked.call, '(),"', '    '), ' '))) THEN
        RETURN NULL;
    END IF;
    BEGIN
        RETURN charter.evaluate(asked.relation, image, format(asked.call, principal_id)) = 'true';
    EXCEPTION WHEN OTHERS THEN
        IF charter.is_passing_error(SQLSTATE) THEN
            RAISE;
        END IF;
        RETURN false;
    END;
END
$$;

-- The columns of a table that the ways of its permissions read: all ways, or those of one verb.
CREATE FUNCTION charter.way_columns(resource text, verb text DEFAULT NULL) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    RETURN ARRAY(
        SELECT DISTINCT unnest(w.reads) FROM charter.permission_way w
        WHERE w.resource = way_columns.resource
          AND (way_columns.verb IS NULL OR EXISTS (SELECT FROM charter.human_org_permission p WHERE p.verb = way_columns.verb AND p.way = w.way)));
END
$$;
