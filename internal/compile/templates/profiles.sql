{{define "database_role.create"}}SELECT charter.declare_database_role({{literal .}});{{end}}
{{define "database_role.drop"}}SELECT charter.drop_database_role({{literal .}});{{end}}

{{define "service_right_key"}}{{literal .Table.String}}, {{literal .Operation}}, {{literal .Role}}{{end}}
{{define "service_right.create"}}SELECT charter.declare_service_right({{template "service_right_key" .}});{{end}}
{{define "service_right.drop"}}SELECT charter.drop_service_right({{template "service_right_key" .}});{{end}}

{{define "service_policy.create"}}
CREATE POLICY {{.Name}} ON {{.Table.SQL}} FOR {{.Command}} TO {{.Roles}} {{if eq .Command "INSERT"}}WITH CHECK{{else}}USING{{end}} (true);
COMMENT ON POLICY {{.Name}} ON {{.Table.SQL}} IS 'pgcharter:ignore policy-always-true the rights of a service cover the whole table';
{{end}}
{{define "service_policy.drop"}}DROP POLICY IF EXISTS {{.Name}} ON {{.Table.SQL}};{{end}}

{{define "observer_view.create"}}
CREATE VIEW {{.ViewName.SQL}} WITH (security_barrier) AS
SELECT {{range $i, $column := .Columns}}{{if $i}},
       {{end}}{{ident $column}}{{end}}
FROM {{.Name.SQL}}
{{- with .Filter}}
WHERE ({{.}}){{end}};
COMMENT ON VIEW {{.ViewName.SQL}} IS {{literal .Comment}};
CREATE TRIGGER charter_read_only INSTEAD OF INSERT OR UPDATE OR DELETE ON {{.ViewName.SQL}}
    FOR EACH ROW EXECUTE FUNCTION charter.refuse_view_write();
SELECT charter.hide_view({{literal .ViewName.String}});
GRANT SELECT ON {{.ViewName.SQL}} TO {{ident .Role}};
{{end}}
{{define "observer_view.drop"}}DROP VIEW IF EXISTS {{.ViewName.SQL}};{{end}}
