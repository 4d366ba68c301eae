-- The share of a table's rows whose column has one of these values, as ANALYZE last found it. NULL before it has run.
CREATE FUNCTION charter.share_of_rows(schema_name name, table_name name, column_name name, refs text[]) RETURNS float8
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    common       text[];
    frequencies  real[];
    distinctness real;
BEGIN
    SELECT s.most_common_vals::text::text[], s.most_common_freqs, s.n_distinct INTO common, frequencies, distinctness
    FROM pg_stats s
    WHERE s.schemaname = schema_name AND s.tablename = table_name AND s.attname = column_name
    ORDER BY s.inherited DESC
    LIMIT 1;

    -- A negative count means that the values grow in number with the table, so each is rare.
    RETURN (SELECT sum(coalesce(frequencies[array_position(common, ref)],
                                CASE WHEN distinctness > 0 THEN least(1 / distinctness, frequencies[cardinality(frequencies)])
                                     WHEN distinctness < 0 THEN 0 END))
            FROM unnest(refs) ref);
END
$$;

CREATE VIEW charter.scope_column AS
SELECT t.resource, t.relation, n.nspname::name AS schema_name, c.relname::name AS table_name, c.reltuples::real AS row_count,
       a.key::text AS scope_kind, a.value::name AS column_name
FROM charter.governed_table t JOIN pg_catalog.pg_class c ON c.oid = t.relation JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace,
jsonb_each_text(t.attribute_columns - ARRAY['owner', 'assignee', 'state']) a;

-- The share of a table's rows that lie in the scopes where the caller views some, in any way, and how many rows it has.
-- The share is NULL before the table has been analysed. It leaves out what the caller may view everywhere.
CREATE FUNCTION charter.viewed_share(resource text, OUT share float8, OUT row_count real)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    ways text[] := ARRAY(SELECT DISTINCT charter.way_prefix(h.way) FROM charter.my_view_permission h
                         WHERE h.resource = viewed_share.resource AND h.reach = 'scope' AND h.place <> '*');
BEGIN
    SELECT sum(charter.share_of_rows(s.schema_name, s.table_name, s.column_name,
                                     ARRAY(SELECT DISTINCT unnest(charter.viewed_refs(s.resource, way || s.scope_kind || '+', 'text')) FROM unnest(ways) way))),
           max(s.row_count)
    INTO share, row_count FROM charter.scope_column s WHERE s.resource = viewed_share.resource;
END
$$;

-- Whether fetching and sorting a share of a table is cheaper than walking an index until a page is full. A walk
-- passes page_size / share rows, five of them in the time that fetching one takes.
CREATE FUNCTION charter.is_few(share float8, row_count real, page_size integer) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN share * share * row_count * 5 < page_size;

-- is_few of all that the caller views. The planner cannot tell, because it does not see the caller's scopes.
CREATE FUNCTION charter.views_few(resource text, page_size integer) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    extent text := charter.view_extent(resource);
BEGIN
    IF extent <> 'scopes' THEN
        RETURN extent = 'own';
    END IF;
    RETURN (SELECT charter.is_few(v.share, v.row_count, page_size) FROM charter.viewed_share(resource) v) IS TRUE;
END
$$;

-- A search's finder tells of hidden rows, and is safe only while its caller cannot name it.
CREATE FUNCTION charter.refuse_guard_users() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    caller name;
BEGIN
    FOREACH caller IN ARRAY ARRAY[session_user, charter.client_role()] LOOP
        CONTINUE WHEN NOT has_schema_privilege(caller, 'charter_guard', 'USAGE');
        IF charter.row_security_bypass(caller) IS NULL THEN
            RAISE insufficient_privilege USING
                MESSAGE = format('role %I may use schema charter_guard, where a search would show it hidden rows', caller),
                HINT = 'Revoke that, or its membership of pg_read_all_data or pg_write_all_data.';
        END IF;
    END LOOP;
END
$$;
