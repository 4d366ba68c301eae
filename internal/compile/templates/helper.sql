{{/* A policy calls its functions with the principal's rights. Nobody can name one, since nobody may use its schema. */}}
{{define "helper.create"}}
CREATE OR REPLACE FUNCTION {{.Name.SQL}}({{.Parameters}}) RETURNS boolean
LANGUAGE plpgsql{{if .IsStable}} STABLE{{end}} SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET client_min_messages = notice
SET jit = off SET row_security = off AS {{dollar .Body}};
REVOKE ALL ON FUNCTION {{.Name.SQL}}({{.Signature}}) FROM PUBLIC;
{{- if .IsForPolicies}}
GRANT EXECUTE ON FUNCTION {{.Name.SQL}}({{.Signature}}) TO charter_user;
{{- end}}
{{end}}
{{define "helper.drop"}}DROP FUNCTION IF EXISTS {{.Name.SQL}}({{.Signature}}) CASCADE;{{end}}

{{define "condition"}}
#variable_conflict use_column
BEGIN
{{- if .RunsUsersCode}}
    PERFORM charter.refuse_stand_ins('{}');
{{- end}}
    RETURN EXISTS ({{indented 19 .Query}});
END
{{end}}

{{define "follows"}}
#variable_conflict use_variable
BEGIN
    RETURN {{indented 8 .}};
END
{{end}}

{{define "fresh_look"}}
#variable_conflict use_variable
BEGIN
    RETURN EXISTS (
        SELECT FROM {{range $i, $step := .Steps}}{{if $i}},
               LATERAL {{end}}(SELECT * FROM {{.Table.SQL}} p WHERE {{.Condition}}) {{.Row}}{{end}}
        WHERE {{range .Above}}{{indented 14 .}}
          AND {{end}}
        {{- if .Viewed}}CASE verb WHEN 'view' THEN {{indented 14 .Viewed}}
              ELSE {{indented 14 .Inserts}} END
        {{- else}}{{indented 14 .Inserts}}{{end}});
END
{{end}}

{{/* It locks a new parent as each_parent does, and for the same reasons. */}}
{{define "still_draft"}}
#variable_conflict use_variable
BEGIN
    IF is_new THEN
        PERFORM FROM {{(index .Steps 0).Table.SQL}} p WHERE {{(index .Steps 0).Condition}} FOR KEY SHARE;
    END IF;
    RETURN (SELECT {{.IsDraft}}
        {{template "parents" .}}) IS TRUE;
END
{{end}}
