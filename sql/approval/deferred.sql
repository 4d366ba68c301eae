-- Checks users' deferred constraints now. Not with ALL, which would run a deferred trigger on the
-- caller's own temporary table as the kit's owner. What their triggers print could quote a hidden row.
CREATE FUNCTION charter.check_deferred(resource text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = error AS $$
DECLARE
    every_name     text;
    deferred_names text;
    home           oid;
BEGIN
    SELECT string_agg(named.name, ', '), string_agg(named.name, ', ') FILTER (WHERE named.is_deferred) INTO every_name, deferred_names
    FROM (SELECT format('%s.%I', k.connamespace::regnamespace, k.conname) AS name,
                 -- A name stands for every constraint of the schema that has it, and Postgres will not defer them unless it can defer all.
                 (SELECT bool_and(twin.condeferred) FROM pg_constraint twin
                  WHERE (twin.conname, twin.connamespace) = (k.conname, k.connamespace)) AS is_deferred
          FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid
          WHERE k.condeferrable AND k.connamespace <> 'charter'::regnamespace
          GROUP BY k.connamespace, k.conname
          HAVING bool_and(c.relpersistence <> 't' AND has_schema_privilege(k.connamespace, 'USAGE') AND charter.trusts(c.relowner))
             -- An old snapshot would not show a constraint of the same name that the caller has planted since.
             AND (current_setting('transaction_isolation') = 'read committed' OR NOT charter.is_open_schema(k.connamespace))) named;
    IF every_name IS NOT NULL THEN
        home := (SELECT c.relnamespace FROM charter.governed_table t JOIN pg_class c ON c.oid = t.relation WHERE t.resource = check_deferred.resource);
        PERFORM charter.run_pinned('SELECT charter.set_constraints($1, ''IMMEDIATE'')', charter.search_path_for(home), every_name, NULL);
    END IF;
    IF deferred_names IS NOT NULL THEN
        PERFORM charter.set_constraints(deferred_names, 'DEFERRED');
    END IF;
END
$$;

-- Leaves search_path as its caller set it, for the triggers that it fires.
CREATE FUNCTION charter.set_constraints(quoted_names text, mode text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    -- pgcharter:ignore dynamic-sql-unquoted only check_deferred calls this, with names that it has quoted
    EXECUTE pg_catalog.format('SET CONSTRAINTS %s %s', quoted_names, mode);
END
$$;
