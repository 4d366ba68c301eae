package prove_test

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/prove"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestExamplesPassUntilAPolicyIsLoosened(t *testing.T) {
	t.Parallel()
	for name, loosened := range map[string]sqltext.Name{
		"expenses": {Schema: "public", Name: "expense_line"},
		"cutter":   {Schema: "cutter_governance", Name: "review_decision"},
		"tac":      {Schema: "public", Name: "tac_unit_version"},
		"teams":    {Schema: "public", Name: "projects"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := example(t, name)
			for _, s := range b.passes(t).Scenarios {
				if s.Status != prove.Passed {
					t.Errorf("%s: %s", s.Name, s.Detail)
				}
			}
			b.failsOnceLoosened(t, loosened)
		})
	}
}

func TestChinookPassesUntilAPolicyIsLoosened(t *testing.T) {
	t.Parallel()
	b := newBench(t, project.Chinook(t).Apply(t))
	if result := b.passes(t); !result.Holds(true) {
		t.Errorf("%d cells were not exercised", result.Totals.NotExercised)
	}
	b.failsOnceLoosened(t, sqltext.Name{Schema: "public", Name: "customer"})
}

func (b *bench) failsOnceLoosened(t *testing.T, table sqltext.Name) {
	t.Helper()
	b.DB.Owner(t).Run(t, "ALTER POLICY charter_access ON "+table.SQL()+" USING (true)")
	b.options.Tables = []sqltext.Name{table}
	wantCell(t, b.prove(t), table.String()+" no grant view any row", prove.Failed, "the charter hides the row, and the database shows it")
}

func TestEveryCellOfTheFixtureIsExercised(t *testing.T) {
	t.Parallel()
	if result := tickets(t).passes(t); !result.Holds(true) {
		t.Errorf("%d cells were not exercised", result.Totals.NotExercised)
	}
}
