{{define "head"}}
{{- if .HasPolicies}}
# Policies that a table has today are listed under it. Say here what they say, then generate with
# --replace-policies, or keep one under trusted.policies.
{{- end}}
version: 1
migrations: {{.Migrations}}   # your goose folder
# queries: db/queries        # where to write sqlc queries for these tables
{{- end}}

{{define "notes"}}
{{- range .Policies}}
    # {{comment .}}
{{- end}}
{{- with .State}}
    # lifecycle:
    #   column: {{column .Name}}
{{- if gt (len .Labels) 1}}
    #   draft: [{{value (index .Labels 0)}}]   # of {{values .Labels}}
    #   transitions:
    #     - {from: {{value (index .Labels 0)}}, to: {{value (index .Labels 1)}}}
{{- else}}
    #   draft: [draft]
    #   transitions:
    #     - {from: draft, to: submitted}
{{- end}}
{{- end}}
{{- end}}

{{define "foot"}}
{{- with .Omitted}}

# Left out by guess, so they keep the grants and policies that they have:
{{- range .}}
#   {{comment .Name}}: {{.Reason}}
{{- end}}
{{- end}}

# An observer is a read-only role that sees the visible columns of every row. Columns that look
# secret or personal are listed as redacted; names alone cannot find them all.
# observers:
#   analyst:
{{- range .Tables}}
{{- if .Visible}}
#     {{table .Name}}:
#       visible: {{columns .Visible}}
{{- with .Redacted}}
#       redacted: {{columns .}}
{{- end}}
{{- end}}
{{- end}}
{{- end}}
