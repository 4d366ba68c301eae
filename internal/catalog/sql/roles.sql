SELECT json_build_object(
    'name', r.rolname,
    'comment', shobj_description(r.oid, 'pg_authid'),
    'attributes', array_remove(ARRAY[
        CASE WHEN r.rolcanlogin THEN 'LOGIN' END, CASE WHEN r.rolsuper THEN 'SUPERUSER' END,
        CASE WHEN r.rolbypassrls THEN 'BYPASSRLS' END, CASE WHEN r.rolcreaterole THEN 'CREATEROLE' END,
        CASE WHEN r.rolcreatedb THEN 'CREATEDB' END, CASE WHEN r.rolreplication THEN 'REPLICATION' END], NULL),
    'member_of', ARRAY(SELECT DISTINCT pg_get_userbyid(m.roleid) FROM pg_auth_members m WHERE m.member = r.oid ORDER BY 1),
    -- From Postgres 16 on, each membership says so itself.
    'acts_as', ARRAY(SELECT DISTINCT pg_get_userbyid(m.roleid) FROM pg_auth_members m
                     WHERE m.member = r.oid AND NOT to_jsonb(m) @> '{"inherit_option": false, "set_option": false}' ORDER BY 1),
    'inherits', ARRAY(SELECT DISTINCT pg_get_userbyid(m.roleid) FROM pg_auth_members m
                      WHERE m.member = r.oid AND coalesce((to_jsonb(m) ->> 'inherit_option')::boolean, r.rolinherit) ORDER BY 1))
FROM pg_roles r
ORDER BY r.rolname
