{{define "head"}}
{{- if .HasPolicies}}
# Policies that a table has today are listed under it. Say here what they say, then generate with
# --replace-policies, or keep one under trusted.policies.
{{- end}}
version: 1
migrations: {{.Migrations}}   # your goose folder
# queries: db/queries        # where to write sqlc queries for these tables
{{- if .IsSupabase}}
assumes: supabase   # guess: by auth.users
# format: sql       # with migrations: supabase/migrations, if Supabase's CLI applies them
{{- end}}

# A request that touches no gate needs one approver. On class governance, nobody signs alone.
ungated_rule: {governance: cross_sign}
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
{{- if .IsSupabase}}

trusted:
  roles: [service_role, supabase_read_only_user, supabase_replication_admin]   # guess: Supabase's own, which read past row security
{{- with .Definers}}
  # Others can call these SECURITY DEFINER functions, which skip the charter. Read each, and trust it only if it checks its caller.
  # functions:
{{- range .}}
  #   - {{table .}}
{{- end}}
{{- end}}
{{- end}}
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
