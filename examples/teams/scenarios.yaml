# What pgcharter prove checks besides its own cells. The users and rows are those of db/sample.sql.
version: 1

x-users:
  - &ann a0000000-0000-0000-0000-000000000001   # owner of Acme
  - &bob a0000000-0000-0000-0000-000000000002   # admin
  - &cyd a0000000-0000-0000-0000-000000000003   # member
  - &eve a0000000-0000-0000-0000-000000000005   # invited
  - &fay a0000000-0000-0000-0000-000000000006   # not signed up yet

principals:
  contractor:
    grants: [{role: member, scope: project, ref: c0000000-0000-0000-0000-000000000002}]

scenarios:
  - name: A visitor sees only what is public
    anonymous: true
    sql: SELECT title FROM documents
    rows: [Opening hours]

  - name: A visitor signs up and founds an organisation
    as: *fay
    steps:
      - anonymous: true
        sql: INSERT INTO users (id, email, name) VALUES ('a0000000-0000-0000-0000-000000000006', 'fay@example.com', 'Fay') RETURNING name
        rows: [Fay]
      - sql: INSERT INTO organisations (name, founder_id) VALUES ('Cedar', charter.current_principal()::uuid) RETURNING name
        rows: [Cedar]
      - sql: SELECT role FROM members
        rows: [owner]

  - name: An invitation gives nothing until it is accepted, and then only its role
    as: *eve
    steps:
      - {sql: SELECT name FROM projects, rows: []}
      - sql: UPDATE members SET accepted = true, role = 'owner'
        error: 42501
      - {sql: UPDATE members SET accepted = true, count: 1}
      - {sql: SELECT name FROM projects, rows: [Website, Hiring]}

  - name: An admin removes a member, and not the owner
    as: *bob
    steps:
      - {sql: DELETE FROM members WHERE role = 'owner', error: 42501}
      - {sql: DELETE FROM members WHERE role = 'member' AND accepted, count: 1}
      - {as: *cyd, sql: SELECT title FROM documents, rows: [Opening hours]}

  - name: A member's document is only ever marked as deleted
    as: *cyd
    steps:
      - sql: SELECT charter.can(verb, 'documents', jsonb_build_object('owner', author_id, 'project', project_id)), verb
               FROM documents, unnest('{insert, update, delete}'::text[]) verb WHERE title = 'Launch plan'
        rows: [[true, insert], [true, update], [false, delete]]
      - {sql: DELETE FROM documents WHERE title = 'Launch plan', error: 42501}
      - {sql: UPDATE documents SET deleted_at = now() WHERE title = 'Launch plan', count: 1}
      - {sql: SELECT title FROM documents, rows: [Salaries, Opening hours]}

  - name: A role in one project reaches no other
    as: contractor
    sql: SELECT title FROM documents WHERE NOT is_public
    rows: [Salaries]

  - name: An owner deletes the organisation with all that is in it
    as: *ann
    steps:
      - {sql: DELETE FROM organisations, count: 1}
      - {as: *bob, sql: SELECT FROM members, count: 0}
