{{/* Whether the namespace n is the user's. */}}
{{define "is_users"}}n.nspname !~ '^(pg_|charter_plan_[1-8]$)' AND n.nspname NOT IN ('information_schema', 'charter', 'charter_guard', 'charter_page'){{end}}

{{/* The name of the relation whose oid the argument gives. */}}
{{define "relation"}}(
    SELECT json_build_object('schema', named_in.nspname, 'name', named.relname)
    FROM pg_class named JOIN pg_namespace named_in ON named_in.oid = named.relnamespace
    WHERE named.oid = {{.}}
){{end}}

{{/* The name of the type whose oid the argument gives. */}}
{{define "type"}}(
    SELECT json_build_object('schema', named_in.nspname, 'name', named.typname)
    FROM pg_type named JOIN pg_namespace named_in ON named_in.oid = named.typnamespace
    WHERE named.oid = {{.}}
){{end}}

{{/* The name of the role whose oid the argument gives. */}}
{{define "role"}}CASE WHEN {{.}} = 0 THEN 'PUBLIC' ELSE pg_get_userbyid({{.}})::text END{{end}}

{{/* The grants on the pg_class row that the argument names, and on its columns. */}}
{{define "grants"}}(
    SELECT json_agg(granted ORDER BY granted.role, granted.privilege, granted.on_columns)
    FROM (
        SELECT {{template "role" "item.grantee"}} COLLATE "C" AS role, item.privilege_type AS privilege, list.on_columns,
               array_agg(DISTINCT list.attname) FILTER (WHERE list.on_columns) AS columns,
               EXISTS (SELECT FROM pg_roles r WHERE r.oid = item.grantee AND (r.rolsuper OR r.rolbypassrls)) AS bypasses
        FROM (SELECT {{.}}.relacl, false, NULL::name
              UNION ALL
              SELECT a.attacl, true, a.attname FROM pg_attribute a WHERE a.attrelid = {{.}}.oid AND a.attacl IS NOT NULL AND NOT a.attisdropped
             ) AS list (acl, on_columns, attname),
             aclexplode(list.acl) AS item
        WHERE item.grantee <> {{.}}.relowner
        GROUP BY item.grantee, item.privilege_type, list.on_columns
    ) granted
){{end}}

{{/* The names of the columns of c that the argument, an array of column numbers, lists. */}}
{{define "columns"}}(
    SELECT json_agg(a.attname ORDER BY listed.position)
    FROM unnest({{.}}) WITH ORDINALITY AS listed (attnum, position)
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = listed.attnum
){{end}}

{{/* Whether an extension made the relation c. */}}
{{define "in_extension"}}c.oid IN (SELECT d.objid FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.deptype = 'e'){{end}}

{{/* The action of a foreign key whose code the argument gives, if it changes rows. */}}
{{define "key_action"}}CASE {{.}} WHEN 'c' THEN 'CASCADE' WHEN 'n' THEN 'SET NULL' WHEN 'd' THEN 'SET DEFAULT' END{{end}}
