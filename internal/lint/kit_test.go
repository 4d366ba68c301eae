package lint_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/lint"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// wantClean asks for what "pgcharter lint --fail-on-unchecked" does: nothing worse than a note.
func wantClean(t *testing.T, what string, result *lint.Result) {
	t.Helper()
	for _, finding := range result.AtLeast(lint.Warning) {
		t.Errorf("%s: %s\n  fix: %s", what, finding, finding.Fix)
	}
	for _, gap := range result.Unchecked {
		t.Errorf("%s: %s", what, gap)
	}
	if result.Statements < 100 {
		t.Errorf("%s: only %d statements were read", what, result.Statements)
	}
}

func lintFolder(t *testing.T, folder string, options lint.Options) *lint.Result {
	t.Helper()
	result, err := lint.Paths([]string{folder}, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestAC10_TheKitLintsClean(t *testing.T) {
	wantClean(t, "the kit", lintFolder(t, filepath.Join(harness.Root(t), "migrations"), lint.Options{}))
}

func TestTheExamplesLintCleanAsFilesAndAsDatabases(t *testing.T) {
	for _, name := range []string{"expenses", "cutter", "tac", "teams"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			example := project.Example(t, harness.NewDB(t), name).Apply(t)
			loaded, err := charter.Load(example.CharterFile())
			if err != nil {
				t.Fatal(err)
			}
			wantClean(t, "files", lintFolder(t, example.Migrations(), lint.Options{Charter: loaded}))
			wantClean(t, "database", lintLive(t, example.DB.Owner(t)))
		})
	}
}

func TestADatabaseKnowsItsRegisteredEvents(t *testing.T) {
	t.Parallel()
	owner := project.Governed(t, `CREATE TABLE invoice (id int PRIMARY KEY)`, "events:\n  invoice.paid: An invoice was paid\n").DB.Owner(t)
	owner.Run(t, `CREATE FUNCTION pay() RETURNS void LANGUAGE plpgsql AS $$
		BEGIN PERFORM charter.emit('invoice.paid', '1'); PERFORM charter.emit('invoice.payed', '1'); END $$`)
	want := []string{"event-unregistered | error | function public.pay() | function public.pay() emits 'invoice.payed', which is not " +
		"registered, so the call will fail | add it under events in the charter, or use the nearest: invoice.paid"}
	errors := lintLive(t, owner).AtLeast(lint.Error)
	if got := verdicts(&lint.Result{Findings: errors}); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
