SELECT DISTINCT jsonb_build_object('schema', n.nspname, 'name', p.proname)
FROM pg_proc p
JOIN pg_namespace n ON n.oid = p.pronamespace
WHERE p.provolatile = 'v' AND p.prorettype <> 'trigger'::regtype AND {{template "is_users"}}
ORDER BY 1
