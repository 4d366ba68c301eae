-- Postgres keeps policies, triggers and views as trees, and prints them in words of its own. So each
-- migration records that text for what it creates, and "pgcharter verify" compares it with today's.

CREATE TABLE charter.recorded_definition (
    kind        text NOT NULL,
    schema_name text NOT NULL,
    object_name text NOT NULL, -- a table, view or function
    part        text NOT NULL, -- what of it: the name of a policy, a function's argument types, a row's key
    definition  text NOT NULL,
    is_built_in boolean NOT NULL,
    PRIMARY KEY (kind, schema_name, object_name, part)
);

CREATE FUNCTION charter.view_definition(relation pg_catalog.pg_class) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    query text;
BEGIN
    -- Rolling back gives up the locks that printing took, of which thousands of views would hold too many.
    BEGIN
        query := pg_get_viewdef(relation.oid);
        RAISE no_data_found;
    EXCEPTION WHEN no_data_found THEN
        NULL;
    END;
    RETURN format('CREATE OR REPLACE VIEW %s WITH (%s) AS %s', relation.oid::regclass,
        (SELECT string_agg(o.option_name || ' = ' || o.option_value, ', ' ORDER BY o.option_name) FROM pg_options_to_table(relation.reloptions) o),
        query);
END
$$;

CREATE FUNCTION charter.policy_definition(policy pg_catalog.pg_policy) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN concat_ws(' ', 'CREATE POLICY', quote_ident(policy.polname), 'ON', policy.polrelid::regclass,
        CASE WHEN NOT policy.polpermissive THEN 'AS RESTRICTIVE' END,
        'FOR', CASE policy.polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' ELSE 'ALL' END,
        'TO', (SELECT string_agg(r.name, ', ' ORDER BY r.name COLLATE "C")
               FROM (SELECT CASE WHEN id = 0 THEN 'PUBLIC' ELSE id::regrole::text END FROM unnest(policy.polroles) id) r (name)),
        'USING (' || pg_get_expr(policy.polqual, policy.polrelid) || ')',
        'WITH CHECK (' || pg_get_expr(policy.polwithcheck, policy.polrelid) || ')');
END
$$;

-- What stands now on the kit's own relations, on governed tables, on observers' views and in the trees of searches.
-- With only_new, just what this transaction wrote. The settings are
-- those that change how Postgres prints a name or a constant.
CREATE FUNCTION charter.live_definitions(only_new boolean) RETURNS SETOF charter.recorded_definition
LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp SET quote_all_identifiers = off SET standard_conforming_strings = on
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 1
SET bytea_output = hex SET lc_monetary = 'C' SET jit = off AS $$
DECLARE
    writer xid := CASE WHEN only_new THEN xid(pg_current_xact_id()) END;
BEGIN
    RETURN QUERY
    WITH watched (oid) AS (
        SELECT c.oid FROM pg_class c WHERE c.relnamespace = 'charter'::regnamespace
        UNION SELECT t.relation::oid FROM charter.governed_table t
        UNION SELECT s.relation::oid FROM charter.access_source s
        UNION SELECT t.tgrelid FROM pg_trigger t WHERE t.tgname = 'charter_read_only'
        UNION SELECT c.oid FROM charter.recorded_definition r
              JOIN pg_namespace n ON n.nspname = r.schema_name::name
              JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = r.object_name::name
    )
    SELECT d.kind, n.nspname::text COLLATE "default", c.relname::text COLLATE "default", d.part::text COLLATE "default",
           d.definition COLLATE "default", n.nspname = 'charter'
    FROM watched w
    JOIN pg_class c ON c.oid = w.oid
    JOIN pg_namespace n ON n.oid = c.relnamespace,
    LATERAL (
        SELECT 'policy', p.polname, charter.policy_definition(p) FROM pg_policy p
        WHERE p.polrelid = c.oid AND (NOT only_new OR p.xmin = writer)
        UNION ALL
        SELECT 'trigger', t.tgname, pg_get_triggerdef(t.oid) FROM pg_trigger t
        WHERE t.tgrelid = c.oid AND NOT t.tgisinternal AND (NOT only_new OR t.xmin = writer)
        UNION ALL
        SELECT 'view', '', charter.view_definition(c) FROM pg_rewrite r
        WHERE r.ev_class = c.oid AND r.rulename = '_RETURN' AND (NOT only_new OR r.xmin = writer)
    ) d (kind, part, definition);

    RETURN QUERY
    SELECT 'function', 'charter_page', p.proname::text COLLATE "default", oidvectortypes(p.proargtypes), pg_get_function_sqlbody(p.oid), false
    FROM pg_proc p
    WHERE p.pronamespace = to_regnamespace('charter_page') AND p.prosqlbody IS NOT NULL AND (NOT only_new OR p.xmin = writer);

    IF NOT only_new THEN
        RETURN QUERY SELECT * FROM charter.kit_definitions();
    END IF;
END
$$;

-- What only the kit has: functions, and the constraints, defaults and seeded rows of its tables.
CREATE FUNCTION charter.kit_definitions() RETURNS SETOF charter.recorded_definition
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    WITH kit_table AS (SELECT c.oid, c.relname FROM pg_class c WHERE c.relnamespace = 'charter'::regnamespace AND c.relkind = 'r')
    SELECT d.kind, 'charter'::text, d.object_name::text COLLATE "default", d.part COLLATE "default", d.definition COLLATE "default", true
    FROM (
        SELECT 'function', p.proname, oidvectortypes(p.proargtypes), pg_get_functiondef(p.oid)
        FROM pg_proc p WHERE p.pronamespace = 'charter'::regnamespace AND p.prokind <> 'a'
        UNION ALL
        SELECT 'constraint', t.relname, k.conname::text, pg_get_constraintdef(k.oid)
        FROM kit_table t JOIN pg_constraint k ON k.conrelid = t.oid WHERE k.contype IN ('c', 'f', 'p', 'u', 'x')
        UNION ALL
        SELECT 'index', t.relname, c.relname::text, pg_get_indexdef(i.indexrelid)
        FROM kit_table t JOIN pg_index i ON i.indrelid = t.oid JOIN pg_class c ON c.oid = i.indexrelid
        WHERE i.indisunique AND i.indisvalid AND NOT EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = t.oid AND k.conname = c.relname)
        UNION ALL
        SELECT 'default', t.relname, a.attname::text, pg_get_expr(d.adbin, d.adrelid)
        FROM kit_table t JOIN pg_attrdef d ON d.adrelid = t.oid JOIN pg_attribute a ON a.attrelid = t.oid AND a.attnum = d.adnum
        WHERE a.attgenerated = ''
        UNION ALL
        SELECT 'row', s.table_name::name, s.row_key::text, s.whole_row::text FROM charter.seeded_rows() s
    ) d (kind, object_name, part, definition);
END
$$;

-- The last statement of the kit's own migrations.
CREATE FUNCTION charter.record_kit() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- Rows keep their first record, since by the time of an upgrade a charter or an administrator may have changed them.
    DELETE FROM charter.recorded_definition r WHERE r.is_built_in AND r.kind NOT IN ('row', 'declaration');
    INSERT INTO charter.recorded_definition SELECT * FROM charter.live_definitions(only_new => false) d WHERE d.is_built_in
    ON CONFLICT DO NOTHING;
    INSERT INTO charter.recorded_definition
    SELECT 'declaration', 'charter', d.function_name, md5(d.arguments::text), d.arguments::text, true FROM charter.declared_rows() d
    WHERE NOT EXISTS (SELECT FROM charter.recorded_definition r WHERE r.kind = 'declaration');
END
$$;

-- The last statement of every generated migration, in both directions. What the transaction did not
-- write keeps its old record, so a migration never vouches for a change made by hand.
CREATE FUNCTION charter.record_definitions(revision integer DEFAULT NULL, fingerprint text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO charter.recorded_definition
    SELECT * FROM charter.live_definitions(only_new => true) d
    WHERE revision IS NULL OR NOT d.is_built_in -- only the kit's own migrations vouch for the kit
    UNION ALL
    SELECT 'revision', '', '', '', revision || ' ' || fingerprint, false WHERE revision IS NOT NULL
    ON CONFLICT ON CONSTRAINT recorded_definition_pkey DO UPDATE SET definition = excluded.definition;
END
$$;

CREATE VIEW charter.definition_state AS
SELECT ''::text AS kind, ''::text AS schema_name, ''::text AS object_name, ''::text AS part, false::boolean AS is_built_in,
       false::boolean AS is_same, ''::text AS recorded, ''::text AS live
WHERE false;

-- Each definition as migrations recorded it and as it stands, for administrators. A side that is
-- missing is empty, and so are both where they are the same.
CREATE FUNCTION charter.definitions() RETURNS SETOF charter.definition_state
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    RETURN QUERY
    SELECT kind, schema_name, object_name, part, coalesce(r.is_built_in, l.is_built_in), (r.definition = l.definition) IS TRUE,
           coalesce(nullif(r.definition, l.definition), ''), coalesce(nullif(l.definition, r.definition), '')
    FROM charter.recorded_definition r
    FULL JOIN charter.live_definitions(only_new => false) l USING (kind, schema_name, object_name, part);
END
$$;
