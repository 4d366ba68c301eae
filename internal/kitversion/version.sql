-- From the catalog, because not every login may call the function.
SELECT max(coalesce(substring(pg_catalog.pg_get_function_sqlbody(p.oid) FROM '^RETURN ([0-9]{1,9})$')::integer, -1))
FROM pg_catalog.pg_proc p
JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
WHERE n.nspname = 'charter' AND p.proname = 'kit_version' AND p.pronargs = 0
