version: 1

principals:
  table: auth.users
  id: id
  human: kind <> 'bot'
  active: disabled_at IS NULL
  role: user
  anonymous: visitor

scopes:
  Organisation:
    members:
      table: members
      principal: user_id
      ref: "OrgId"
      role: level
      roles: {"01": member, Boss: Admin}
      where: accepted
      expires: until
  project:
    members: [{table: guests, principal: user_id, ref: project_id, role: {value: colleague}}]
    within:
      - {scope: organisation, table: projects, ref: id, via: org_id}
      - {scope: department, table: shares, ref: project_id, via: unit_id}
  department:
    within: {scope: department, table: units, ref: id, via: above}
  platform:
    members: {table: staff, principal: user_id, role: role}

roles:
  visitor:
  user:
  member:
    alias: colleague
    permissions:
      - {verb: [edit, delete], resource: docs, where: NOT locked, check: true, columns: [title, body]}
      - {verb: update, resource: comments, reach: own}
  admin:
    usual_scope: organisation
    may_grant: [colleague, admin]

tables:
  docs:
    scopes: {project: project_id, organisation: {value: 7}}
    cascade_from: [projects, auth.users]
  comments:
    parent: {table: docs, via: doc_id}
    owner: author
    assignee: reviewer
