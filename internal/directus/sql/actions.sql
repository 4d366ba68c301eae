-- Foreign keys that change their own table's rows when the row that they refer to is deleted or updated.
SELECT pg_catalog.json_build_object(
    'from', pg_catalog.json_build_object('schema', from_schema.nspname, 'name', from_table.relname),
    'to', pg_catalog.json_build_object('schema', to_schema.nspname, 'name', to_table.relname),
    'columns', ARRAY(SELECT a.attname FROM pg_catalog.pg_attribute a WHERE a.attrelid = k.conrelid AND a.attnum = ANY (k.conkey)),
    'references', ARRAY(SELECT a.attname FROM pg_catalog.pg_attribute a WHERE a.attrelid = k.confrelid AND a.attnum = ANY (k.confkey)),
    'deletes', k.confdeltype = 'c',
    'on_delete', k.confdeltype IN ('c', 'n', 'd'),
    'on_update', k.confupdtype IN ('c', 'n', 'd'))
FROM pg_catalog.pg_constraint k
JOIN pg_catalog.pg_class from_table ON from_table.oid = k.conrelid
JOIN pg_catalog.pg_namespace from_schema ON from_schema.oid = from_table.relnamespace
JOIN pg_catalog.pg_class to_table ON to_table.oid = k.confrelid
JOIN pg_catalog.pg_namespace to_schema ON to_schema.oid = to_table.relnamespace
WHERE k.contype = 'f' AND k.conparentid = 0 AND (k.confdeltype IN ('c', 'n', 'd') OR k.confupdtype IN ('c', 'n', 'd'))
ORDER BY from_schema.nspname, from_table.relname, k.conname
