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

-- Whether fetching and sorting all that the caller views is cheaper than walking the key until a page
-- is full. The planner cannot tell, because it does not see the caller's scopes.
CREATE FUNCTION charter.views_few(resource text, page_size integer) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    -- How many rows a walk passes in the time that fetching one takes.
    fetch_cost CONSTANT integer := 5;
    extent     text := charter.view_extent(resource);
    share      float8;
    row_count  real;
BEGIN
    IF extent <> 'scopes' THEN
        RETURN extent = 'own';
    END IF;

    SELECT sum(charter.share_of_rows(n.nspname, c.relname, a.value::name, charter.viewed_refs(t.resource, a.key || '+', 'text'))), max(c.reltuples)
    INTO share, row_count
    FROM charter.governed_table t
    JOIN pg_class c ON c.oid = t.relation
    JOIN pg_namespace n ON n.oid = c.relnamespace,
    jsonb_each_text(t.attribute_columns - ARRAY['owner', 'assignee', 'state']) a
    WHERE t.resource = views_few.resource;

    -- Fetching costs share * row_count * fetch_cost, and a walk page_size / share.
    RETURN (share * share * row_count * fetch_cost < page_size) IS TRUE;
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
