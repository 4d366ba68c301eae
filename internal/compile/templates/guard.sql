{{define "schema.create"}}CREATE SCHEMA {{ident .}};{{end}}
{{define "schema.drop"}}DROP SCHEMA {{ident .}};{{end}}

{{/* A guard's plans are cached across statements of any size, so one made for a bulk write must not bring JIT to the rest. */}}
{{define "function.create"}}
CREATE OR REPLACE FUNCTION {{.Name.SQL}}() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice SET jit = off
{{- if .ComparesValues}} SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' SET array_nulls = on SET transform_null_equals = off
{{- end}} AS {{dollar .Body}};
REVOKE ALL ON FUNCTION {{.Name.SQL}}() FROM PUBLIC;
{{end}}
{{define "function.drop"}}DROP FUNCTION IF EXISTS {{.Name.SQL}}();{{end}}

{{define "trigger.create"}}
CREATE TRIGGER {{.Name}} {{.Event}} ON {{.Table.SQL}}
{{- with .Rows}} REFERENCING {{.}}{{end}}
{{- if .EachRow}} FOR EACH ROW{{end}}
{{- if .ForClients}}
    WHEN (pg_catalog.row_security_active({{literal .Table.String}}::regclass) OR pg_catalog.pg_trigger_depth() > 0)
{{- end}}
    EXECUTE FUNCTION {{.Function}};
{{end}}
{{define "trigger.drop"}}DROP TRIGGER IF EXISTS {{.Name}} ON {{.Table.SQL}};{{end}}

{{define "search" -}}
EXISTS (
            SELECT FROM {{indented 12 .From}}
            WHERE {{range $i, $term := .Where}}{{if $i}}
              AND {{end}}{{indented 18 $term}}{{end}})
{{- end}}

{{/* Only a hash or a merge can run a FULL JOIN, so a plan cached for one row stays linear for a million. */}}
{{define "pairs" -}}
(SELECT row_number() OVER () AS {{.Position}}, {{join .Columns ", "}} FROM old_rows r) o
FULL JOIN (SELECT row_number() OVER () AS {{.Position}}, {{join .Columns ", "}} FROM new_rows r) n ON n.{{.Position}} = o.{{.Position}}
{{- end}}

{{/* Each step is an index probe, whatever the size of the statement that the plan was cached for.
     The lock is not a shared one, because two writers who then both update the parent would deadlock. */}}
{{define "ancestry" -}}
(SELECT DISTINCT {{join .Via ", "}} FROM {{.Rows}} r ORDER BY {{join .Via ", "}}) r
{{- range .Steps}}
LEFT JOIN LATERAL (SELECT * FROM {{.Table.SQL}} p WHERE {{.Condition}} {{if .Lock}}FOR NO KEY UPDATE{{else}}OFFSET 0{{end}}) {{.Row}} ON true
{{- end}}
{{- end}}
