{{define "event.create"}}SELECT charter.declare_event({{literal .Code}}, {{literal .Description}});{{end}}
{{define "event.drop"}}SELECT charter.drop_event({{literal .Code}});{{end}}
