RC5:
  - weakens: A change names no principal
    file: sql/history/changes.sql
    text: (SELECT nullif(s.principal_id, '') FROM charter.session_principal s)
    with: 'NULL'
  - weakens: A renamed column that history leaves out is recorded
    file: sql/history/changes.sql
    text: excepted := charter.renamed_list(excepted, renames);
    with: ''
  - weakens: A nested change stays ahead of the one that it followed
    file: sql/history/order.sql
    text: IF followers <> '{}' THEN
    with: IF false THEN
  - weakens: A sealed change is moved
    file: sql/history/order.sql
    text: s.change_id <@ unsealed AND
    with: ''
  - weakens: A truncation is not recorded
    file: sql/history/changes.sql
    text: AND t.history_except IS NOT NULL LOOP
    with: AND false LOOP
  - weakens: A statement is recorded after what its triggers write
    file: internal/compile/templates/history.sql
    text: OR NOT starts_with(ltrim(t.tgname, '~!'), 'charter_')
    with: ''
  - weakens: A write through a parent table is not recorded
    file: internal/compile/templates/history.sql
    text: WHERE i.inhrelid = relation
    with: WHERE false
  - weakens: A cascade's update is recorded after the row's delete
    file: internal/compile/templates/history.sql
    text: OR k.confdeltype IN ('n', 'd')
    with: ''
  - weakens: A seal gives up on a transaction that is still running
    file: sql/history/seals.sql
    text: AND age(s.xmin) > age(xid(pg_snapshot_xmin(pg_current_snapshot())))
    with: ''
  - weakens: Anyone reads the history of any row
    file: sql/history/views.sql
    text: AND charter.views_row(governed, asked.image, (charter.row_standing(resource, asked.image)).attributes) IS TRUE
    with: ''
  - weakens: A viewer gets the past of an earlier row with the same key
    file: sql/history/stories.sql
    text: CASE WHEN is_for_viewer THEN 0 END
    with: 'NULL'

RC6:
  - weakens: An erased change has the salt of its neighbours
    file: sql/history/changes.sql
    text: charter.salt_seed() || int8send(id)
    with: charter.salt_seed()
  - weakens: An erased request keeps its comments
    file: sql/erase/requests.sql
    text: SET body = mark
    with: SET body = c.body
  - weakens: An erased request keeps the digest of its arguments
    file: sql/erase/requests.sql
    text: ', input_digest = NULL'
    with: ''
  - weakens: A request about the parent keeps the digest of an erased child
    file: sql/erase/requests.sql
    text: c.change - 'children'
    with: c.change
  - weakens: Erasure stops at the row's last key
    file: sql/history/stories.sql
    text: WHERE s.former_key IS NOT NULL
    with: WHERE false
  - weakens: A renamed principal stays in its votes
    file: sql/erase/principals.sql
    text: "'approver', 'voter', 'author', 'granted_by') OR"
    with: "'approver', 'author', 'granted_by') OR"
