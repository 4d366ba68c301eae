{{/* Gates, quorum rules and action types, as rows of the kit's tables. */}}

{{define "gate.create"}}
SELECT charter.declare_gate({{.Resource}}, {{literal .Operation}}, rule_code => {{literal .Rule}}
{{- with .Column}}, column_name => {{literal .Name}}{{end}}
{{- with .Condition}},
    condition => {{literal .}}{{end}});
{{end}}
{{define "gate.drop"}}SELECT charter.drop_gate({{.Resource}}, {{literal .Operation}}{{with .Column}}, column_name => {{literal .Name}}{{end}});{{end}}

{{define "approval.create"}}
SELECT charter.declare_approval({{.Resource}}{{with .Ignored}}, ignored_columns => {{array .}}{{end}}{{with .UngatedRule}}, ungated_rule => {{literal .}}{{end}});
{{end}}
{{define "approval.drop"}}SELECT charter.drop_approval({{.Resource}});{{end}}

{{define "rule.create"}}SELECT charter.declare_rule({{literal .Code}}, {{literal .Seats}}{{with .Law}}, law => {{literal .}}{{end}});{{end}}
{{define "rule.drop"}}SELECT charter.drop_rule({{literal .Code}});{{end}}

{{define "rule_terms.create"}}
SELECT charter.declare_rule_terms({{literal .Code}}{{if .InOrder}}, in_order => true{{end}}{{if .NotOwner}}, not_owner => true{{end}});
{{end}}
{{define "rule_terms.drop"}}SELECT charter.drop_rule_terms({{literal .Code}});{{end}}

{{define "action.create"}}
SELECT charter.declare_action({{literal .Code}}, risk => {{literal .Risk}}, rule_code => {{literal .Rule.Text}}
{{- with .HandlerRef}},
    handler => {{literal .}}{{end}}
{{- with .ValidatorRef}},
    validator => {{literal .}}{{end}}
{{- if ne .Resource.Text "*"}},
    resource => {{literal .Resource.Text}}{{end}}
{{- if .Executor}},
    needs_executor => true{{end}}
{{- if .AutoApproveAdd}},
    auto_approve_add => true{{end}}
{{- with .Description}},
    description => {{literal .}}{{end}}
{{- with .Law}},
    law => {{literal .}}{{end}});
{{end}}
{{define "action.drop"}}SELECT charter.drop_action({{literal .Code}});{{end}}
