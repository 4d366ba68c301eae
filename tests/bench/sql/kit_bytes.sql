-- The kit's tables with their indexes: apart from the log and the events, and those.
SELECT sum(pg_total_relation_size(oid)) FILTER (WHERE NOT is_record), sum(pg_total_relation_size(oid)) FILTER (WHERE is_record)
FROM (SELECT oid, relname IN ('registry_changelog', 'event_outbox') AS is_record
      FROM pg_class WHERE relnamespace = 'charter'::regnamespace AND relkind = 'r') tables;
