SELECT json_build_object(
    'name', n.nspname,
    'grants', (SELECT json_agg(json_build_object('role', {{template "role" "item.grantee"}}, 'privilege', item.privilege_type))
               FROM aclexplode(n.nspacl) item WHERE item.grantee <> n.nspowner))
FROM pg_namespace n
WHERE {{template "is_users"}}
ORDER BY n.nspname
