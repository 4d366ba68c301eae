package prove_test

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/prove"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestASealedDatabaseIsProvedWithItsHolders(t *testing.T) {
	t.Parallel()
	b := tickets(t)
	owner := b.DB.Owner(t)
	project.Human(t, b.DB, "pat", "president platform")
	project.Human(t, b.DB, "sam", "sovereign platform")
	project.AddPrincipal(t, owner, "ann", true)
	project.Human(t, b.DB, "dee", "lead department 1").Run(t, `SELECT charter.delegate_role('ann', 'author', 'department', '1', now() + '1 day')`)
	project.AddPrincipal(t, owner, "bob", true)
	owner.Run(t, `SELECT charter.revoke_role($1)`, project.Grant(t, owner, "bob", "lead platform"))
	owner.Run(t, `SELECT charter.seal()`)

	b.Write(t, "scenarios.yaml", `
principals: {dee: {grants: [{role: author, scope: platform}]}, zoe: }
scenarios:
  - {name: as she is, as: dee, sql: SELECT count(*) FROM ticket, rows: 4}
  - {name: not made up, as: zoe, sql: SELECT FROM ticket, count: 0}
`)
	result := b.loadScenarios(t).passes(t)
	if !result.Sealed || result.Scenarios[0].Status != prove.Passed || result.Scenarios[1].Status != prove.NotExercised {
		t.Errorf("sealed: %t, scenarios: %+v", result.Sealed, result.Scenarios)
	}
	wantCell(t, result, "public.ticket role lead update out of scope", prove.Passed, "")
	wantCell(t, result, "public.note role author update own", prove.Passed, "")
	wantCell(t, result, "public.ticket no grant view any row", prove.Passed, "")
	wantCell(t, result, "public.ticket role lead view own", prove.NotExercised, "for the holders that exist")

	owner.Run(t, `CREATE POLICY extra ON ticket FOR SELECT USING (dept = 2)`)
	wantCell(t, b.prove(t), "public.ticket role lead view out of scope", prove.Failed, `"dee" as lead in department 1`)
}
