{{- if .Key}}
-- name: Get{{.GoName}} :one
{{template "domains" .}}SELECT {{.Selection}} FROM {{.SQL}}
WHERE {{template "by_key" .}};

-- name: List{{.GoName}} :many
-- The first page, in key order.
SELECT {{.Selection}} FROM {{.FirstPage}}(sqlc.arg('page_size')::integer);

-- name: List{{.GoName}}After :many
-- The page after the row with this key.
SELECT {{.Selection}} FROM {{.NextPage}}(sqlc.arg('page_size')::integer{{range .Key}}, {{.Argument}}{{end}});
{{- else}}
-- name: List{{.GoName}} :many
-- The table has no key, so pages follow the stored order and can shift as rows change.
{{template "domains" .}}SELECT {{.Selection}} FROM {{.SQL}}
LIMIT sqlc.arg('page_size')::integer OFFSET sqlc.arg('skip')::integer;
{{- end}}
{{- range .Searches}}

-- name: Search{{$.GoName}}{{camel .Name.Text}} :many
-- A page of the visible matches, after skipping some.
SELECT {{$.Selection}} FROM {{$.SearchFunction .}}(
{{- range .Arguments}}sqlc.arg({{literal .Name.Text}})::{{.Type}}, {{end}}sqlc.arg('page_size')::integer, sqlc.arg('skip')::integer);
{{- end}}

-- name: Create{{.GoName}} :one
{{- with .Creates}}
-- A nil argument takes the column's default.
INSERT INTO {{$.SQL}} ({{template "names" .}})
VALUES ({{range $i, $c := .}}{{if $i}},
        {{end}}{{if .HasPlainDefault}}coalesce({{.Optional}}, {{.Default}}){{else}}{{.Argument}}{{end}}{{end}})
{{- else}}
INSERT INTO {{.SQL}} DEFAULT VALUES
{{- end}}
RETURNING {{.Selection}};
{{if and .Key .Sets}}
-- name: Update{{.GoName}} :one
-- Sets {{if eq (len .Sets) (len .Updates)}}every column but {{.Unset}}{{else}}the columns that permissions to update list{{end}}.
UPDATE {{.SQL}}
SET {{range $i, $c := .Sets}}{{if $i}},
    {{end}}{{ident .Name}} = {{.Argument}}{{end}}
WHERE {{template "by_key" .}}
RETURNING {{.Selection}};
{{end}}
{{- if and .Key .MayDelete}}
-- name: Delete{{.GoName}} :execrows
DELETE FROM {{.SQL}}
WHERE {{template "by_key" .}};
{{end}}
{{- if .Key}}
-- name: CapabilitiesOf{{.GoName}} :one
-- What the principal may do to this row; no row if it may not view it.
SELECT * FROM charter.row_capabilities({{literal .Name.String}}::text, {{template "key_json" .}});
{{end}}
{{- if .Proposals}}{{template "propose.sql" .}}{{end}}

{{- define "names"}}{{range $i, $c := .}}{{if $i}}, {{end}}{{ident .Name}}{{end}}{{end}}

{{- define "by_key"}}{{range $i, $c := .Key}}{{if $i}} AND {{end}}{{ident .Name}} = {{.Argument}}{{end}}{{end}}

{{- define "key_json"}}jsonb_build_object({{range $i, $c := .Key}}{{if $i}}, {{end}}{{literal .Name}}, ({{.Argument}})::text{{end}})::jsonb{{end}}

{{- define "domains"}}
{{- range .Domains}}{{comment (print "sqlc needs a db_type override for the domain " . ".")}}
{{end}}
{{- end -}}
