package invariants

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// asked holds the questions, with what can is told of each row.
const askedSchema = `
CREATE TABLE asked (verb text, resource text, row_key jsonb, attributes jsonb, is_frozen boolean);
GRANT SELECT ON asked TO PUBLIC`

const (
	askAboutRow = `
		INSERT INTO asked SELECT $1, $2, $3, s.* FROM charter.row_standing($2, charter.read_row($2::text::regclass, $3)) s`
	answersOfCan = `
		SELECT concat_ws(' ', verb, resource, row_key, quote_literal($1::text)) FROM asked
		WHERE charter.can(verb, resource, attributes) AND NOT (is_frozen AND verb IN ('edit', 'insert', 'update', 'delete'))`
	answersOfWhoCan = `
		SELECT DISTINCT concat_ws(' ', verb, resource, row_key, quote_literal(principal_id))
		FROM asked, charter.who_can(verb, resource, row_key) WHERE is_certain`
	wholeAnswers = `SELECT concat_ws(' ', verb, resource, row_key, able) FROM asked, charter.who_can(verb, resource, row_key, $1) able`
)

func TestAC16_WhoCanAgreesWithCanAndRemembers(t *testing.T) {
	t.Parallel()
	harness.Slow(t, "tries many cases")
	for seed := range seedsAskedFor(t, 2) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			d := dice{rand.New(rand.NewPCG(uint64(seed), 2))}
			w := d.world(seed%3 == 2)
			w.keepsHistory = true
			r := &accessRun{builtWorld: w.populate(t, w.govern(t, project.Kit.Clone(t)).DB), dice: d, t: t, newID: 20}
			r.admin.Run(t, askedSchema)
			r.drawQuestions()
			r.wantWhoCanToAgree()

			then, was := r.admin.Text(t, `SELECT now()`), r.admin.Texts(t, wholeAnswers, nil)
			r.changeAccess()
			wantSameLines(t, "the answers for then", was, r.admin.Texts(t, wholeAnswers, then))

			r.drawQuestions()
			r.wantWhoCanToAgree()
			wantSameLines(t, "the answers for this instant", r.admin.Texts(t, wholeAnswers, nil), r.admin.Texts(t, wholeAnswers, r.admin.Text(t, `SELECT now()`)))
		})
	}
}

func (r *accessRun) drawQuestions() {
	r.admin.Run(r.t, `TRUNCATE asked`)
	verb := func() string {
		return r.oneOf("view", "view", "view", "insert", "update", "delete", "edit", "approve", "approve", "delegate", "escalate")
	}
	for _, m := range r.tables {
		r.admin.Run(r.t, `INSERT INTO asked VALUES ($1, $2, NULL, '{}', false)`, verb(), m.resource())
		for range 3 {
			r.admin.Run(r.t, askAboutRow, verb(), m.resource(), m.key(pick(r.dice, m.rows)))
		}
	}
}

// wantWhoCanToAgree has each active principal, and a session with none, ask can.
func (r *accessRun) wantWhoCanToAgree() {
	var want []string
	r.gateway.Run(r.t, `BEGIN`)
	for _, id := range append(r.admin.Texts(r.t, `SELECT principal_id FROM charter.principals WHERE suspended_at IS NULL`), "") {
		r.gateway.Run(r.t, forge, id)
		want = append(want, r.gateway.Texts(r.t, answersOfCan, id)...)
	}
	r.gateway.Run(r.t, `ROLLBACK`)
	wantSameLines(r.t, "who_can", want, r.admin.Texts(r.t, answersOfWhoCan))
}

// changeAccess changes some of everything that decides access, but for the charter.
func (r *accessRun) changeAccess() {
	for i := 0; i < 16 && r.users != nil; i++ {
		r.commit(r.sourceWrite())
	}
	var grants []*modelGrant
	for _, p := range r.builtWorld.principals {
		grants = append(grants, p.grants...)
	}
	for _, g := range grants {
		r.moveOut(g.modelPlace)
	}
	// From here on the model is left behind.
	for _, g := range grants {
		if r.chance(25) {
			r.admin.Run(r.t, `SELECT charter.revoke_role($1)`, g.id)
		}
	}
	for _, id := range r.admin.Texts(r.t, `SELECT principal_id FROM charter.principals ORDER BY 1`) {
		r.admin.Run(r.t, `SELECT charter.`+r.oneOf("suspend", "reinstate", "reinstate", "reinstate")+`_principal($1)`, id)
	}
}

func wantSameLines(t *testing.T, what string, want, got []string) {
	t.Helper()
	if len(want) < 20 {
		t.Errorf("%s: only %d lines to compare", what, len(want))
	}
	const wanted, found = 1, 2
	sides := map[string]int{}
	for _, line := range want {
		sides[line] |= wanted
	}
	for _, line := range got {
		sides[line] |= found
	}
	var wrong []string
	for line, side := range sides {
		if side != wanted|found {
			wrong = append(wrong, map[int]string{wanted: "missing ", found: "extra "}[side]+line)
		}
	}
	if wrong != nil {
		t.Errorf("%s:\n%s", what, strings.Join(wrong[:min(len(wrong), 20)], "\n"))
	}
}
