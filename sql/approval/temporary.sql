-- Users' code runs as the kit's owner in the caller's session, where it must not meet the caller's
-- temporary objects. These functions are volatile so that they see what the running statement has created.

-- A PL/pgSQL function with no search_path of its own keeps the types that it found on its first call in a
-- session. One could be the caller's, with a domain's check or a cast that runs the caller's code.
CREATE FUNCTION charter.refuse_temporary_types() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    planted name;
BEGIN
    IF pg_my_temp_schema() <> 0 THEN
        SELECT t.typname INTO planted
        FROM pg_depend d JOIN pg_type t ON t.oid = d.objid
        WHERE (d.refclassid, d.refobjid, d.classid) = ('pg_namespace'::regclass, pg_my_temp_schema(), 'pg_type'::regclass) AND t.typtype = 'd'
        UNION ALL
        SELECT t.typname
        FROM pg_cast c JOIN pg_type t ON t.oid IN (c.castsource, c.casttarget)
        WHERE t.typnamespace = pg_my_temp_schema();
        IF FOUND THEN
            RAISE EXCEPTION 'this session''s temporary type % could be taken for another', quote_ident(planted)
                USING ERRCODE = charter.errcode('shadowed_name'), HINT = 'Run DISCARD TEMP first.';
        END IF;
    END IF;

    -- A check or a cast that this transaction dropped or rolled back lives on in PL/pgSQL's cache. These counts survive both.
    IF pg_stat_get_xact_tuples_inserted('pg_constraint'::regclass) + pg_stat_get_xact_tuples_deleted('pg_constraint'::regclass)
       + pg_stat_get_xact_tuples_inserted('pg_cast'::regclass) + pg_stat_get_xact_tuples_deleted('pg_cast'::regclass) > 0
       OR NOT current_setting('track_counts')::boolean THEN
        DISCARD PLANS;
    END IF;
END
$$;

-- Refuses a temporary table that could be taken for a real one. These schemas come before it on the kit's
-- path, but Postgres looks in pg_temp first for a function whose own search_path does not name it.
CREATE FUNCTION charter.refuse_stand_ins(on_path oid[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    shadowed record;
BEGIN
    PERFORM charter.refuse_temporary_types();
    IF pg_my_temp_schema() = 0 THEN
        RETURN;
    END IF;

    SELECT real.relname, real.relnamespace::regnamespace AS schema INTO shadowed
    FROM pg_class mine JOIN pg_class real ON real.relname = mine.relname
    WHERE mine.relnamespace = pg_my_temp_schema() AND real.relpersistence <> 't'
      AND real.relnamespace NOT IN ('information_schema'::regnamespace, 'charter'::regnamespace)
      AND (NOT EXISTS (SELECT FROM pg_class earlier
                       WHERE earlier.relname = mine.relname AND earlier.relnamespace = ANY (on_path || 'pg_catalog'::regnamespace::oid))
           OR EXISTS (SELECT FROM pg_proc p, unnest(p.proconfig) setting
                      WHERE starts_with(setting, 'search_path=') AND setting !~ '[= ]pg_temp$'));
    IF FOUND THEN
        RAISE EXCEPTION 'this session''s temporary % could be taken for the one in schema %', quote_ident(shadowed.relname), shadowed.schema
            USING ERRCODE = charter.errcode('shadowed_name'), HINT = 'Run DISCARD TEMP first.';
    END IF;
END
$$;
