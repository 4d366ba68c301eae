version: 1
migrations: db/migrations

principals:
  table: public.users
  id: id
  active: disabled_at IS NULL
  role: user            # every user holds it, everywhere
  anonymous: visitor    # every session holds it, signed in or not

scopes:
  organisation:
    members: {table: public.members, principal: user_id, ref: organisation_id, role: role, where: accepted}
  project:
    within: {scope: organisation, table: public.projects, ref: id, via: organisation_id}

roles:
  visitor:
    permissions:
      - {verb: insert, resource: public.users, columns: [id, email, name, password_hash]}        # sign up
      - {verb: view, resource: public.documents, where: is_public AND deleted_at IS NULL}
  user:
    permissions:
      - {verb: [view, delete], resource: [public.users, public.members], reach: own}             # close the account, leave
      - {verb: update, resource: public.users, reach: own, columns: [name, password_hash]}
      - {verb: update, resource: public.members, reach: own, columns: [accepted]}                # accept an invitation
      - {verb: insert, resource: public.organisations, reach: own}                               # found one
  member:
    permissions:
      - {verb: view, resource: [public.organisations, public.members, public.projects]}
      - {verb: view, resource: public.documents, where: deleted_at IS NULL}
      - {verb: [insert, update], resource: public.documents, reach: own}
      - {verb: [insert, update, delete], resource: public.comments, reach: own}
  admin:
    may_grant: [member]
    permissions:
      - {verb: view, resource: public.organisations}
      - &manage {verb: [view, edit, delete, approve], resource: [public.members, public.projects, public.documents]}
  owner:
    may_grant: [member, admin, owner]
    permissions:
      - {verb: [view, update, delete], resource: public.organisations}
      - *manage

tables:
  public.users:
    owner: id
    columns: {hidden: [password_hash]}
  public.organisations:
    owner: founder_id
    scopes: {organisation: id}
    cascade_from: [public.users]
  public.members:
    owner: user_id
    scopes: {organisation: organisation_id}
    cascade_from: [public.organisations, public.users]
  public.projects:
    scopes: {project: id}
    cascade_from: [public.organisations]
  public.documents:
    owner: author_id
    scopes: {project: project_id}
    cascade_from: [public.projects, public.users]
    approval:
      columns: {is_public: low}    # one other human who holds approve
  public.comments:
    parent: {table: public.documents, via: document_id}
    owner: author_id
    cascade_from: [public.users]

trusted:
  functions: [public.seat_founder]
