-- Each table with a one-column primary key: that column, and whether the table is closed to Directus's
-- database login, taken to be the owner of Directus's own tables.
SELECT n.nspname::text, c.relname::text, a.attname::text,
       coalesce(NOT (SELECT pg_catalog.bool_or(pg_catalog.has_schema_privilege(login.oid, n.oid, 'USAGE')
                                               AND pg_catalog.has_any_column_privilege(login.oid, c.oid, 'SELECT'))
                     FROM pg_catalog.pg_class own, LATERAL (SELECT own.relowner) AS login (oid)
                     WHERE own.relname = 'directus_policies' AND own.relkind = 'r'), false)
FROM pg_catalog.pg_constraint k
JOIN pg_catalog.pg_class c ON c.oid = k.conrelid
JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = k.conkey[1]
WHERE k.contype = 'p' AND pg_catalog.cardinality(k.conkey) = 1
