-- A count of this session's writes to Postgres's own catalogs, or NULL where it keeps none. All DDL adds to it, whichever
-- function runs it, and so does a change of a password or of a login's defaults. The kit itself updates pg_proc when rights change.
SELECT CAST(pg_catalog.sum(pg_catalog.pg_stat_get_xact_tuples_inserted(c.oid) + pg_catalog.pg_stat_get_xact_tuples_deleted(c.oid)
                           + CASE c.relname WHEN 'pg_proc' THEN 0 ELSE pg_catalog.pg_stat_get_xact_tuples_updated(c.oid) END) AS bigint)
FROM pg_catalog.pg_class c
WHERE c.oid < 16384 AND c.relnamespace = 'pg_catalog'::regnamespace AND c.relkind = 'r' AND pg_catalog.current_setting('track_counts')::boolean
