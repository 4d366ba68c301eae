MG1:
  - weakens: A down destroys records without being forced
    file: sql/uninstall.sql
    text: AND charter.holds_records()
    with: AND false
  - weakens: A down leaves row security on for partitions
    file: sql/guard/partitions.sql
    text: EXECUTE format('ALTER TABLE %s DISABLE ROW LEVEL SECURITY', partition);
    with: NULL;

MG2:
  - weakens: A member of charter_admin administers every database
    file: sql/identity/administrators.sql
    text: AND EXISTS (SELECT FROM charter.administrator a WHERE a.login = session_user::text COLLATE "default")
    with: ''
  - weakens: A kit role with BYPASSRLS is accepted
    file: sql/core/database_roles.sql
    text: ' OR rolbypassrls'
    with: ''

MG3:
  - weakens: The extension leaves members, which DROP EXTENSION takes along
    file: internal/extension/templates/release.sql
    text: WHERE e.extname = 'pgcharter'
    with: WHERE false
    rebuild: true

MG4:
  - weakens: A fingerprint holds an oid, which a restore changes
    file: sql/governance/fingerprint.sql
    text: "'row security', c.relrowsecurity"
    with: "'row security', c.oid, c.relrowsecurity"
    rebuild: true

MG5:
  - weakens: act_as needs a transaction id, which a standby cannot give
    file: sql/identity/session.sql
    text: encode(timestamptz_send(transaction_timestamp()), 'hex')
    with: lpad(txid_current()::text, 16, '0')
    rebuild: true

MG6:
  - weakens: A key column's name is folded as SQL would fold it
    file: sql/guard/rows.sql
    text: (%4$s ->> %1$L)
    with: (%4$s ->> lower(%1$L))
  - weakens: A name in a request is folded as SQL would fold it
    file: sql/change/values.sql
    text: (%s ->> %L)::%s
    with: (%s ->> lower(%L))::%s

MG8:
  - weakens: Writes go on while a gated column has another name
    file: sql/rename/names.sql
    text: IF is_same IS NOT TRUE THEN
    with: IF false THEN
  - weakens: A grant of a collection keeps the table's old name
    file: sql/rename/follow.sql
    text: g.scope_kind = 'collection' AND g.scope_ref = old_name
    with: "false"
