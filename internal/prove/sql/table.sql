{{/* The columns of each unique or exclusion index, those of its expressions included, and whether a
     trigger of the user's own can change or drop a row before it is stored. */}}
{{define "obstacles"}}
SELECT coalesce((
           SELECT pg_catalog.json_agg(ARRAY(
               SELECT a.attname FROM pg_catalog.pg_attribute a
               WHERE a.attrelid = i.indrelid AND a.attnum > 0
                 AND (a.attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1])
                      OR i.indexprs IS NOT NULL AND EXISTS (
                          SELECT FROM pg_catalog.pg_depend d
                          WHERE d.classid = 'pg_catalog.pg_class'::pg_catalog.regclass AND d.objid = i.indexrelid
                            AND d.refobjid = i.indrelid AND d.refobjsubid = a.attnum))
               ORDER BY a.attnum) ORDER BY i.indisprimary DESC, i.indexrelid)
           FROM pg_catalog.pg_index i
           WHERE i.indrelid = c.oid AND (i.indisunique OR i.indisexclusion)), '[]'),
       EXISTS (SELECT FROM pg_catalog.pg_trigger t JOIN pg_catalog.pg_proc f ON f.oid = t.tgfoid
               WHERE t.tgrelid = c.oid AND t.tgtype & 3 = 3 AND t.tgenabled <> 'D' -- BEFORE, FOR EACH ROW
                 AND f.pronamespace::pg_catalog.regnamespace::text NOT IN ('charter', 'charter_guard'))
FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
WHERE n.nspname = {{literal .Schema}} AND c.relname = {{literal .Name}}
{{end}}

{{define "visible"}}SELECT tableoid::bigint, ctid::text FROM {{.Table.SQL}} WHERE ctid = ANY ({{array .Tuples}}::tid[]){{end}}

{{define "can"}}
SELECT charter.can(a.verb, {{literal .Table.String}}, a.attributes::jsonb)
FROM ROWS FROM (pg_catalog.unnest({{array .Verbs}}), pg_catalog.unnest({{array .Attributes}})) WITH ORDINALITY a (verb, attributes, position)
ORDER BY a.position
{{end}}

{{define "stored_at"}}WHERE tableoid = {{.TableOID}}::bigint::oid AND ctid = {{literal .TupleID}}{{end}}

{{define "insert"}}
INSERT INTO {{.Table.SQL}}
{{- if .Values}} ({{range $i, $v := .Values}}{{if $i}}, {{end}}{{ident $v.Column}}{{end}})
OVERRIDING SYSTEM VALUE VALUES ({{range $i, $v := .Values}}{{if $i}}, {{end}}{{$v.SQL}}{{end}})
{{- else}} DEFAULT VALUES{{end}}
{{end}}

{{define "update"}}
UPDATE {{.Table.SQL}} SET {{range $i, $v := .Values}}{{if $i}}, {{end}}{{ident $v.Column}} = {{$v.SQL}}{{end}}
{{template "stored_at" .At}}
{{end}}

{{define "reachable"}}SELECT FROM {{.Table.SQL}} {{template "stored_at" .At}} FOR UPDATE{{end}}

{{define "delete"}}DELETE FROM {{.Table.SQL}} {{template "stored_at" .At}}{{end}}

{{/* These touch no row and read no column, so only the privilege for the verb can refuse them. */}}
{{define "bare view"}}SELECT FROM {{.Table.SQL}} WHERE false{{end}}
{{define "bare column"}}SELECT {{ident .Column}} FROM {{.Table.SQL}} WHERE false{{end}}
{{define "bare insert"}}INSERT INTO {{.Table.SQL}} ({{ident .Column}}) OVERRIDING SYSTEM VALUE SELECT NULL WHERE false{{end}}
{{define "bare update"}}UPDATE {{.Table.SQL}} SET {{ident .Column}} = DEFAULT WHERE false{{end}}
{{define "bare delete"}}DELETE FROM {{.Table.SQL}} WHERE false{{end}}

{{define "columns"}}SELECT * FROM {{.SQL}} WHERE false{{end}}

{{define "observed"}}
SELECT EXISTS (SELECT FROM {{.Table.SQL}}
               WHERE {{range $i, $v := .Values}}{{if $i}} AND {{end}}{{ident $v.Column}} = {{$v.SQL}}{{end}})
{{end}}

{{define "condition"}}
SELECT ({{.Condition}})::text
FROM (SELECT {{range $i, $v := .Values}}{{if $i}}, {{end}}{{$v.SQL}} AS {{ident $v.Column}}{{end}}) {{ident .Table.Name}}
{{end}}

{{define "default"}}SELECT ({{.Default}})::{{.Type}}::text{{end}}

{{define "trusted"}}
SELECT p.polname::text, CASE p.polcmd WHEN 'r' THEN 'view' WHEN 'a' THEN 'insert' WHEN 'w' THEN 'update' WHEN 'd' THEN 'delete' ELSE '' END,
       coalesce(pg_catalog.pg_get_expr(p.polqual, p.polrelid), ''), coalesce(pg_catalog.pg_get_expr(p.polwithcheck, p.polrelid), ''),
       ARRAY(SELECT r.rolname::text FROM pg_catalog.pg_roles r
             WHERE EXISTS (SELECT FROM pg_catalog.unnest(p.polroles) named
                           WHERE CASE WHEN named = 0 THEN true ELSE pg_catalog.pg_has_role(r.oid, named, 'USAGE') END))
FROM pg_catalog.pg_policy p JOIN pg_catalog.pg_class c ON c.oid = p.polrelid JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
WHERE n.nspname = {{literal .Table.Schema}} AND c.relname = {{literal .Table.Name}} AND p.polpermissive AND p.polname = ANY ({{array .Names}})
ORDER BY p.polname
{{end}}
