SELECT json_build_object(
    'name', current_database(),
    'login', session_user,
    'server', current_setting('server_version_num')::integer / 10000,
    -- Asked of the catalog, because a missing grant inside the kit could as well be damage to it.
    'may_use_kit', (SELECT has_schema_privilege(n.oid, 'USAGE')
                           AND (pg_has_role(to_regrole('charter_admin'), 'USAGE') OR pg_has_role(n.nspowner, 'USAGE')
                                OR EXISTS (SELECT FROM pg_class c WHERE c.relnamespace = n.oid AND c.relname = 'administrator'
                                                                    AND pg_has_role(c.relowner, 'USAGE')))
                    FROM pg_namespace n WHERE n.nspname = 'charter'),
    -- Read and not called, since it may have been replaced.
    'kit_version', (SELECT substring(pg_get_function_sqlbody(p.oid) FROM '^RETURN ([0-9]{1,9})$')::integer
                    FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
                    WHERE n.nspname = 'charter' AND p.proname = 'kit_version' AND p.pronargs = 0),
    -- From Postgres 16 on, whoever creates a role is a member that holds nothing but the admin option.
    'memberships', (
        SELECT json_agg(json_build_object(
            'member', pg_get_userbyid(m.member), 'role', pg_get_userbyid(m.roleid), 'grantor', pg_get_userbyid(m.grantor),
            'is_admin_only', to_jsonb(m) @> '{"inherit_option": false, "set_option": false}') ORDER BY m.member, m.roleid, m.grantor)
        FROM pg_auth_members m),
    'default_grants', (
        SELECT json_agg(granted)
        FROM (SELECT DISTINCT pg_get_userbyid(d.defaclrole) AS creator, n.nspname AS schema,
                     CASE d.defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'S' THEN 'SEQUENCES' WHEN 'f' THEN 'FUNCTIONS'
                                          WHEN 'T' THEN 'TYPES' WHEN 'n' THEN 'SCHEMAS' ELSE 'LARGE OBJECTS' END AS objects,
                     CASE WHEN item.grantee = 0 THEN 'PUBLIC' ELSE pg_get_userbyid(item.grantee)::text END AS role
              FROM pg_default_acl d LEFT JOIN pg_namespace n ON n.oid = d.defaclnamespace, aclexplode(d.defaclacl) item
              WHERE item.grantee <> d.defaclrole
              ORDER BY 1, 2, 3, 4) granted),
    'replica_settings', (
        SELECT json_agg(json_build_object('role', r.rolname, 'database', d.datname) ORDER BY r.rolname, d.datname)
        FROM pg_db_role_setting s
        LEFT JOIN pg_roles r ON r.oid = s.setrole
        LEFT JOIN pg_database d ON d.oid = s.setdatabase
        WHERE (s.setdatabase = 0 OR d.datname = current_database())
          AND 'session_replication_role=replica' COLLATE "C" ILIKE ANY (s.setconfig)),
    'replica_setters', (
        SELECT json_agg(DISTINCT CASE WHEN item.grantee = 0 THEN 'PUBLIC' ELSE pg_get_userbyid(item.grantee)::text END)
        FROM pg_parameter_acl p, aclexplode(p.paracl) item WHERE p.parname = 'session_replication_role'))
