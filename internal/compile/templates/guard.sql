{{define "schema.create"}}CREATE SCHEMA {{ident .}};{{end}}
{{define "schema.drop"}}DROP SCHEMA {{ident .}};{{end}}

{{/* A guard runs for each row, and planning its queries again would cost more than running them. */}}
{{define "function.create"}}
CREATE OR REPLACE FUNCTION {{.Name.SQL}}() RETURNS trigger
LANGUAGE plpgsql{{if .IsStable}} STABLE{{end}} SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
{{if .IsRecorder -}}
SET jit = off SET enable_seqscan = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3 SET bytea_output = hex SET lc_monetary = 'C'
{{- if .ComparesValues}} SET array_nulls = on SET xmloption = content{{end}}
{{- else -}}
SET jit = off SET plan_cache_mode = force_generic_plan
{{- end}}
{{- if and .ComparesValues (not .IsRecorder)}} SET row_security = off
SET DateStyle = 'ISO, YMD' SET IntervalStyle = postgres SET TimeZone = 'UTC' SET extra_float_digits = 3
SET bytea_output = hex SET lc_monetary = 'C' SET array_nulls = on SET transform_null_equals = off SET xmloption = content
{{- end}} AS {{dollar .Body}};
REVOKE ALL ON FUNCTION {{.Name.SQL}}() FROM PUBLIC;
{{end}}
{{/* CASCADE takes the triggers that inheritance children were given. */}}
{{define "function.drop"}}DROP FUNCTION IF EXISTS {{.Name.SQL}}() CASCADE;{{end}}

{{define "trigger.create"}}
{{with .Remark}}-- {{.}}
{{end -}}
CREATE{{if .IsOnOthers}} OR REPLACE{{end}} TRIGGER {{ident .Name}} {{.Event}} ON {{.Table.SQL}}
{{- if .EachRow}} FOR EACH ROW{{end}}
{{- with .When}}
    WHEN ({{indented 10 .}})
{{- end}}
    EXECUTE FUNCTION {{.Function}};
{{end}}
{{define "trigger.drop"}}DROP TRIGGER IF EXISTS {{ident .Name}} ON {{.Table.SQL}};{{end}}

{{/* The casts put a partition's columns in the order of the table's. */}}
{{define "guard_rows" -}}
{{if .IsPartitioned -}}
    o         {{.Table.SQL}};
    n         {{.Table.SQL}};
    moved     text;
{{- else -}}
    o         ALIAS FOR old;
    n         ALIAS FOR new;
{{- end}}
    operation text := lower(TG_OP COLLATE "C");
{{- end}}

{{define "guard_move"}}
{{- if .IsPartitioned}}
    o := OLD::{{.Table.SQL}};
    n := NEW::{{.Table.SQL}};
    -- A move between partitions comes as a delete and an insert, and is judged as one update.
    IF TG_OP = 'DELETE' AND charter.moves_out({{.Resource}}, TG_RELID, OLD.ctid, o) THEN
        RETURN NULL;
    ELSIF TG_OP = 'INSERT' AND TG_WHEN = 'AFTER' THEN
        moved := charter.moved_from({{.Resource}});
        IF moved IS NOT NULL THEN
            o := moved::{{.Table.SQL}};
            operation := 'update';
        END IF;
    END IF;
{{end}}
{{- end}}

{{/* A writer takes no lock but the one that a foreign key would, on a new parent. Whoever submits or freezes a row locks the
     rows below it instead. The lock can be had on a version that has since been updated, so later statements read the parent. */}}
{{define "each_parent"}}
    FOR r IN SELECT {{.Old}}, true AS is_old WHERE operation <> 'insert'
             UNION ALL SELECT {{.New}}, false WHERE operation = 'insert' OR operation = 'update' AND {{indented 17 .Moved}}
    LOOP
    {{- with .Changing}}
        IF NOT r.is_old THEN
            PERFORM FROM {{(index . 0).Table.SQL}} p WHERE {{(index . 0).Condition}} FOR KEY SHARE;
        END IF;
        IF charter.reads_the_past() THEN
            PERFORM {{range $i, $step := .}}{{if $i}}, {{end}}charter.refuse_old_version({{.Row}}.tableoid, {{.Row}}.ctid){{end}}
            FROM (SELECT) here
            {{- range .}}
            LEFT JOIN LATERAL (SELECT p.tableoid, p.ctid, p.* FROM {{.Table.SQL}} p WHERE {{.Condition}} OFFSET 0) {{.Row}} ON true
            {{- end}};
        END IF;
    {{- end}}
{{- end}}

{{define "parents" -}}
FROM (SELECT) here
{{- range .Steps}}
        LEFT JOIN LATERAL (SELECT * FROM {{.Table.SQL}} p WHERE {{.Condition}} OFFSET 0) {{.Row}} ON true
{{- end}}
{{- end}}
