{{define "grant.create"}}GRANT {{.Privilege}} ON {{.On}} TO {{ident .Role}};{{end}}
{{define "grant.drop"}}REVOKE {{.Privilege}} ON {{.On}} FROM {{ident .Role}};{{end}}

{{define "row_security.create"}}ALTER TABLE {{.SQL}} ENABLE ROW LEVEL SECURITY;{{end}}
{{define "row_security.drop"}}ALTER TABLE {{.SQL}} DISABLE ROW LEVEL SECURITY;{{end}}

{{define "closed_partitions.create"}}SELECT charter.close_partitions({{.Resource}});{{end}}
{{define "closed_partitions.drop"}}SELECT charter.reopen_partitions({{.Resource}});{{end}}

{{define "guarded_partitions.create"}}SELECT charter.guard_partitions({{.Resource}});{{end}}
{{define "guarded_partitions.drop"}}SELECT charter.unguard_partitions({{.Resource}});{{end}}
