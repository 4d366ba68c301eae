version: 1
migrations: db/migrations
queries: db/queries
preset: org

scopes:
  department:
    members: {table: public.member, principal: user_id, ref: dept_id, role: role}

tables:
{{- range .}}
  public.record_{{.}}:
    owner: created_by
    scopes: {department: dept_id}
    lifecycle:
      column: status
      draft: [draft]
      frozen: [closed]
      transitions:
        - {from: draft, to: open}
        - {from: open, to: closed, approval: low}
  public.record_{{.}}_line:
    parent: {table: public.record_{{.}}, via: record_id}
    delete: edit
{{- end}}
