{{define "scope.create"}}SELECT charter.declare_scope({{literal .Name}}{{with .Outer}}, outer_kinds => {{array .}}{{end}});{{end}}
{{define "scope.drop"}}SELECT charter.drop_scope({{literal .Name}});{{end}}

{{define "source.create"}}
SELECT charter.declare_source({{literal .Name}}, {{literal .Kind}}, {{.Relation}},
    entry => {{literal .Entry}}
{{- with .CommonRole}},
    common_role => {{literal .}}{{end}}
{{- if .IsInvited}},
    is_invited => true{{end}}
{{- if .IsLink}},
    is_link => true{{end}});
{{end}}
{{define "source.drop"}}SELECT charter.drop_source({{literal .Name}});{{end}}

{{define "person_column.create"}}SELECT charter.declare_person_column({{literal .Detail}}, {{.Relation}}, id_column => {{literal .ID}}, column_name => {{literal .Column}});{{end}}
{{define "person_column.drop"}}SELECT charter.drop_person_column({{literal .Detail}});{{end}}

{{define "source_guard"}}
#variable_conflict use_column
DECLARE
    o ALIAS FOR old;
    n ALIAS FOR new;
BEGIN
{{- if eq (index . 0).Function "follow_entry"}}
    IF TG_OP = 'TRUNCATE' THEN
        PERFORM charter.follow_truncate(TG_RELID);
        RETURN NULL;
    END IF;
{{- end}}
{{- range .}}
    PERFORM charter.{{.Function}}({{.Before}},
        (SELECT {{.Entry}}
         FROM (SELECT o.*) AS {{.Alias}} WHERE TG_OP <> 'INSERT'),
        (SELECT {{.Entry}}
         FROM (SELECT n.*) AS {{.Alias}} WHERE TG_OP <> 'DELETE')
        {{- with .After}},
        {{indented 8 .}}{{end}});
{{- end}}
    RETURN NULL;
END
{{end}}
