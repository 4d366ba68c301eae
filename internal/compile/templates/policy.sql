{{define "policy.create"}}
CREATE POLICY {{ident .Name}} ON {{.Table.SQL}}{{with .Command}} FOR {{.}}{{end}} TO {{ident .Role}}
{{with .Using}}USING ({{template "alternatives" .}})
{{end -}}
WITH CHECK ({{template "alternatives" .Check}});
{{end}}
{{define "policy.drop"}}DROP POLICY IF EXISTS {{ident .Name}} ON {{.Table.SQL}};{{end}}

{{define "policy.original"}}
CREATE POLICY {{ident .Name}} ON {{.Table.SQL}} FOR {{.Command}} TO {{.Roles}}
{{- with .Using}}
USING ({{.}})
{{- end}}
{{- with .Check}}
WITH CHECK ({{.}})
{{- end}};
{{- if .Comment}}
COMMENT ON POLICY {{ident .Name}} ON {{.Table.SQL}} IS {{literal .Comment}};
{{- end}}
{{end}}

{{define "alternatives"}}
{{- range $i, $arm := .}}
    {{if $i}}OR {{indented 7 $arm}}{{else}}{{indented 4 $arm}}{{end}}
{{- end}}
{{end}}

{{define "exists" -}}
EXISTS (
    SELECT FROM {{join .From ", "}}
    WHERE {{range $i, $term := .Where}}{{if $i}}
      AND {{end}}{{indented 10 $term}}{{end}})
{{- end}}

{{define "forms" -}}
CASE
{{range .Forms}}WHEN {{.IsPlanned}} THEN{{template "alternatives" .Arms}}{{end -}}
ELSE{{template "alternatives" .Otherwise}}END
{{- end}}
