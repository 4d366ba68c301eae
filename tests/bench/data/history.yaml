version: 1
migrations: db/migrations
preset: org

tables:
  public.kept: {owner: created_by, scopes: {department: dept_id}, delete: edit, history: true}
  public.audited: {owner: created_by, scopes: {department: dept_id}, delete: edit}
