-- How many rows of each governed table a transaction writes. Postgres counts them anyway, so no trigger has to.

-- What to add to Postgres's counts. They start with whatever the session has not yet reported, and TRUNCATE sets them back.
CREATE UNLOGGED TABLE charter.row_count_offset (
    transaction_mark text NOT NULL DEFAULT charter.transaction_mark(),
    part             oid NOT NULL,   -- a table or a partition
    truncations      integer NOT NULL, -- 0 for the start
    relation         regclass NOT NULL,
    inserted         bigint NOT NULL,
    updated          bigint NOT NULL,
    deleted          bigint NOT NULL,
    truncated        bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (transaction_mark, part, truncations)
);

CREATE FUNCTION charter.governed_parts() RETURNS TABLE (part oid, relation regclass)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN QUERY
    SELECT t.relation::oid, t.relation FROM charter.governed_table t
    UNION ALL
    SELECT d.oid, t.relation FROM charter.governed_table t JOIN pg_class c ON c.oid = t.relation AND c.relhassubclass, charter.descendants(c.oid) d;
END
$$;

CREATE FUNCTION charter.start_counting() RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off AS $$
BEGIN
    -- Rows that can be seen are those of transactions that have ended.
    IF NOT charter.reads_the_past() THEN
        DELETE FROM charter.row_count_offset o WHERE o.ctid = ANY (ARRAY(SELECT ended.ctid FROM charter.row_count_offset ended FOR UPDATE SKIP LOCKED));
    END IF;
    INSERT INTO charter.row_count_offset (part, truncations, relation, inserted, updated, deleted)
    SELECT p.part, 0, p.relation,
           -pg_stat_get_xact_tuples_inserted(p.part), -pg_stat_get_xact_tuples_updated(p.part), -pg_stat_get_xact_tuples_deleted(p.part)
    FROM charter.governed_parts() p
    ON CONFLICT DO NOTHING;
END
$$;

-- The rows that lie in one table or partition itself. The kit's owner may have to read a partition through its table.
CREATE FUNCTION charter.rows_in(part oid, relation regclass) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    found_rows bigint;
BEGIN
    IF has_table_privilege(part, 'SELECT') AND NOT row_security_active(part) THEN
        EXECUTE format('SELECT count(*) FROM ONLY %s', part::regclass) INTO found_rows;
    ELSIF has_table_privilege(part, 'SELECT') IS NOT NULL THEN -- it has not been dropped
        EXECUTE format('SELECT count(*) FROM %s t WHERE t.tableoid = $1', relation) INTO found_rows USING part;
    END IF;
    RETURN found_rows;
END
$$;

-- What was written to a table or a partition since the start, or since it was last truncated.
CREATE FUNCTION charter.written_to(part oid, relation regclass) RETURNS charter.row_count_offset
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    written charter.row_count_offset;
BEGIN
    SELECT charter.transaction_mark(), written_to.part, coalesce(max(o.truncations), 0) + 1, written_to.relation,
           greatest(0, pg_stat_get_xact_tuples_inserted(written_to.part) + coalesce(sum(o.inserted) FILTER (WHERE o.truncations = 0), 0)),
           greatest(0, pg_stat_get_xact_tuples_updated(written_to.part) + coalesce(sum(o.updated) FILTER (WHERE o.truncations = 0), 0)),
           greatest(0, pg_stat_get_xact_tuples_deleted(written_to.part) + coalesce(sum(o.deleted) FILTER (WHERE o.truncations = 0), 0)), 0
    INTO written FROM charter.row_count_offset o WHERE (o.transaction_mark, o.part) = (charter.transaction_mark(), written_to.part);

    -- TRUNCATE also takes off what the transaction wrote before the start, which is then taken off twice.
    IF written.truncations > 1 THEN
        written.inserted := greatest(written.inserted, charter.rows_in(part, relation));
    END IF;
    RETURN written;
END
$$;

-- Called before a table or a partition is truncated. Partitions that were never closed have no trigger to call it for them.
CREATE FUNCTION charter.count_truncation(emptied oid, relation regclass) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts oid[] := emptied || ARRAY(SELECT d.oid FROM charter.descendants(emptied) d WHERE emptied = relation
                                    AND NOT EXISTS (SELECT FROM pg_trigger t WHERE t.tgrelid = d.oid AND t.tgname = 'charter_truncate'));
BEGIN
    INSERT INTO charter.row_count_offset (part, truncations, relation, inserted, updated, deleted, truncated)
    SELECT w.part, w.truncations, w.relation, w.inserted, w.updated, w.deleted, charter.rows_in(w.part, w.relation)
    FROM unnest(parts) part (oid), charter.written_to(part.oid, count_truncation.relation) w;
    PERFORM charter.record_truncation(part.oid, count_truncation.relation) FROM unnest(parts) part (oid);
END
$$;

-- [{"table": "public.claim", "updated": 2}], for the tables that changed, or NULL where Postgres does not count.
CREATE FUNCTION charter.counted_rows() RETURNS jsonb
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (
        WITH mine AS (
            SELECT * FROM charter.row_count_offset o WHERE o.transaction_mark = charter.transaction_mark()
        ), written AS (
            SELECT * FROM mine WHERE mine.truncations > 0
            UNION ALL
            SELECT w.* FROM (SELECT * FROM charter.governed_parts() UNION SELECT mine.part, mine.relation FROM mine) p, charter.written_to(p.part, p.relation) w
        ), totals AS (
            SELECT w.relation::text AS "table", nullif(sum(w.inserted), 0) AS inserted, nullif(sum(w.updated), 0) AS updated,
                   nullif(sum(w.deleted), 0) AS deleted, nullif(sum(w.truncated), 0) AS truncated
            FROM written w GROUP BY w.relation HAVING sum(w.inserted + w.updated + w.deleted + w.truncated) > 0
        )
        SELECT coalesce(jsonb_agg(jsonb_strip_nulls(to_jsonb(totals)) ORDER BY totals."table"), '[]') FROM totals
        HAVING current_setting('track_counts')::boolean);
END
$$;
