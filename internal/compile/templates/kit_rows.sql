{{/* Rows of the kit's tables. An argument that has its default value is left out. */}}

{{define "table.create"}}
SELECT charter.declare_table({{.Resource}}, {{literal .Class}}, key_columns => {{array .Key}}
{{- with .Columns}},
    attribute_columns => {{jsonb .}}{{end}}
{{- with .Fixed}},
    fixed_attributes => {{jsonb .}}{{end}}
{{- if .Shared}},
    is_shared => true{{end}}
{{- if .ParentName}},
    parent => {{.ParentName}}, parent_columns => {{jsonb .ParentColumns}}, access_from => {{.RootRef}}{{end}}
{{- with .Drafts}},
    draft_states => {{array .}}{{end}}
{{- with .Frozen}},
    frozen_states => {{array .}}{{end}}
{{- if .Delete}},
    editors_delete => true{{end}}
{{- with .Law}},
    law => {{literal .}}{{end}});
{{end}}
{{define "table.drop"}}SELECT charter.drop_table({{.Resource}});{{end}}

{{define "move.create"}}SELECT charter.declare_move({{.Resource}}, {{literal .From}}, {{literal .To}}{{with .Rule}}, rule_code => {{literal .}}{{end}});{{end}}
{{define "move.drop"}}SELECT charter.drop_move({{.Resource}}, {{literal .From}}, {{literal .To}});{{end}}

{{define "role.create"}}
SELECT charter.declare_role({{literal .Code}}, holder => {{literal (print .Holder)}}
{{- with .Alias}}, alias => {{literal .}}{{end}}
{{- with .UsualScope}}, usual_scope => {{literal .}}{{end}}
{{- if .IsSeat}}, is_seat => true{{end}}
{{- with .MayDelegate}},
    may_delegate => {{array .}}{{end}}
{{- with .EscalatesTo}},
    escalates_to => {{literal .}}{{end}}
{{- with .Law}},
    law => {{literal .}}{{end}});
{{end}}
{{define "role.drop"}}SELECT charter.drop_role({{literal .Code}});{{end}}

{{define "granter.create"}}SELECT charter.declare_granter({{literal .Code}}, may_grant => {{array .MayGrant}});{{end}}
{{define "granter.drop"}}SELECT charter.drop_granter({{literal .Code}});{{end}}

{{define "requestable.create"}}
SELECT charter.declare_requestable({{literal .Code}}, rule_code => {{literal .Requestable.Rule}}, at_most_seconds => {{printf "%d" .Requestable.AtMost}});
{{end}}
{{define "requestable.drop"}}SELECT charter.drop_requestable({{literal .Code}});{{end}}

{{define "permission_key" -}}
{{literal .Role}}, {{literal (print .Effect)}}, {{literal .Verb}}, {{literal .Resource}}
{{- if ne (print .Reach) "scope"}}, reach => {{literal (print .Reach)}}{{end}}
{{- if .DraftOnly}}, draft_only => true{{end}}
{{- with .Way}}, way => '{{.}}'{{end}}
{{- end}}
{{define "permission.create"}}SELECT charter.declare_{{if .Way}}right{{else}}permission{{end}}({{template "permission_key" .}}{{with .Law}}, law => {{literal .}}{{end}});{{end}}
{{define "permission.drop"}}SELECT charter.drop_{{if .Way}}right{{else}}permission{{end}}({{template "permission_key" .}});{{end}}

{{define "way.create"}}
SELECT charter.declare_way({{.Resource}}, '{{.Code}}'{{with .Terms}}, terms => {{literal .}}{{end}}
{{- with .OldRow}},
    old_row => {{literal .}}{{end}}
{{- with .NewRow}},
    new_row => {{literal .}}{{end}}
{{- with .Reads}},
    reads => {{array .}}{{end}}
{{- if .IsPersonal}}, is_personal => true{{end}}
{{- if .LimitsColumns}}, limits_columns => true{{end}});
{{end}}
{{define "way.drop"}}SELECT charter.drop_way({{.Resource}}, '{{.Code}}');{{end}}
