package invariants

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// world is a model that can be built in a database and compared with it.
type world struct {
	roles      string // the charter's YAML for them
	tables     []*modelTable
	principals []*modelPrincipal
	template   *harness.Template // has the roles and tables already; may be nil
}

// attempt runs a statement with the caller's rights and undoes it: done, none (no row) or refused.
const attemptFunction = `
CREATE FUNCTION attempt(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    affected integer;
BEGIN
    EXECUTE statement;
    GET DIAGNOSTICS affected = ROW_COUNT;
    RAISE SQLSTATE 'UNDO0';
EXCEPTION
    WHEN SQLSTATE 'UNDO0' THEN RETURN CASE affected WHEN 0 THEN 'none' ELSE 'done' END;
    WHEN insufficient_privilege OR SQLSTATE 'CH302' THEN RETURN 'refused';
END $$;`

func (w *world) source() (schema, charter string) {
	var sql, yaml strings.Builder
	sql.WriteString(attemptFunction)
	yaml.WriteString(w.roles + "tables:\n")
	for _, m := range w.tables {
		fmt.Fprintf(&sql, "CREATE TABLE %s (id int PRIMARY KEY, owner %[2]s, assignee %[2]s, dept %[2]s, state text, note text);\n", m.name, m.columnType)
		fmt.Fprintf(&sql, "CREATE INDEX ON %s (owner); CREATE INDEX ON %[1]s (assignee); CREATE INDEX ON %[1]s (dept);\n", m.name)
		for id, row := range m.rows {
			fmt.Fprintf(&sql, "INSERT INTO %s VALUES (%d, %s);\n", m.name, id, row.values())
		}

		fmt.Fprintf(&yaml, "  %s:\n    class: %s\n    shared: %t\n", m.resource(), m.class, m.shared)
		var scopes []string
		if m.department {
			scopes = append(scopes, "department: dept")
		}
		if m.domain != "" {
			scopes = append(scopes, "domain: {value: "+m.domain+"}")
		}
		for line, isSet := range map[string]bool{
			"owner: owner": m.owner, "assignee: assignee": m.assignee, "delete: edit": m.deletes,
			"scopes: {" + strings.Join(scopes, ", ") + "}":                                                         len(scopes) > 0,
			"lifecycle: {column: state, draft: [draft], frozen: [closed], transitions: [{from: draft, to: open}]}": m.lifecycle,
		} {
			if isSet {
				yaml.WriteString("    " + line + "\n")
			}
		}
		if m.child {
			fmt.Fprintf(&sql, "CREATE TABLE %s_child AS SELECT id FROM %[1]s;\n", m.name)
			fmt.Fprintf(&sql, "ALTER TABLE %s_child ALTER id SET NOT NULL, ADD FOREIGN KEY (id) REFERENCES %[1]s ON DELETE CASCADE;\n", m.name)
			fmt.Fprintf(&yaml, "  %s_child: {parent: {table: %[1]s, via: id}, delete: edit}\n", m.resource())
		}
	}
	return sql.String(), yaml.String()
}

func (r modelRow) values() string {
	return strings.ReplaceAll(fmt.Sprintf("'%s', '%s', '%s', '%s'", r.owner, r.assignee, r.department, r.state), "''", "NULL")
}

func (w *world) govern(t testing.TB, db *harness.DB) {
	schema, charter := w.source()
	project.New(t, db, schema, charter).Apply(t)
}

// build returns a gateway to the world's database.
func (w *world) build(t *testing.T) *harness.Conn {
	db := w.template.Clone(t)
	if w.template == nil {
		w.govern(t, db)
	}
	admin, gateway := db.Owner(t), project.Gateway(t, db, "anyone")

	var delegations, all []*modelGrant
	for _, p := range w.principals {
		project.AddPrincipal(t, admin, p.id, p.human)
		for _, g := range p.grants {
			all = append(all, g)
			if g.source == nil {
				g.id = project.Grant(t, admin, p.id, strings.TrimSpace(g.role.code+" "+g.kind+" "+g.ref))
			} else {
				delegations = append(delegations, g)
			}
		}
	}
	for _, g := range delegations {
		gateway.Run(t, `BEGIN`)
		gateway.Run(t, `SELECT charter.act_as($1)`, g.source.holder.id)
		g.id = gateway.Text(t, `SELECT charter.delegate_role($1, $2, $3, nullif($4, ''), now() + '1 day')`, g.holder.id, g.role.code, g.kind, g.ref)
		gateway.Run(t, `COMMIT`)
	}
	for _, g := range all {
		if g.revoked {
			admin.Run(t, `SELECT charter.revoke_role($1)`, g.id)
		}
	}
	for _, p := range w.principals {
		if p.suspended {
			admin.Run(t, `SELECT charter.suspend_principal($1)`, p.id)
		}
	}
	return gateway
}

// compare asks the database and the model the same questions, and counts the answers by kind.
func (w *world) compare(t *testing.T) map[string]int {
	gateway, counts := w.build(t), map[string]int{}
	for _, p := range w.principals {
		gateway.Run(t, `BEGIN`)
		gateway.Run(t, forge, p.id) // act_as would refuse a suspended principal
		for _, table := range w.tables {
			for id, row := range table.rows {
				questions, want := p.questions(table, id)
				got := gateway.Texts(t, `SELECT attempt(statement) FROM unnest($1::text[]) statement`, questions)
				for i := range questions {
					counts[want[i]]++
					if got[i] != want[i] {
						_, charter := w.source()
						t.Fatalf("as %s on %+v: %s\ngot %s, want %s\n%s", p.id, row, questions[i], got[i], want[i], charter)
					}
				}
			}
		}
		gateway.Run(t, `ROLLBACK`)
	}
	return counts
}

// questions lists statements about one row, with what attempt should say of each.
func (p *modelPrincipal) questions(table *modelTable, id int) (statements, want []string) {
	row, other := table.rows[id], table.rows[(id+1)%len(table.rows)]
	views, edits := p.can("view", table, row), p.can("edit", table, row)
	ask := func(found, allowed bool, format string, args ...any) {
		statements = append(statements, fmt.Sprintf(format, args...))
		want = append(want, map[[2]bool]string{{true, true}: "done", {true, false}: "refused", {false, true}: "none", {false, false}: "none"}[[2]bool{found, allowed}])
	}

	attributes, _ := json.Marshal(map[string]string{"owner": row.owner, "assignee": row.assignee, "department": row.department, "state": row.state})
	for _, verb := range []string{"view", "edit", "approve", "delegate", "escalate"} {
		can := p.can(verb, table, row)
		ask(can, true, `SELECT WHERE charter.can('%s', '%s', '%s')`, verb, table.resource(), attributes)
		ask(true, true, `SELECT FROM charter.explain('%s', '%s', '%s') HAVING bool_and(allowed = %t) AND (bool_or(outcome = 'allows') AND NOT bool_or(outcome = 'denies')) = %[4]t`,
			verb, table.resource(), attributes, can)
	}
	ask(views, true, `SELECT FROM charter.row_capabilities('%s', '{"id": %d}') WHERE (can_edit, can_approve) = (%t, %t)`,
		table.resource(), id, edits, p.can("approve", table, row))

	ask(views, true, `SELECT FROM %s WHERE id = %d`, table.name, id)
	ask(views, true, `SELECT FROM (SELECT id FROM %s OFFSET 0) scanned WHERE id = %d`, table.name, id)
	ask(views, edits, `UPDATE %s SET note = 'x' WHERE id = %d`, table.name, id)
	if table.deletes {
		ask(views, edits, `DELETE FROM %s WHERE id = %d`, table.name, id)
	}

	// Postgres also wants the new row of an UPDATE that has a WHERE to be visible.
	other.state = row.state
	ask(views, edits && p.can("edit", table, other) && p.can("view", table, other),
		`UPDATE %s SET (owner, assignee, dept, state) = (%s) WHERE id = %d`, table.name, other.values(), id)
	draft := modelRow{row.owner, row.assignee, row.department, "draft"}
	ask(true, p.can("edit", table, draft), `INSERT INTO %s VALUES (1000, %s)`, table.name, draft.values())

	if table.child {
		ask(views, true, `SELECT FROM %s_child WHERE id = %d`, table.name, id)
		ask(views, edits, `DELETE FROM %s_child WHERE id = %d`, table.name, id)
		ask(true, views && edits, `INSERT INTO %s_child VALUES (%d)`, table.name, id)
	}
	return statements, want
}
