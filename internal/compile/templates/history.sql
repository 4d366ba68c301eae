{{define "history.create"}}SELECT charter.declare_history({{.Resource}}{{with .Excepted}}, excepted => {{array .}}{{end}});{{end}}
{{define "history.drop"}}SELECT charter.drop_history({{.Resource}});{{end}}

{{/* An assignment, since PERFORM would start the executor for each row. */}}
{{define "history_guard"}}
DECLARE
    {{template "guard_rows" .}}
    change_id bigint;
BEGIN
{{- template "guard_move" .}}
    change_id := charter.record_change({{.Resource}}, {{array .Key}}, excepted => {{array .Excepted}},
        was => CASE WHEN operation <> 'insert' THEN to_jsonb(o) END, will_be => CASE WHEN operation <> 'delete' THEN to_jsonb(n) END);
    RETURN NULL;
END
{{end}}
