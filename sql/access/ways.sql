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
        RETURN charter.evaluate(asked.relation, image, format(asked.call, principal_id), columns => asked.reads) = 'true';
    EXCEPTION WHEN OTHERS THEN
        IF charter.is_passing_error(SQLSTATE) THEN
            RAISE;
        END IF;
        RETURN false;
    END;
END
$$;

-- meets_way for many principals, in one statement unless that fails for one of them.
CREATE FUNCTION charter.each_meets_way(way charter.permission_way, is_new boolean, principals text[], image jsonb) RETURNS boolean[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    first boolean := charter.meets_way(way.resource, way.way, is_new, principals[1], image);
    call  text := replace(format(CASE WHEN is_new THEN way.new_row ELSE way.old_row END, 'charter_asker'), quote_literal('charter_asker'), 'charter_asker');
BEGIN
    IF first IS NULL THEN
        RETURN array_fill(first, ARRAY[cardinality(principals)]);
    END IF;
    BEGIN
        RETURN charter.evaluate((charter.find_table(way.resource)).relation, image,
            format('ARRAY(SELECT (%s) IS TRUE FROM unnest(%L::text[]) AS charter_asker)', call, principals))::boolean[];
    EXCEPTION WHEN OTHERS THEN
        IF charter.is_passing_error(SQLSTATE) THEN
            RAISE;
        END IF;
        RETURN ARRAY(SELECT charter.meets_way(way.resource, way.way, is_new, principal, image) FROM unnest(principals) principal);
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
