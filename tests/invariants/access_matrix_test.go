package invariants

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	content    = "work workflow task input_template output_template"
	allClasses = content + " config technical governance"
)

// presetMatrix is the org preset, one line for each "verbs / classes [/ own, assigned, drafts or deny]".
var presetMatrix = map[string][]string{
	"staff": {
		"view / work workflow task / own", "view / work workflow task / assigned",
		"view / input_template output_template", "edit / work workflow task / own drafts",
	},
	"department_lead": {"view edit approve delegate / " + content},
	"specialty_lead":  {"view edit approve delegate / " + content},
	"company_admin":   {"view / " + content, "view edit delegate / config", "approve / governance / deny"},
	"domain_admin":    {"view edit approve delegate / governance " + content},
	"super_admin":     {"view / *", "edit approve delegate / technical " + content, "approve / governance / deny"},
	"council":         {"view edit approve delegate / *"},
	"sovereign":       {"view edit approve delegate / *"},
	"president":       {"view approve / *"},
	"ai_agent":        {"view / " + content, "edit / " + content + " / drafts", "approve / * / deny"},
	"ai_council":      {"view / *", "approve / * / deny"},
}

func presetRole(code string) *modelRole {
	role := &modelRole{code: code}
	for _, line := range presetMatrix[code] {
		parts := append(strings.Split(line, "/"), "")
		terms := strings.Fields(parts[2])
		permission := modelPermission{reach: "scope", draftOnly: slices.Contains(terms, "drafts"), deny: slices.Contains(terms, "deny")}
		if len(terms) > 0 && (terms[0] == "own" || terms[0] == "assigned") {
			permission.reach = terms[0]
		}
		for permission.verb = range strings.FieldsSeq(parts[0]) {
			for permission.resource = range strings.FieldsSeq(parts[1]) {
				role.permissions = append(role.permissions, permission)
			}
		}
	}
	return role
}

// presetWorld has a table of each class, and no principals.
func presetWorld() *world {
	w := &world{preset: "org"}
	for class := range strings.FieldsSeq(allClasses) {
		m := &modelTable{
			name: "of_" + class, class: class, columns: workColumns("text"), owner: "owner", assignee: "assignee",
			scopes: map[string]string{"department": "dept"}, lifecycle: true, deletes: true,
		}
		for id, row := range [][4]string{
			{"me", "", "1", "draft"}, {"me", "", "1", "open"}, {"me", "", "1", "closed"}, {"you", "me", "1", "draft"},
			{"you", "", "1", "draft"}, {"you", "", "1", "open"}, {"me", "me", "2", "draft"},
		} {
			m.rows = append(m.rows, m.defaults().with("id", strconv.Itoa(id), "owner", row[0], "assignee", row[1], "dept", row[2], "state", row[3]))
		}
		w.tables = append(w.tables, m)
	}
	return w
}

func TestAC1_EveryCellOfThePresetHolds(t *testing.T) {
	harness.Slow(t, "tries many cases")
	t.Parallel()
	template := project.Kit.Extend(func(t testing.TB, db *harness.DB) { presetWorld().govern(t, db) })
	for code := range presetMatrix {
		t.Run(code, func(t *testing.T) {
			t.Parallel()
			w, holder := presetWorld(), &modelPrincipal{id: "me", human: !strings.HasPrefix(code, "ai_")}
			holder.grants = []*modelGrant{{holder: holder, role: presetRole(code), modelPlace: modelPlace{"department", "1"}}}
			w.principals = []*modelPrincipal{holder}
			b, s := w.populate(t, template.Clone(t)), w.session(holder, "")

			var questions []question
			for _, m := range w.tables {
				for i, row := range m.rows {
					questions = append(questions, s.aboutRow(m, row, []string{"view", "edit", "approve", "delegate", "escalate"}, false)...)
					moved := m.rows[(i+1)%len(m.rows)].with("id", row["id"], "state", row["state"])
					for _, change := range []writeChange{{row, row.with("note", "x")}, {row, moved}, {row, nil}, {nil, row.with("id", "1000", "state", "draft")}} {
						questions = append(questions, s.aboutWrite(modelWrite{table: m, writeChange: change}))
					}
				}
			}
			b.gateway.Run(t, `BEGIN`)
			if counts := b.ask(t, questions); counts["done"] == 0 || counts["refused"] == 0 || counts["none"] == 0 {
				t.Errorf("the answers were too alike to show anything: %v", counts)
			}
		})
	}
}
