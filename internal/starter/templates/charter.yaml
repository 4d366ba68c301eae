# Drafted by pgcharter init from column names and foreign keys. Check every guess, remove the
# tables that you do not want governed yet, and run: pgcharter generate
{{- template "head" .}}

# Ready-made roles: staff, department_lead, ai_agent, council and others.
preset: org

# roles:
#   auditor:
#     permissions:
#       - {verb: view, resource: '*'}

# Once a table is governed, a login sees only the rows that its principal may.
#   owner, assignee   a column that holds a principal's id
#   scopes            the column that says which department, specialty, domain or company a row is in
#   parent            each row takes the access of the row that it refers to
#   shared: true      whoever may view the table in some scope views all of it
#   delete: edit      editors may delete; without it, nobody does
tables:
{{- range $i, $_ := .Tables}}
{{- if $i}}
{{end}}
  {{table .Name}}:
{{- if .Parent}}
    parent: {table: {{table .Parent.Table}}, via: {{columns .Parent.Columns}}}
{{- else}}
    class: work
{{- with .Owner}}
    owner: {{column .}}
{{- end}}
{{- with .Assignee}}
    assignee: {{column .}}
{{- end}}
{{- with .Scopes}}
    scopes:
{{- range $kind, $name := .}}
      {{$kind}}: {{column $name}}
{{- end}}
{{- end}}
{{- if .MayBeShared}}
    # shared: true   # no owner or scope was found, so as it stands only grants over the whole table reach it
{{- end}}
{{- end}}
{{- if .HasLimits}}
    columns:   # what its column grants withhold today
      hidden: {{columns .Withheld.Unreadable}}
      readonly: {{columns .Withheld.Unwritable}}
{{- end}}
{{- template "notes" .}}
{{- end}}
{{- template "foot" .}}
