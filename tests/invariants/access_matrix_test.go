package invariants

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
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
	w := &world{roles: "preset: org\n"}
	for class := range strings.FieldsSeq(allClasses) {
		w.tables = append(w.tables, &modelTable{
			name: "of_" + class, class: class, columnType: "text", owner: true, assignee: true, department: true, lifecycle: true, deletes: true,
			rows: []modelRow{
				{"me", "", "1", "draft"}, {"me", "", "1", "open"}, {"me", "", "1", "closed"}, {"you", "me", "1", "draft"},
				{"you", "", "1", "draft"}, {"you", "", "1", "open"}, {"me", "me", "2", "draft"},
			},
		})
	}
	return w
}

func TestAC1_EveryCellOfThePresetHolds(t *testing.T) {
	t.Parallel()
	template := harness.NewTemplate(presetWorld().govern)
	for code := range presetMatrix {
		t.Run(code, func(t *testing.T) {
			t.Parallel()
			holder := &modelPrincipal{id: "me", human: !strings.HasPrefix(code, "ai_")}
			holder.grants = []*modelGrant{{holder: holder, role: presetRole(code), kind: "department", ref: "1"}}
			w := presetWorld()
			w.principals, w.template = []*modelPrincipal{holder}, template
			if counts := w.compare(t); counts["done"] == 0 || counts["refused"] == 0 || counts["none"] == 0 {
				t.Errorf("the answers were too alike to show anything: %v", counts)
			}
		})
	}
}

func TestAC1_RandomChartersAgreeWithTheModel(t *testing.T) {
	t.Parallel()
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			counts := dice{rand.New(rand.NewPCG(seed, 1))}.world().compare(t)
			t.Log(counts)
			if counts["refused"] == 0 || counts["none"] == 0 {
				t.Errorf("the answers were too alike to show anything: %v", counts)
			}
		})
	}
}

type dice struct{ *rand.Rand }

func (d dice) oneOf(choices ...string) string { return choices[d.IntN(len(choices))] }
func (d dice) chance(percent int) bool        { return d.IntN(100) < percent }

func (d dice) world() *world {
	w := &world{}
	for i := range 3 {
		m := &modelTable{
			name: "t" + strconv.Itoa(i), class: d.oneOf("work", "work", "config"), columnType: d.oneOf("text", "integer", "varchar(9)", "char(4)", "numeric"),
			owner: d.chance(75), assignee: d.chance(60), department: d.chance(75), domain: d.oneOf("", "finance", "legal"),
			shared: d.chance(15), lifecycle: d.chance(70), deletes: d.chance(70), child: d.chance(50),
		}
		for range 6 {
			m.rows = append(m.rows, modelRow{d.oneOf("1", "2", "3", "4", ""), d.oneOf("1", "2", "5", ""), d.oneOf("1", "1", "2", ""), d.oneOf("draft", "draft", "open", "closed")})
		}
		w.tables = append(w.tables, m)
	}

	roles := d.roles(w)
	for i := range 6 {
		p := &modelPrincipal{id: strconv.Itoa(i + 1), human: d.chance(80), suspended: d.chance(8)}
		for range 1 + d.IntN(3) {
			scope := strings.Fields(d.oneOf("platform", "company", "company 9", "department 1", "department 1", "department 2", "domain finance", "collection public.t0"))
			p.grants = append(p.grants, &modelGrant{holder: p, role: roles[d.IntN(len(roles))], kind: scope[0], ref: strings.Join(scope[1:], ""), revoked: d.chance(10)})
		}
		w.principals = append(w.principals, p)
	}

	// Only a delegator's sole grant of r0 delegates, so that the model knows which one the kit chooses.
	for i, p := range w.principals {
		sources := slices.DeleteFunc(slices.Clone(p.grants), func(g *modelGrant) bool { return g.role != roles[0] || g.source != nil })
		if p.human && len(sources) == 1 {
			to := w.principals[(i+1)%len(w.principals)]
			to.grants = append(to.grants, &modelGrant{holder: to, role: roles[d.IntN(len(roles))], kind: sources[0].kind, ref: sources[0].ref, source: sources[0]})
		}
	}
	return w
}

func (d dice) roles(w *world) []*modelRole {
	roles := []*modelRole{{code: "r0", mayDelegate: []string{"r0", "r1", "r2", "r3"}}, {code: "r1"}, {code: "r2"}, {code: "r3"}}
	roles[0].permissions = []modelPermission{{verb: "delegate", resource: "work", reach: "scope"}}
	w.roles = "roles:\n"
	for _, role := range roles {
		for range 7 {
			p := modelPermission{
				verb: d.oneOf("view", "view", "view", "edit", "edit", "approve", "delegate"), resource: d.oneOf("*", "*", "work", "config", "public.t1"),
				reach: d.oneOf("scope", "scope", "own", "assigned"), draftOnly: d.chance(25), deny: d.chance(7),
			}
			// A charter may not narrow a deny, or ask one table for a column that it lacks.
			if p.deny || p.resource == "public.t1" {
				p.reach, p.draftOnly = "scope", false
			}
			role.permissions = append(role.permissions, p)
		}
		w.roles += fmt.Sprintf("  %s:\n    may_delegate: [%s]\n    permissions:\n", role.code, strings.Join(role.mayDelegate, ", "))
		for _, p := range role.permissions {
			w.roles += fmt.Sprintf("      - {verb: %s, resource: '%s', reach: %s, draft_only: %t, effect: %s}\n",
				p.verb, p.resource, p.reach, p.draftOnly, map[bool]string{true: "deny", false: "allow"}[p.deny])
		}
	}
	return roles
}
