-- From the catalog, because not every login may call the function or read the table, whose one row can never be deleted.
SELECT max(coalesce(substring(pg_catalog.pg_get_function_sqlbody(p.oid) FROM '^RETURN ([0-9]{1,9})$')::integer, -1)),
       coalesce(bool_or(pg_catalog.pg_relation_size(c.oid) = 0), false)
FROM pg_catalog.pg_proc p
JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
LEFT JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = 'constitution'
WHERE n.nspname = 'charter' AND p.proname = 'kit_version' AND p.pronargs = 0
