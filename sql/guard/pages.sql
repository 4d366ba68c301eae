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

-- The share of a table's rows that lie in the scopes where the caller views some, in any way, and how many rows it has.
-- The share is NULL for one who may view rows everywhere, and before the table has been analysed.
CREATE FUNCTION charter.viewed_share(resource text, OUT share float8, OUT row_count real)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    ways     text[];
    is_whole boolean;
BEGIN
    SELECT array_agg(DISTINCT charter.way_prefix(h.way)), bool_or(h.place = '*' OR h.draft_only AND h.way = '') INTO ways, is_whole
    FROM charter.my_view_permission h WHERE h.resource = viewed_share.resource AND h.reach = 'scope' AND h.place IS NOT NULL;
    IF is_whole THEN
        RETURN;
    END IF;

    SELECT sum(charter.share_of_rows(n.nspname, c.relname, a.value::name,
                                     ARRAY(SELECT DISTINCT unnest(charter.viewed_refs(t.resource, way || a.key || '+', 'text')) FROM unnest(ways) way))),
           max(c.reltuples)
    INTO share, row_count
    FROM charter.governed_table t
    JOIN pg_class c ON c.oid = t.relation
    JOIN pg_namespace n ON n.oid = c.relnamespace,
    jsonb_each_text(t.attribute_columns - ARRAY['owner', 'assignee', 'state']) a
    WHERE t.resource = viewed_share.resource;
END
$$;

-- Whether fetching and sorting all that the caller views is cheaper than walking the key until a page
-- is full. The planner cannot tell, because it does not see the caller's scopes.
CREATE FUNCTION charter.views_few(resource text, page_size integer) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    -- How many rows a walk passes in the time that fetching one takes.
    fetch_cost CONSTANT integer := 5;
    extent     text := charter.view_extent(resource);
BEGIN
    IF extent <> 'scopes' THEN
        RETURN extent = 'own';
    END IF;
    -- Fetching costs share * row_count * fetch_cost, and a walk page_size / share.
    RETURN (SELECT v.share * v.share * v.row_count * fetch_cost < page_size FROM charter.viewed_share(resource) v) IS TRUE;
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
