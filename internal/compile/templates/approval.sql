{{/* Gates, quorum rules and action types, as rows of the kit's tables. */}}

{{define "gate_place"}}{{.Resource}}, {{literal .Operation}}{{if not .IsFirst}}, tier => {{.Tier}}{{end}}{{end}}
{{define "gate_subject"}}
{{- with .Column}}, column_name => {{literal .Name}}{{end}}
{{- if .From}}, from_state => {{literal .From}}, to_state => {{literal .To}}{{end}}
{{- end}}
{{define "gate.create"}}
SELECT {{if .IsFirst}}charter.declare_gate{{else}}charter.declare_tier{{end}}({{template "gate_place" .}}, rule_code => {{literal .Rule}}{{template "gate_subject" .}}
{{- with .Condition}},
    condition => {{literal .}}{{end}});
{{end}}
{{define "gate.drop"}}SELECT {{if .IsFirst}}charter.drop_gate{{else}}charter.drop_tier{{end}}({{template "gate_place" .}}{{template "gate_subject" .}});{{end}}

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

{{define "action_rule.create"}}SELECT charter.declare_action_rule({{literal .Code}}, rule_code => {{literal .Rule.Text}});{{end}}
{{define "action_rule.drop"}}SELECT charter.drop_action_rule({{literal .Code}});{{end}}
