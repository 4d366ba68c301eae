ID1:
  - weakens: A suspended principal is still the session's principal
    file: sql/identity/session.sql
    text: WHERE p.suspended_at IS NULL AND p.principal_id = (
    with: WHERE p.principal_id = (
  - weakens: A suspended principal's grants still count
    file: sql/access/grants.sql
    text: AND p.suspended_at IS NULL
    with: AND true

ID2:
  - weakens: A setting overrides a login's binding
    file: sql/identity/session.sql
    text: coalesce(l.principal_id, charter.named_principal(l.acts_for, l.subject_claim), '')
    with: coalesce(charter.named_principal(coalesce(l.acts_for, 'anyone'), l.subject_claim), l.principal_id)
  - weakens: SET ROLE changes the principal
    file: sql/identity/session.sql
    text: WHERE l.login = session_user::text COLLATE "default"),
    with: WHERE l.login = coalesce(nullif(current_setting('role'), 'none'), session_user::text) COLLATE "default"),
  - weakens: A bound login in a gateway group is a gateway too
    file: sql/identity/groups.sql
    text: AND NOT EXISTS (SELECT FROM charter.login_registry own WHERE own.login = r.rolname::text COLLATE "default")
    with: ''
  - weakens: Unbinding a login in a gateway group makes it a gateway
    file: sql/identity/logins.sql
    text: ELSIF charter.is_gateway(login) THEN
    with: ELSIF false THEN
  - weakens: The row check takes an operator from the caller's search path
    file: sql/access/rights.sql
    text: rights.scope OPERATOR(pg_catalog.&&) places
    with: rights.scope && places

ID3:
  - weakens: A gateway for agents acts for a human
    file: sql/identity/session.sql
    text: ' AND NOT p.is_human'
    with: ''
  - weakens: A gateway for agents acts for a seat holder
    file: sql/identity/session.sql
    text: ' AND NOT charter.holds_seat(named)'
    with: ''

ID4:
  - weakens: A setting from an earlier transaction is believed
    file: sql/identity/session.sql
    text: starts_with(current_setting('charter.acting', true), charter.transaction_stamp())
    with: current_setting('charter.acting', true) <> ''
  - weakens: Every gateway reads JWT claims
    file: sql/identity/session.sql
    text: IF subject_claim IS NOT NULL THEN
    with: subject_claim := coalesce(subject_claim, CASE WHEN current_setting('request.jwt.claims', true) <> '' THEN 'sub' END); IF subject_claim IS NOT NULL THEN

ID5:
  - weakens: BYPASSRLS goes unnoticed
    file: sql/identity/session.sql
    text: WHEN r.rolbypassrls
    with: WHEN false
  - weakens: A role taken with SET ROLE goes unchecked
    file: sql/identity/session.sql
    text: " AND current_setting('role') = 'none'"
    with: ''
  - weakens: A table's owner goes unnoticed
    file: sql/identity/session.sql
    text: has_table_privilege(role, relation, 'TRIGGER WITH GRANT OPTION')
    with: 'false'

ID6:
  - weakens: is_human can be updated
    file: sql/identity/tables.sql
    text: 'OLD.is_human <> NEW.is_human OR '
    with: ''
  - weakens: A principal can be deleted, and so added again
    file: sql/identity/tables.sql
    text: EXECUTE FUNCTION charter.refuse_rewrite('Use charter.suspend_principal.')
    with: WHEN (false) EXECUTE FUNCTION charter.refuse_rewrite('Use charter.suspend_principal.')

ID7:
  - weakens: A gateway's clients administer
    file: sql/identity/administrators.sql
    text: OR NOT charter.serves_clients()
    with: OR true
  - weakens: A gateway's clients audit
    file: sql/identity/auditors.sql
    text: ' AND NOT charter.is_gateway(session_user)'
    with: ''
  - weakens: A token's role claim can ask for charter_admin
    file: sql/identity/session.sql
    text: ' OR l.subject_claim IS NOT NULL OR'
    with: ' OR'
  - weakens: A gateway group's members administer
    file: sql/identity/session.sql
    text: OR charter.gateway_groups(session_user) IS NOT NULL
    with: ''
  - weakens: A gateway group's members audit
    file: sql/identity/session.sql
    text: OR charter.gateway_groups(login::name) IS NOT NULL
    with: ''

ID8:
  - weakens: A membership outlasts its row
    file: sql/access/source_rows.sql
    text: SET copies = m.copies + excluded.copies
    with: SET copies = greatest(m.copies + excluded.copies, 1)
  - weakens: A scope that has moved stays inside the old one too
    file: sql/access/source_rows.sql
    text: SET copies = l.copies + excluded.copies
    with: SET copies = greatest(l.copies + excluded.copies, 1)
  - weakens: A principal whose row is inactive stays active
    file: sql/access/source_rows.sql
    text: delta * entry.holds::integer
    with: delta
  - weakens: The grants of a deleted row pass to a later row with its id
    file: sql/access/source_rows.sql
    text: AND p.row_count <= 0
    with: AND false

ID9:
  - weakens: The members of any registered login are gateways
    file: sql/identity/groups.sql
    text: l.is_group AND
    with: ''
  - weakens: A superuser is in every gateway group
    file: sql/identity/groups.sql
    text: ' AND NOT r.rolsuper'
    with: ''
  - weakens: A login in two gateway groups takes one of them
    file: sql/identity/groups.sql
    text: HAVING count(*) = 1
    with: HAVING count(*) >= 1
  - weakens: A member is not held to its group's limit
    file: sql/identity/groups.sql
    text: named_principal(g.acts_for,
    with: named_principal('anyone',
  - weakens: charter_user can be a gateway group
    file: sql/identity/logins.sql
    text: pg_has_role('charter_user', r.oid, 'MEMBER')
    with: 'false'

ID10:
  - weakens: Naming a person leaves the login all its duties
    file: sql/identity/administrators.sql
    text: " AND charter.person_may('{admin}')"
    with: ''
  - weakens: Naming an administrator makes an auditor's login one
    file: sql/identity/administrators.sql
    text: RETURN charter.login_administers() AND
    with: RETURN charter.login_audits() AND
  - weakens: A suspended person keeps their duty
    file: sql/identity/duties.sql
    text: charter.if_active(person)
    with: person
  - weakens: Any login can put a person's name in the log
    file: sql/identity/duties.sql
    text: ' AND charter.login_audits()'
    with: ''
