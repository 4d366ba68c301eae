-- Comparing whole tables of principals, members and nestings with the kit's copy, and putting that right (ID8).

-- What generated migrations call, after they have made the table's triggers. Only the kit's owner can.
CREATE FUNCTION charter.declare_source(source text, kind text, relation text, entry text, common_role text DEFAULT NULL,
                                       is_invited boolean DEFAULT false, is_link boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    declared charter.access_source := ROW(source, kind, relation::regclass, entry, common_role, is_invited, is_link);
BEGIN
    DELETE FROM charter.access_source s WHERE s.source = declared.source;
    INSERT INTO charter.access_source SELECT declared.*;
    PERFORM charter.sync_source(declared);
END
$$;

-- Principals stay, since the record names them, but no row vouches for them any more.
CREATE FUNCTION charter.drop_source(source text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    UPDATE charter.principal_registry p SET row_count = NULL, active_count = NULL
    WHERE p.row_count IS NOT NULL AND EXISTS (SELECT FROM charter.access_source s WHERE s.source = drop_source.source AND s.kind = 'principals');
    DELETE FROM charter.access_source s WHERE s.source = drop_source.source;
    DELETE FROM charter.holding m WHERE m.source = drop_source.source;
    DELETE FROM charter.scope_link l WHERE l.source = drop_source.source;
    PERFORM charter.end_orphan(g) FROM charter.human_org_role g WHERE g.delegated_from IS NOT NULL AND g.revoked_at IS NULL;
END
$$;

-- SQL for where the copy of a source is wrong. Each row has a key of the copy, and what its counts should be.
CREATE FUNCTION charter.source_difference(source charter.access_source) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    entries text := format('(SELECT (e).* FROM (SELECT %s AS e %s OFFSET 0) entries WHERE %s)', source.entry, 'FROM ' || source.relation,
                           CASE WHEN source.relation IS NULL THEN 'true' ELSE format('charter.counts(%L, e)', source.kind) END);
BEGIN
    RETURN format(CASE source.kind
        WHEN 'principals' THEN $sql$
            SELECT principal_id, coalesce(wanted.is_human, false) AS is_human, coalesce(wanted.row_count, 0) AS row_count,
                   coalesce(wanted.active_count, 0) AS active_count
            FROM (SELECT e.principal_id, bool_and(e.is_human) AS is_human, count(*) AS row_count, count(*) FILTER (WHERE e.holds) AS active_count
                  FROM %1$s e GROUP BY 1) wanted
            FULL JOIN (SELECT * FROM charter.principal_registry p WHERE p.row_count IS NOT NULL) copy USING (principal_id)
            WHERE (coalesce(wanted.row_count, 0), coalesce(wanted.active_count, 0)) IS DISTINCT FROM (copy.row_count, copy.active_count)
               OR CASE WHEN copy.active_count > 0 THEN copy.is_suspended_by_row ELSE copy.suspended_at IS NULL END$sql$
        WHEN 'members' THEN $sql$
            SELECT principal_id, place, role_code, expires_at, wanted.ref_type, coalesce(wanted.copies, 0) AS copies, copy.ctid AS address
            FROM (SELECT e.principal_id, e.place, e.role_code, coalesce(e.expires_at, 'infinity') AS expires_at,
                         min(e.ref_type) AS ref_type, count(*) AS copies
                  FROM %1$s e GROUP BY 1, 2, 3, 4) wanted
            FULL JOIN (SELECT m.ctid, m.* FROM charter.holding m WHERE m.source = %2$L) copy USING (principal_id, place, role_code, expires_at)
            WHERE wanted.copies IS DISTINCT FROM copy.copies$sql$
        ELSE $sql$
            SELECT place, outer_place, wanted.ref_type, coalesce(wanted.copies, 0) AS copies, copy.ctid AS address
            FROM (SELECT e.place, e.outer_place, min(e.ref_type) AS ref_type, count(*) AS copies FROM %1$s e GROUP BY 1, 2) wanted
            FULL JOIN (SELECT l.ctid, l.* FROM charter.scope_link l WHERE l.source = %2$L) copy USING (place, outer_place)
            WHERE wanted.copies IS DISTINCT FROM copy.copies$sql$
    END, entries, source.source);
END
$$;

-- Makes the copy of a source right. It holds off the table's writers until the transaction ends.
CREATE FUNCTION charter.sync_source(source charter.access_source) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_nestloop = off SET jit = off SET work_mem = '64MB' AS $$
DECLARE
    answer text;
BEGIN
    IF charter.reads_the_past() THEN
        RAISE EXCEPTION 'an old snapshot could miss rows of %', coalesce(source.relation::text, source.source)
            USING ERRCODE = charter.errcode('invalid_argument'), HINT = 'Run this under READ COMMITTED.';
    ELSIF source.relation IS NOT NULL THEN
        EXECUTE format('LOCK TABLE %s IN SHARE MODE', source.relation);
    END IF;

    answer := charter.run_pinned(format(CASE source.kind
        WHEN 'principals' THEN $sql$
            WITH counted AS (
                INSERT INTO charter.principal_registry AS p (principal_id, is_human, row_count, active_count) %s
                ON CONFLICT (principal_id) DO UPDATE SET row_count = excluded.row_count, active_count = excluded.active_count
                RETURNING p.*)
            SELECT array_agg(principal_id)::text FROM counted WHERE active_count <= 0 OR is_suspended_by_row$sql$
        WHEN 'members' THEN $sql$
            WITH wrong AS MATERIALIZED (%s), removed AS (
                DELETE FROM charter.holding m WHERE m.ctid = ANY (ARRAY(SELECT address FROM wrong WHERE address IS NOT NULL)) RETURNING 1
            ), added AS (
                INSERT INTO charter.holding (principal_id, place, role_code, expires_at, source, ref_type, copies, is_human)
                SELECT principal_id, place, role_code, expires_at, $1, coalesce(ref_type, charter.ref_type_of(place)), copies,
                       principal_id <> '' AND p.is_human
                FROM wrong LEFT JOIN charter.principal_registry p USING (principal_id)
                WHERE copies > 0 AND (SELECT count(*) FROM removed) >= 0 ORDER BY principal_id)
            SELECT (count(*) > 10000)::text FROM wrong$sql$
        ELSE $sql$
            WITH wrong AS MATERIALIZED (%s), removed AS (
                DELETE FROM charter.scope_link l WHERE l.ctid = ANY (ARRAY(SELECT address FROM wrong WHERE address IS NOT NULL)) RETURNING 1
            ), added AS (
                INSERT INTO charter.scope_link (place, outer_place, source, ref_type, copies)
                SELECT place, outer_place, $1, coalesce(ref_type, charter.ref_type_of(place)), copies FROM wrong
                WHERE copies > 0 AND (SELECT count(*) FROM removed) >= 0)
            SELECT (count(*) > 10000)::text FROM wrong$sql$
    END, charter.source_difference(source)), 'pg_catalog, pg_temp', source.source, NULL);

    IF source.kind = 'principals' THEN
        PERFORM charter.settle_principals(answer::text[]);
    ELSIF answer::boolean THEN -- so many rows that the first lookups would be planned badly
        ANALYZE charter.holding, charter.scope_link;
    END IF;
    PERFORM charter.end_orphan(g) FROM charter.human_org_role g WHERE g.delegated_from IS NOT NULL AND g.revoked_at IS NULL;
END
$$;

-- Copies the application's principals, memberships and nestings again. Call it after their tables were written with
-- triggers off, as logical replication does.
CREATE FUNCTION charter.sync_sources() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice AS $$
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.refuse_stand_ins('{}');
    PERFORM charter.sync_source(s) FROM charter.access_source s;
    PERFORM charter.remake_copies();
    PERFORM charter.log('sources.synced', 'all', '{}');
END
$$;

-- For TRUNCATE, which no row trigger sees.
CREATE FUNCTION charter.follow_truncate(emptied oid) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM charter.sync_source(s) FROM charter.access_source s WHERE s.relation = emptied::regclass;
END
$$;

-- The shape of source_faults().
CREATE VIEW charter.source_fault AS
SELECT ''::text AS source, ''::text AS relation,
       ''::text AS fault, -- out_of_step, or no_role for a value that gives nothing
       ''::text AS value, -- that value
       0::bigint AS row_count
WHERE false;

-- What is wrong with the application's principals, memberships and nestings. For administrators.
CREATE FUNCTION charter.source_faults() RETURNS SETOF charter.source_fault
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET enable_nestloop = off SET jit = off SET work_mem = '64MB' SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' SET array_nulls = on SET standard_conforming_strings = on SET transform_null_equals = off AS $$
DECLARE
    declared charter.access_source;
    wrong    bigint;
BEGIN
    PERFORM charter.require_admin();
    PERFORM charter.refuse_stand_ins('{}');
    FOR declared IN SELECT * FROM charter.access_source s ORDER BY s.source LOOP
        BEGIN
            -- pgcharter:ignore dynamic-sql-unquoted an entry is SQL from the charter, and only the kit's owner can declare one
            EXECUTE format('SELECT count(*) FROM (%s) wrong', charter.source_difference(declared)) INTO wrong;
        EXCEPTION WHEN undefined_table OR undefined_column OR undefined_function OR syntax_error THEN
            wrong := NULL; -- its table or a column is gone, which verify finds for itself
        END;
        RETURN QUERY SELECT declared.source, coalesce(declared.relation::text, ''), 'out_of_step', '', wrong WHERE wrong > 0;
    END LOOP;

    RETURN QUERY SELECT 'grants', 'charter.grants', 'out_of_step', '', n FROM charter.copies_out_of_step() n WHERE n > 0;

    RETURN QUERY
    SELECT m.source, coalesce(s.relation::text, ''), 'no_role', m.role_code, sum(m.copies)::bigint
    FROM charter.holding m JOIN charter.access_source s ON s.source = m.source
    WHERE m.role_code NOT IN (SELECT r.role_code FROM charter.org_role_registry r WHERE r.retired_at IS NULL AND NOT r.is_seat)
    GROUP BY 1, 2, 4 ORDER BY 1, 4;
END
$$;
