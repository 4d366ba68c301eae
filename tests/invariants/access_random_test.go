package invariants

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	accessSeeds = 4
	// Each key must be what allows this many of the cases that the database answered, and what refuses as many.
	casesOfEachKey = 3
	// A round asks this many of each, if it finds them, beside a random share of all its questions.
	casesInARound = 3
)

// modelKeys are what the model passes through says, and the forms of question.
var modelKeys = []string{
	"principals.human", "principals.active", "principals.role", "a new principal's id", "anonymous", "holder", "revocation",
	"members of platform", "members of organisation", "members of project", "members.where", "members.expires", "members.roles",
	"may_grant", "leaving", "accepting an invitation",
	"within", "within, two levels", "within, by a link table", "within a tree", "within a cycle", "moving a scope", "linking a scope",
	"insert", "update", "delete", "deny insert", "deny update", "deny delete", "deny edit", "approving",
	"where inline", "where with a subquery", "where with a claim", "check inline", "check with a subquery", "check with a claim",
	"columns of an insert", "columns of an update", "reach own", "reach assigned", "draft_only",
	"a child's own right", "a grandchild's own right", "a child's right on a grandchild", "a parent's right on a child", "a parent in view",
	"a delegation's source", "what a delegation carries", "delegation across scopes", "delegating an inner scope",
	"cascade_from", "a child going with its parent", "a move between partitions",
	"SELECT", "INSERT", "UPDATE", "DELETE", "can", "explain", "explain_row", "row_capabilities", "inbox", "vote", "delegate_role",
}

// PGCHARTER_SEEDS asks for more charters.
func seedsAskedFor(t *testing.T, usual int) int {
	seeds, err := strconv.Atoi(cmp.Or(os.Getenv("PGCHARTER_SEEDS"), strconv.Itoa(usual)))
	if err != nil || seeds < usual {
		t.Fatalf("PGCHARTER_SEEDS is %q; give a number from %d up", os.Getenv("PGCHARTER_SEEDS"), usual)
	}
	return seeds
}

func TestAC1_AC14_RandomChartersAgreeWithTheModel(t *testing.T) {
	harness.Slow(t, "tries many cases")
	t.Parallel()
	seeds := seedsAskedFor(t, accessSeeds)
	var mutex sync.Mutex
	var forms []string
	cases, ran, asked := map[modelTerm]int{}, 0, 0
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			run := runAccess(t, seed)
			mutex.Lock()
			defer mutex.Unlock()
			ran, asked, forms = ran+1, asked+run.asked, append(forms, run.armNames...)
			for term, count := range run.cases {
				cases[term] += count
			}
		})
	}
	t.Cleanup(func() {
		if ran < seeds { // a seed has failed, or -run chose some
			return
		}
		t.Logf("%d charters, %d statements", ran, asked)
		for _, form := range []string{"all", "own", "narrow", "wide", "in ", "one", "few"} {
			if !slices.ContainsFunc(forms, func(name string) bool { return strings.HasPrefix(name, form) }) {
				t.Errorf("no charter has the arm %q; they have %q", form, forms)
			}
		}
		for _, key := range modelKeys {
			allowed, refused, say := cases[modelTerm{key, true}], cases[modelTerm{key, false}], t.Logf
			if min(allowed, refused) < casesOfEachKey {
				say = t.Errorf
			}
			say("%s: %d allowed and %d refused, of the %d that each needs", key, allowed, refused, casesOfEachKey)
		}
	})
}

// accessRun compares one world with its database, as drawn and after changes to its sources.
type accessRun struct {
	builtWorld
	dice
	t            *testing.T
	cases, round map[modelTerm]int // by the key that decided them, and whether it allowed them
	asked, newID int
	armNames     []string
}

func runAccess(t *testing.T, seed int) *accessRun {
	d := dice{rand.New(rand.NewPCG(uint64(seed), 1))}
	w := d.world(seed%3 == 2)
	story := w.schema() + w.charter()
	defer func() {
		if t.Failed() {
			t.Log(story)
		}
	}()
	p := w.govern(t, project.Kit.Clone(t))
	wantOneReach(t, p)

	r := &accessRun{builtWorld: w.populate(t, p.DB), dice: d, t: t, cases: map[modelTerm]int{}, newID: 20}
	r.compare()
	if w.users != nil {
		for range 24 {
			story += r.commit(r.sourceWrite())
		}
		for _, g := range w.principal("8").grants {
			story += r.moveOut(g.modelPlace)
		}
		r.admin.Want(t, "", `SELECT source FROM charter.source_faults() WHERE fault = 'out_of_step'`)
		r.compare()
	}
	return r
}

func (r *accessRun) sessions() []*modelSession {
	sessions := []*modelSession{r.session(nil, r.oneOf("a", "b"))}
	for _, p := range r.builtWorld.principals {
		if p.id != "99" {
			sessions = append(sessions, r.session(p, r.oneOf("a", "a", "b", "b", "")))
		}
	}
	return sessions
}

func (r *accessRun) compare() {
	r.round = map[modelTerm]int{}
	r.gateway.Run(r.t, `BEGIN`)
	defer r.gateway.Run(r.t, `ROLLBACK`)

	sessions := r.sessions()
	questions := r.aboutRequests(sessions)
	for _, s := range sessions {
		questions = append(questions, r.aboutDelegating(s)...)
		r.wantSight(s)
		for _, m := range r.tables {
			for _, row := range m.rows {
				verb := r.oneOf("view", "view", "insert", "update", "delete", "edit", "approve", "approve", "delegate", "escalate")
				questions = append(questions, s.aboutRow(m, row, []string{verb}, r.chance(80))...)
				for _, c := range r.writes(r.builtWorld.world, m, row) {
					questions = append(questions, s.aboutWrite(c))
				}
			}
		}
	}

	r.Shuffle(len(questions), func(i, j int) { questions[i], questions[j] = questions[j], questions[i] })
	chosen := map[*modelSession][]question{}
	for _, q := range questions {
		if r.chooses(q) {
			chosen[q.session] = append(chosen[q.session], q)
		}
	}
	for _, s := range sessions {
		r.ask(r.t, chosen[s])
		r.asked += len(chosen[s])
	}
}

// chooses takes the questions that turn on a key of which the round has too few, and some others. A decision turns on a key
// if the model would decide otherwise had that key alone said otherwise.
func (r *accessRun) chooses(q question) bool {
	s := q.session
	clear(s.met)
	allows := q.allows()
	var terms []modelTerm
	for _, key := range slices.Collect(maps.Keys(s.met)) {
		if term := (modelTerm{key, allows}); r.round[term] < casesInARound {
			if s.supposed = (modelTerm{key, !allows}); q.allows() != allows {
				terms = append(terms, term)
			}
		}
	}
	s.supposed = modelTerm{}

	form := modelTerm{q.form, allows}
	if isDrawn := r.IntN(300) == 0 || allows && r.chance(1); !isDrawn && terms == nil && r.round[form] >= casesInARound {
		return false
	}
	for _, term := range append(terms, form) {
		r.round[term]++
		r.cases[term]++
	}
	return true
}

// wantSight compares all that a session reads, in each form of the policies (AC14).
func (r *accessRun) wantSight(s *modelSession) {
	var questions []question
	for _, m := range r.tables {
		var ids []string
		for _, row := range m.rows {
			if s.can("view", viewOf(m, row)) {
				ids = append(ids, row["id"])
			}
		}
		sql := fixedSQL(`SELECT FROM %s HAVING coalesce(array_agg(id ORDER BY id), '{}') = ARRAY(SELECT unnest('{%s}'::int[]) ORDER BY 1)`, m.name, strings.Join(ids, ","))
		questions = append(questions, question{s, m, "SELECT", sql, func() bool { return true }, "done", ""})
	}
	for _, form := range r.forms() {
		r.gateway.Run(r.t, `SELECT set_config('charter.form', $1, true)`, form)
		// An index lists a child's parents first, and a filter looks each up.
		for _, scans := range []string{"on", "off"} {
			r.gateway.Run(r.t, `SELECT set_config('enable_seqscan', $1, true), set_config('enable_indexscan', $1, true)`, scans)
			r.ask(r.t, questions)
			r.asked += len(questions)
			if form != "{few}" {
				break
			}
		}
	}
	r.gateway.Run(r.t, `RESET enable_seqscan; RESET enable_indexscan`)
	r.gateway.Run(r.t, `SELECT set_config('charter.form', $1, true)`, pick(r.dice, r.forms())) // for the writes that follow
}

// forms are those of child tables, the one with no arm and the one with all, and two draws of arms, each with and without one scope of a kind.
func (r *accessRun) forms() []string {
	if r.armNames == nil {
		r.armNames = r.admin.Texts(r.t, `
			SELECT DISTINCT unnest(found[1]::text[]) FROM pg_policies, regexp_matches(qual, '&& ''([^'']+)''', 'g') found ORDER BY 1`)
	}
	form := func(names ...string) string { return "{" + strings.Join(names, ",") + "}" }
	arms := slices.DeleteFunc(slices.Clone(r.armNames), func(name string) bool { return name == "one" || name == "few" })
	forms := []string{form("all"), form("few"), form(), form(append(arms, "drafts")...)}
	for range 2 {
		drawn := slices.DeleteFunc(slices.Clone(arms), func(string) bool { return r.IntN(3) == 0 })
		forms = append(forms, form(drawn...), form(append(drawn, "one")...))
	}
	return forms
}

// aboutRequests has the clerk propose some updates.
func (r *accessRun) aboutRequests(sessions []*modelSession) (questions []question) {
	r.become(r.t, r.session(r.principal("99"), ""))
	for proposed := 0; proposed < 6; {
		m := pick(r.dice, r.tables)
		c := pick(r.dice, r.writes(r.builtWorld.world, m, pick(r.dice, m.rows)))
		if c.op() != writeUpdate || c.isFrozen() || c.sets() == nil {
			continue
		}
		proposed++
		code := r.gateway.Text(r.t, `SELECT charter.propose_change($1, 'update', $2, $3, 'please')`, m.resource(), m.key(c.before), asJSON(c.after, c.sets()...))
		for _, s := range sessions {
			if s.me() != "" {
				questions = append(questions, s.aboutRequest(c, code)...)
			}
		}
	}
	return questions
}

func (r *accessRun) aboutDelegating(s *modelSession) (questions []question) {
	for i := 0; i < 15 && s.me() != ""; i++ {
		g := &modelGrant{holder: r.principal("99"), role: r.role("r1"), modelPlace: r.place(r.builtWorld.world)}
		questions = append(questions, question{s, nil, "delegate_role", fixedSQL("%s", g.delegationSQL()),
			func() bool { return len(s.lenders(g.role, g.modelPlace)) > 0 }, "done", "refused"})
	}
	return questions
}

// sourceWrite draws a write to a table of principals, members or nestings.
func (r *accessRun) sourceWrite() modelWrite {
	m, n := pick(r.dice, r.members).table, pick(r.dice, r.nestings)
	if r.chance(50) {
		m = n.table
	}
	row := pick(r.dice, m.rows)
	c := pick(r.dice, r.writes(r.builtWorld.world, m, row))
	if m == n.table && r.chance(60) {
		c.writeChange = writeChange{row, row.with(n.via, r.changed(m, row, 100)[n.via])}
	}
	return c
}

// moveOut often takes a scope out of the one around it.
func (r *accessRun) moveOut(place modelPlace) (story string) {
	for _, n := range r.nestings {
		if row := n.table.row(place.ref); n.inner == place.kind && !n.isLink() && row != nil && r.chance(60) {
			story += r.commit(modelWrite{table: n.table, writeChange: writeChange{row, row.with(n.via, "")}})
		}
	}
	return story
}

// commit makes a write as a session that may, or else as the owner.
func (r *accessRun) commit(c modelWrite) (story string) {
	writes := r.withCascades(c)
	// Each table keeps a row to refer to, and the clerk stays outside the table of principals.
	if c.after["id"] == "99" || slices.ContainsFunc(r.tables, func(m *modelTable) bool {
		return len(m.rows) < 2+len(slices.DeleteFunc(slices.Clone(writes), func(c modelWrite) bool { return c.table != m || c.after != nil }))
	}) || slices.ContainsFunc(writes, modelWrite.isFrozen) {
		return ""
	}
	if c.after["id"] == "1000" {
		r.newID++
		c.after["id"] = strconv.Itoa(r.newID)
	}
	defer r.store(c)
	for _, s := range r.sessions() {
		if s.finds(c) && s.stores(c) {
			r.begin(r.t, s)
			r.gateway.Want(r.t, "done", `SELECT attempt($1)`, c.sql())
			r.gateway.Run(r.t, c.sql()+"; COMMIT")
			return fmt.Sprintf("%s; -- as %q\n", c.sql(), s.name())
		}
	}
	r.admin.Run(r.t, c.sql())
	return c.sql() + ";\n"
}

// wantOneReach checks that the compiler and the kit read the same rights out of a charter.
func wantOneReach(t *testing.T, p *project.Project) {
	t.Helper()
	loaded, err := charter.Load(p.CharterFile())
	if err != nil {
		t.Fatal(err)
	}
	compiled := map[string]bool{}
	for name, rights := range reach.Of(loaded) {
		for _, r := range rights {
			compiled[fmt.Sprintf("%s.%s %s %s denied=%t %s drafts=%t way=%s", name.Schema, name.Name, r.Role, r.Verb, r.IsDenied, r.Reach, r.DraftOnly, r.Code)] = true
		}
	}
	declared := p.DB.Owner(t).Texts(t, `
		WITH rights AS MATERIALIZED (SELECT * FROM charter.role_right JOIN charter.governed_table USING (resource))
		SELECT DISTINCT format('%s %s %s denied=%s %s drafts=%s way=%s', resource, role_code, verb, (effect = 'deny')::text, reach, draft_only::text, way)
		FROM rights r
		WHERE verb <> 'edit' AND void_because IS NULL AND (effect = 'deny' OR (resource, role_code, verb, 'deny') NOT IN (SELECT resource, role_code, verb, effect FROM rights))`)
	if len(declared) == 0 {
		t.Error("role_right is empty")
	}
	for _, right := range declared {
		if !compiled[right] {
			t.Errorf("only role_right has %s", right)
		}
		delete(compiled, right)
	}
	for right := range compiled {
		t.Errorf("only reach.Of has %s", right)
	}
}
