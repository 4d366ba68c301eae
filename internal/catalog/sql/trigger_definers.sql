SELECT json_build_object('schema', n.nspname, 'name', p.proname, 'body', p.prosrc)
FROM pg_proc p
JOIN pg_namespace n ON n.oid = p.pronamespace
WHERE p.prosecdef AND p.oid IN (SELECT t.tgfoid FROM pg_trigger t) AND {{template "is_users"}}
ORDER BY n.nspname, p.proname
