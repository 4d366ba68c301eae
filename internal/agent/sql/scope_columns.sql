-- The columns that say which scope of this kind a row is in, with their types.
SELECT format('%s.%I', t.resource, a.attname), pg_catalog.format_type(a.atttypid, a.atttypmod)
FROM charter.table_list t
JOIN pg_catalog.pg_namespace n ON n.nspname = (pg_catalog.parse_ident(t.resource))[1]
JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = (pg_catalog.parse_ident(t.resource))[2]
JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attname = t.attribute_columns ->> $1::text
ORDER BY 1
