version: 1
migrations: db/migrations
preset: org

tables:
  public.note:
    owner: created_by
    assignee: assigned_to
    scopes: {department: dept_id}
    search:
{{- range .}}
      {{.ID}}:
        arguments: {term: text}
        where: {{.Where}}
{{- end}}
