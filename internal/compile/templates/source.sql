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

{{define "email.create"}}SELECT charter.declare_email({{.Relation}}, id_column => {{literal .ID}}, email_column => {{literal .Email}});{{end}}
{{define "email.drop"}}SELECT charter.drop_email();{{end}}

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
