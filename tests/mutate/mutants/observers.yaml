OB1:
  - weakens: An observer's view is no security barrier
    file: internal/compile/templates/profiles.sql
    text: ' WITH (security_barrier) AS'
    with: ' AS'
  - weakens: A granted write goes through an observer's view
    file: sql/observe/declare.sql
    text: RAISE insufficient_privilege USING
    with: RETURN NULL; RAISE insufficient_privilege USING
  - weakens: Default privileges on an observer's view stay
    file: sql/observe/declare.sql
    text: AND item.grantee <> c.relowner
    with: AND false

OB2:
  - weakens: Unclassified columns are shown
    file: internal/compile/observer.go
    text: '		cc.plan.Notices.Add(o.Pos, fmt.Sprintf("unclassified'
    with: "\t\tfor _, name := range rest {\n\t\t\to.Visible = append(o.Visible, charter.Word{Text: name})\n\t\t}\n\t\tcc.plan.Notices.Add(o.Pos, fmt.Sprintf(\"unclassified"
    rebuild: true

OB3:
  - weakens: A role that can log in is used
    file: sql/observe/roles.sql
    text: 'IF existing.rolcanlogin OR '
    with: 'IF '
  - weakens: A role with BYPASSRLS is used
    file: sql/observe/roles.sql
    text: ' OR existing.rolbypassrls'
    with: ''

OB4:
  - weakens: A service gets every privilege on its tables
    file: internal/compile/service.go
    text: cc.byName[entry.Name].found, service.Role, privileges)
    with: cc.byName[entry.Name].found, service.Role, []string{"SELECT", "INSERT", "UPDATE", "DELETE"})
    rebuild: true
  - weakens: One right of a service passes the access guard for all
    file: sql/guard/writes.sql
    text: ' AND s.operation = writes_without_principal.operation'
    with: ''

OB5:
  - weakens: A role that somebody else made is dropped
    file: sql/observe/roles.sql
    text: " AND shobj_description(r.oid, 'pg_authid') = charter.made_role_comment()"
    with: ''
  - weakens: A grant that was there before is revoked
    file: internal/compile/render.go
    text: if found {
    with: if false {
    rebuild: true
