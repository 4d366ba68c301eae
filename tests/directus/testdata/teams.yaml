# The tests add this to their charter once Directus is running.
principals: {table: public.account, id: id, role: signed_in}
scopes:
  organisation:
    members: {table: public.member, principal: account_id, ref: org_id, role: role}
  project:
    within: {scope: organisation, table: public.project, ref: id, via: org_id}
roles:
  signed_in:
    permissions:
      - {verb: view, resource: [public.account, public.remark], reach: own}
      - {verb: update, resource: public.account, reach: own, columns: [name, pin]}
      - {verb: [view, update], resource: public.desk, reach: own}
      - {verb: view, resource: public.doc, where: is_public}
  writer:
    permissions:
      - {verb: view, resource: [public.org, public.project, public.member]}
      - {verb: view, resource: public.doc}
      - {verb: insert, resource: public.doc, reach: own, columns: [id, project_id, author, title]}
      - {verb: update, resource: public.doc, columns: [title]}
      - {verb: view, resource: public.remark, reach: own}
      - {verb: [insert, update, delete], resource: public.remark, reach: own}
  manager:
    may_grant: [writer]
    permissions:
      - {verb: [view, edit, delete], resource: [public.project, public.member, public.doc, public.desk]}
tables:
  public.account: {owner: id, columns: {hidden: [pin], readonly: [is_staff]}}
  public.org: {scopes: {organisation: id}}
  public.member: {scopes: {organisation: org_id}}
  public.project: {scopes: {project: id}}
  public.doc: {owner: author, scopes: {project: project_id}, columns: {readonly: [is_public]}}
  public.remark: {parent: {table: public.doc, via: doc_id}, owner: author}
  public.desk: {owner: id, scopes: {organisation: org_id}}
services:
  SERVICE_NAME:
    tables:
      public.account: &every [create, read, update, delete]
      public.org: *every
      public.member: *every
      public.project: *every
      public.doc: *every
      public.remark: *every
      public.desk: *every
