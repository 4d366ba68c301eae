-- What plans need to know of the sizes of scopes, which would cost too much to find while planning. Only speed rests on it, so
-- migrations and sweep make it afresh, and no trigger keeps it. A hint is one of:
--
--   a place          It holds a whole table, much of one, or very many scopes. Whoever holds it has plans made for that very place.
--   TABLE in KIND    Even the usual scope of this kind holds many of the table's rows.
--   TABLE serial     But not so many that parallel workers would be worth their start.
CREATE TABLE charter.plan_hint (hint text PRIMARY KEY);

-- Whether a share of a table is too much to sort for a page of the usual size. Any plan suits a small table.
CREATE FUNCTION charter.is_many(share float8, row_count real) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN row_count >= 10000 AND NOT charter.is_few(share, row_count, 50);
END
$$;

-- The values of a column that ANALYZE last found to be much commoner than the rest.
CREATE FUNCTION charter.common_values(relation regclass, column_name name) RETURNS TABLE (value text, share real, row_count real)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    analysed record;
BEGIN
    SELECT n.nspname, c.relname, c.reltuples INTO analysed FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = relation;
    IF charter.is_many(1, analysed.reltuples) THEN
        RETURN QUERY
        SELECT common.value, common.share, analysed.reltuples
        FROM pg_stats s, unnest(s.most_common_vals::text::text[], s.most_common_freqs) common (value, share)
        WHERE s.schemaname = analysed.nspname AND s.tablename = analysed.relname AND s.attname = column_name
          AND common.share * CASE WHEN s.n_distinct > 0 THEN s.n_distinct ELSE -s.n_distinct * analysed.reltuples END >= 3;
    END IF;
END
$$;

CREATE FUNCTION charter.renew_hints() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
    hints text[] := charter.with_outer(ARRAY(
        SELECT unnest(r.fixed_places) FROM charter.resource_registry r
        UNION
        -- A large tenant's rows may lie in a few scopes.
        SELECT s.scope_kind || ':' || v.value FROM charter.scope_column s, charter.common_values(s.relation, s.column_name) v
        WHERE charter.is_many(4 * v.share, v.row_count)
        UNION
        SELECT v.value FROM charter.common_values('charter.scope_link', 'outer_place') v WHERE v.share * v.row_count >= 100
    )) || ARRAY(
        SELECT DISTINCT s.resource || hint
        FROM (SELECT c.*, charter.share_of_rows(c.schema_name, c.table_name, c.column_name, '{NULL}') AS usual_share
              FROM charter.scope_column c WHERE charter.is_many(1, c.row_count) OFFSET 0) s,
             unnest(ARRAY[' in ' || s.scope_kind, CASE WHEN s.usual_share * s.row_count < 50000 THEN ' serial' END]) hint
        WHERE charter.is_many(s.usual_share, s.row_count) AND hint IS NOT NULL);
BEGIN
    IF EXISTS (SELECT FROM charter.plan_hint n FULL JOIN unnest(hints) wanted ON wanted = n.hint WHERE n.hint IS NULL OR wanted IS NULL) THEN
        DELETE FROM charter.plan_hint n WHERE n.hint <> ALL (hints);
        INSERT INTO charter.plan_hint SELECT unnest(hints) ORDER BY 1 ON CONFLICT DO NOTHING;
        PERFORM charter.drop_plans(NULL);
    END IF;
END
$$;
