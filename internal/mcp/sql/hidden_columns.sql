-- The columns that the login cannot read, of the table that a message names and of which it can read others. NULL if there are none.
SELECT string_agg(format('%s.%I', c.oid::regclass, a.attname), ', ' ORDER BY c.oid, a.attnum)
FROM pg_catalog.pg_class c
JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND strpos($1::text || ' ', ' ' || c.relname || ' ') > 0
  AND pg_catalog.has_any_column_privilege(c.oid, 'SELECT') AND NOT pg_catalog.has_column_privilege(c.oid, a.attnum, 'SELECT')
