{{/* What the kit's functions mean in a condition. */}}
{{define "charter.current_principal"}}({{.ID}}::text){{end}}
{{define "charter.claim"}}({{literal .Claims}}::jsonb ->> ({{.Arguments}})::text){{end}}
{{define "charter.as_uuid"}}(substring(({{.Arguments}})::text FROM '^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$')::uuid){{end}}
{{define "charter.as_bigint"}}(substring(({{.Arguments}})::text FROM '^(?:0|-?[1-9][0-9]{0,18})$')::bigint){{end}}

{{/* What a delegation has under delegated_from when it came from a membership. */}}
{{define "membership_id"}}
SELECT pg_catalog.encode(pg_catalog.substr(pg_catalog.sha256(pg_catalog.convert_to(
    ARRAY[{{literal .Principal}}, {{literal .Role}}, {{if .Ref}}{{literal (print .Kind ":" .Ref)}}{{else}}'*'{{end}}]::text, 'UTF8')), 1, 16), 'hex')::uuid
{{end}}

{{define "out_of_step"}}
SELECT pg_catalog.count(*) FROM charter.source_faults() f
WHERE f.fault = 'out_of_step' AND f.relation = pg_catalog.format('%I.%I', {{literal .Schema}}, {{literal .Name}})
{{end}}
