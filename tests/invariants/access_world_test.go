package invariants

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// world is a model that can be built in a database and compared with it.
type world struct {
	preset            string // whose roles are not written out
	roles             []*modelRole
	common, anonymous *modelRole
	tables            []*modelTable // each after those that it refers to
	users             *modelTable
	members           []modelMembers
	nestings          []modelNesting
	principals        []*modelPrincipal
	keepsHistory      bool
}

// attempt runs a statement with the caller's rights and undoes it: done, none (no row), refused or failed.
// Conditions read marks, which the charter does not govern.
const worldSchema = `
CREATE FUNCTION attempt(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    affected integer;
BEGIN
    EXECUTE statement;
    GET DIAGNOSTICS affected = ROW_COUNT;
    RAISE SQLSTATE 'UNDO0';
EXCEPTION
    WHEN SQLSTATE 'UNDO0' THEN RETURN CASE affected WHEN 0 THEN 'none' ELSE 'done' END;
    WHEN insufficient_privilege OR SQLSTATE 'CH302' THEN RETURN 'refused: ' || SQLERRM;
    WHEN OTHERS THEN RETURN format('failed: %s: %s', SQLSTATE, SQLERRM);
END $$;
CREATE TABLE marks AS SELECT who::text, CASE who % 2 WHEN 0 THEN 'a' ELSE 'b' END AS note FROM generate_series(1, 6) who;
`

func literal(value string) string {
	if value == "" {
		return "NULL"
	}
	return "'" + value + "'"
}

func (c modelWrite) sql() string {
	var names, values []string
	for _, column := range c.table.columns {
		names, values = append(names, column.name), append(values, literal(c.after[column.name]))
	}
	switch c.op() {
	case writeInsert:
		return fmt.Sprintf("INSERT INTO %s VALUES (%s)", c.table.name, strings.Join(values, ", "))
	case writeDelete:
		return fmt.Sprintf("DELETE FROM %s WHERE id = %s", c.table.name, c.before["id"])
	default:
		return fmt.Sprintf("UPDATE %s SET (%s) = ROW(%s) WHERE id = %s", c.table.name, strings.Join(names[1:], ", "), strings.Join(values[1:], ", "), c.before["id"])
	}
}

func (w *world) schema() string {
	var sql strings.Builder
	for _, m := range w.tables {
		var columns []string
		for _, c := range m.columns {
			column := c.name + " " + c.sqlType
			if c.byDefault != "" {
				column += " DEFAULT " + literal(c.byDefault)
			}
			if c.refersTo != nil {
				column += " REFERENCES " + c.refersTo.name + " ON DELETE " + map[bool]string{true: "SET NULL", false: "CASCADE"}[c.setsNull]
			}
			columns = append(columns, column)
		}
		fmt.Fprintf(&sql, "CREATE TABLE %s (%s, ", m.name, strings.Join(columns, ", "))
		if m.partitioned {
			fmt.Fprintf(&sql, "PRIMARY KEY (id, part)) PARTITION BY LIST (part);\n"+
				"CREATE TABLE %s_1 PARTITION OF %[1]s FOR VALUES IN (1); CREATE TABLE %[1]s_2 PARTITION OF %[1]s DEFAULT;\n", m.name)
		} else {
			sql.WriteString("PRIMARY KEY (id));\n")
		}
		for _, c := range m.columns[1:] {
			if c.name == m.owner || c.name == m.assignee || c.refersTo != nil || slices.Contains(slices.Collect(maps.Values(m.scopes)), c.name) {
				fmt.Fprintf(&sql, "CREATE INDEX ON %s (%s);\n", m.name, c.name)
			}
		}
		for _, row := range m.rows {
			sql.WriteString(modelWrite{table: m, writeChange: writeChange{after: row}}.sql() + ";\n")
		}
	}
	return sql.String()
}

// flow writes a YAML mapping from key, value, key, value, without the keys whose value is empty or false.
func flow(pairs ...string) string {
	var entries []string
	for pair := range slices.Chunk(pairs, 2) {
		if !slices.Contains([]string{"", "[]", "{}", "false"}, pair[1]) {
			entries = append(entries, pair[0]+": "+pair[1])
		}
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

func flowList(items []string) string { return "[" + strings.Join(items, ", ") + "]" }

func flowMap(values map[string]string, more ...string) string {
	for _, key := range slices.Sorted(maps.Keys(values)) {
		more = append(more, key, values[key])
	}
	return flow(more...)
}

func only(isSet bool, value string) string {
	if !isSet {
		return ""
	}
	return value
}

func (p modelPermission) String() string {
	condition := func(c *modelCondition) string {
		if c == nil {
			return ""
		}
		return `"` + strings.ReplaceAll(c.sql, "THIS", strings.TrimPrefix(p.resource, "public.")) + `"`
	}
	return flow("verb", p.verb, "resource", literal(p.resource), "reach", only(p.reach != "scope", p.reach), "draft_only", fmt.Sprint(p.draftOnly),
		"effect", only(p.deny, "deny"), "where", condition(p.where), "check", condition(p.check), "columns", flowList(p.columns))
}

func (w *world) charter() string {
	var yaml strings.Builder
	if w.users != nil {
		fmt.Fprintf(&yaml, "principals: {table: %s, id: id, human: kind <> 'bot', active: disabled IS NULL, role: %s, anonymous: %s}\n%s",
			w.users.resource(), w.common.code, w.anonymous.code, w.scopesYAML())
	}
	if w.preset != "" {
		yaml.WriteString("preset: " + w.preset + "\n")
	} else {
		yaml.WriteString("roles:\n")
		for _, r := range w.roles {
			fmt.Fprintf(&yaml, "  %s:\n%s%s%s    permissions:\n", r.code, only(r.isForHumans, "    holder: human\n"),
				only(r.mayDelegate != nil, "    may_delegate: "+flowList(r.mayDelegate)+"\n"), only(r.mayGrant != nil, "    may_grant: "+flowList(r.mayGrant)+"\n"))
			for _, p := range r.permissions {
				fmt.Fprintf(&yaml, "      - %s\n", p)
			}
		}
	}
	yaml.WriteString("tables:\n")
	for _, m := range w.tables {
		var parent string
		if m.parent != nil {
			parent = flow("table", m.parent.resource(), "via", "up")
		}
		var causes []string
		for _, cause := range m.cascadeFrom {
			causes = append(causes, cause.resource())
		}
		fmt.Fprintf(&yaml, "  %s: %s\n", m.resource(), flow("class", m.class, "parent", parent, "owner", m.owner, "assignee", m.assignee,
			"scopes", flowMap(m.scopes, m.fixed.kind, flow("value", only(m.fixed.ref != "", literal(m.fixed.ref)))),
			"shared", fmt.Sprint(m.shared), "history", fmt.Sprint(w.keepsHistory), "delete", only(m.deletes, "edit"), "cascade_from", flowList(causes),
			"lifecycle", only(m.lifecycle, "{column: state, draft: [draft], frozen: [closed], transitions: [{from: draft, to: open}]}")))
	}
	return yaml.String()
}

func (w *world) scopesYAML() string {
	yaml := "scopes:\n"
	for _, kind := range []string{"platform", "organisation", "project", "department"} {
		var members, within []string
		for _, m := range w.members {
			if m.kind == kind {
				members = append(members, flow("table", m.table.resource(), "principal", m.principal, "ref", m.ref,
					"role", m.role+only(m.value != "", flow("value", m.value)), "roles", flowMap(m.roles), "where", m.where, "expires", m.expiry))
			}
		}
		for _, n := range w.nestings {
			if n.inner == kind {
				within = append(within, flow("scope", n.outer, "table", n.table.resource(), "ref", n.ref, "via", n.via))
			}
		}
		yaml += fmt.Sprintf("  %s: %s\n", kind, flow("members", flowList(members), "within", flowList(within)))
	}
	return yaml
}

// asJSON gives some columns of a row, or with none named all.
func asJSON(row writeRow, columns ...string) string {
	values := map[string]*string{}
	for column, value := range row {
		if columns == nil || slices.Contains(columns, column) {
			if values[column] = nil; value != "" {
				values[column] = &value
			}
		}
	}
	text, _ := json.Marshal(values) // strings always marshal
	return string(text)
}

func (m *modelTable) key(row writeRow) string { return asJSON(row, "id", "part") }

func (w *world) govern(t testing.TB, db *harness.DB) *project.Project {
	return project.New(t, db, worldSchema+w.schema(), w.charter()).Apply(t)
}

// builtWorld is a world and its database.
type builtWorld struct {
	*world
	admin, gateway *harness.Conn
}

// populate adds the principals and grants to a database that the world governs.
func (w *world) populate(t *testing.T, db *harness.DB) builtWorld {
	b := builtWorld{w, db.Owner(t), project.Gateway(t, db, "anyone")}
	var all []*modelGrant
	for _, p := range w.principals {
		if !p.isUser {
			project.AddPrincipal(t, b.admin, p.id, p.human)
		}
		for _, g := range p.grants {
			if all = append(all, g); g.source == nil {
				g.id = project.Grant(t, b.admin, p.id, strings.TrimSpace(g.role.code+" "+g.kind+" "+g.ref))
			}
		}
	}
	for _, g := range all {
		if g.source != nil {
			b.begin(t, w.session(g.source.holder, ""))
			g.id = b.gateway.Text(t, g.delegationSQL())
			b.gateway.Run(t, `COMMIT`)
		}
	}
	for _, g := range all {
		if g.revoked {
			b.admin.Run(t, `SELECT charter.revoke_role($1)`, g.id)
		}
	}
	for _, p := range w.principals {
		if p.suspended {
			b.admin.Run(t, `SELECT charter.suspend_principal($1)`, p.id)
		}
	}
	return b
}

func (g *modelGrant) delegationSQL() string {
	return fmt.Sprintf(`SELECT charter.delegate_role('%s', '%s', '%s', %s, now() + '1 day')`, g.holder.id, g.role.code, g.kind, literal(g.ref))
}

func (b builtWorld) begin(t *testing.T, s *modelSession) {
	b.gateway.Run(t, `BEGIN`)
	b.become(t, s)
}

func (b builtWorld) become(t *testing.T, s *modelSession) {
	b.gateway.Run(t, forge, s.name()) // act_as would refuse a suspended principal
	b.gateway.Run(t, `SELECT set_config('request.jwt.claims', $1, true)`, only(s.claim != "", asJSON(writeRow{"note": s.claim})))
}

func (s *modelSession) name() string {
	if s.principal == nil {
		return ""
	}
	return s.principal.id
}
