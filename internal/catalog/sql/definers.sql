SELECT json_build_object('schema', n.nspname, 'name', p.proname, 'callers', open.callers, 'body', coalesce(pg_get_function_sqlbody(p.oid), p.prosrc))
FROM pg_proc p
JOIN pg_namespace n ON n.oid = p.pronamespace,
LATERAL (SELECT array_agg({{template "role" "item.grantee"}} ORDER BY item.grantee) AS callers
         FROM aclexplode(coalesce(p.proacl, acldefault('f', p.proowner))) item WHERE item.grantee <> p.proowner) open
WHERE p.prosecdef AND p.prorettype <> 'trigger'::regtype AND open.callers IS NOT NULL AND {{template "is_users"}}
ORDER BY n.nspname, p.proname, p.oid
