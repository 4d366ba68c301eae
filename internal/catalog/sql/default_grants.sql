SELECT to_json(granted)
FROM (
    SELECT DISTINCT pg_get_userbyid(d.defaclrole) AS creator, n.nspname AS schema, {{template "role" "item.grantee"}} AS role
    FROM pg_default_acl d
    LEFT JOIN pg_namespace n ON n.oid = d.defaclnamespace,
    aclexplode(d.defaclacl) item
    WHERE d.defaclobjtype = 'r' AND item.grantee <> d.defaclrole
    ORDER BY 1, 2, 3
) granted
