# Drafted by pgcharter init from names and foreign keys. Check each line that says "guess", remove the
# tables that you do not want governed yet, and run: pgcharter generate
{{- template "head" .}}
{{- with .App.Users}}

principals:
  table: {{table .Table.Name}}   # guess: {{comment .Reason}}
  id: {{column .ID}}
{{- with .Active}}
  active: {{value .}}   # guess: by the columns' names
{{- end}}
{{- with .Human}}
  human: {{value .}}   # guess: by the columns' names
{{- end}}
  role: user
{{- end}}
{{- with .App.Scopes}}

scopes:
{{- range $scope := .}}
  {{value .Name}}:{{if not (or .Members .Within)}} {}{{end}}   # guess: {{comment .Table.String}}: {{.Reason}}
{{- if not (or .Members .Within)}}; no members were found, so give its roles with charter.grant_role{{end}}
{{- with .Within}}
    within:
{{- range .}}
      - {scope: {{value .Outer.Name}}, table: {{table $scope.Table.Name}}, ref: {{column $scope.ID}}, via: {{column .Via}}}   # guess: by its foreign key
{{- end}}
{{- end}}
{{- with .Members}}
    members:
{{- range .}}
      - table: {{table .Table.Name}}   # guess: {{comment .Reason}}
        principal: {{column .Principal}}
        ref: {{column .Ref}}
{{- if .Role}}
        role: {{column .Role}}
        roles: { {{- range $i, $_ := .Given}}{{if $i}}, {{end}}{{value .Value}}: {{.Role}}{{end -}} }   # guess: {{or .RoleNote "by the values' names"}}
{{- with .Unknown}}
        # These values give nothing until you add them: {{comment (values .)}}
{{- end}}
{{- else}}
        role: {value: {{.Constant}}}{{with .RoleNote}}   # guess: {{.}}{{end}}
{{- end}}
{{- with .Where}}
        where: {{value .}}   # guess: by the columns' names
{{- end}}
{{- with .Expires}}
        expires: {{column .}}   # guess: by its name
{{- end}}
{{- end}}
{{- end}}
{{- end}}
{{- end}}

# No role here signs up, founds a tenant, or sees another user's row. Add those that your application needs.
roles:
{{- range .App.Roles}}
  {{.Name}}:   # guess: {{.Reason}}
{{- with .MayGrant}}
    may_grant: {{values .}}
{{- end}}
    permissions:{{if not .Permissions}} []{{end}}
{{- range .Permissions}}
      - verb: [{{.Verbs}}]
{{- if .IsOwn}}
        reach: own
{{- end}}
{{- if .IsDenied}}
        effect: deny   # or they would follow their parents
{{- end}}
{{- with .Where}}
        where: {{value .}}   # may_grant alone lets by a row that gives nothing yet
{{- end}}
{{- with .Columns}}
        columns: {{columns .}}
{{- end}}
        resource:
{{- range .Tables}}
          - {{table .}}
{{- end}}
{{- end}}
{{- end}}

tables:
{{- range $i, $e := .App.Tables}}
{{- if $i}}
{{end}}
{{- if .IsClosed}}
  {{table .Name}}:   # guess: it leads to no user or tenant, so no role reaches it; if all may read it, let user view it
    class: work
{{- else}}
  {{table .Name}}:   # guess: {{comment .Reason}}
{{- end}}
{{- with .Parent}}
    parent: {table: {{table .Table}}, via: {{columns .Columns}}}
{{- end}}
{{- range $kind, $name := .Scopes}}
    scopes: { {{- value $kind}}: {{column $name -}} }
{{- end}}
{{- with .Owner}}
    owner: {{column .}}   # guess
{{- end}}
{{- with .Assignee}}
    assignee: {{column .}}   # guess
{{- end}}
{{- with .CascadeFrom}}
    cascade_from: [{{range $i, $_ := .}}{{if $i}}, {{end}}{{table .}}{{end}}]   # guess: its ON DELETE actions should run
{{- end}}
{{- if .HasLimits}}
    columns:   # guess: by their names, and what column grants withhold today
      hidden: {{columns .Withheld.Unreadable}}
      readonly: {{columns .Withheld.Unwritable}}
{{- end}}
{{- with .Caution}}
    # guess: no role {{if $e.IsUnread}}reads or {{end}}writes it, because {{comment .}}
{{- end}}
{{- template "notes" .}}
{{- end}}
{{- template "foot" .}}
