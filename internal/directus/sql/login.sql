-- Directus's database login, taken to be the owner of its own tables, and how it stands to each governed table.
-- A write is filtered when the login has the privilege but no policy lets every row through.
SELECT login.rolname::text, governed.resource, standing.bypasses,
       NOT standing.bypasses AND EXISTS (
           SELECT FROM (VALUES ('UPDATE', 'w'), ('DELETE', 'd')) AS write (privilege, command),
                       LATERAL (VALUES (write.command), ('r')) AS needed (command)
           WHERE pg_catalog.has_table_privilege(login.oid, c.oid, write.privilege)
             AND NOT EXISTS (
                 SELECT FROM pg_catalog.pg_policy p, pg_catalog.unnest(p.polroles) AS role
                 WHERE p.polrelid = c.oid AND p.polpermissive AND p.polcmd::text IN (needed.command, '*')
                   AND pg_catalog.pg_get_expr(p.polqual, p.polrelid) = 'true'
                   AND CASE WHEN role = 0 THEN true ELSE pg_catalog.pg_has_role(login.oid, role, 'USAGE') END))
FROM pg_catalog.pg_roles login
CROSS JOIN charter.directus_tables governed
JOIN pg_catalog.pg_namespace n ON n.nspname = (pg_catalog.parse_ident(governed.resource))[1]
JOIN pg_catalog.pg_class c ON c.relnamespace = n.oid AND c.relname = (pg_catalog.parse_ident(governed.resource))[2]
CROSS JOIN LATERAL (
    SELECT login.rolsuper OR login.rolbypassrls OR pg_catalog.pg_has_role(login.oid, c.relowner, 'USAGE')
) AS standing (bypasses)
WHERE login.oid IN (SELECT own.relowner FROM pg_catalog.pg_class own WHERE own.relname = 'directus_policies' AND own.relkind = 'r')
ORDER BY 1, 2
