-- The user's functions in SQL and the procedural languages.
SELECT json_build_object(
    'kind', 'function', 'on', json_build_object('schema', n.nspname, 'name', p.proname), 'part', oidvectortypes(p.proargtypes),
    'is_definer', p.prosecdef AND p.prorettype NOT IN ('trigger'::regtype, 'event_trigger'::regtype),
    'body', coalesce(pg_get_function_sqlbody(p.oid), p.prosrc))
FROM pg_proc p
JOIN pg_namespace n ON n.oid = p.pronamespace
JOIN pg_language l ON l.oid = p.prolang
WHERE n.nspname !~ '^pg_' AND n.nspname NOT IN ('information_schema', 'charter', 'charter_guard')
  AND l.lanname NOT IN ('c', 'internal')
  AND p.oid NOT IN (SELECT d.objid FROM pg_depend d WHERE d.classid = 'pg_proc'::regclass AND d.deptype = 'e')
ORDER BY n.nspname, p.proname, oidvectortypes(p.proargtypes)
