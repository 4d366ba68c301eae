package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/migrations"
	"github.com/pgcharter/pgcharter/tests/mutate/mutation"
)

func TestEveryMutantStillFitsTheSource(t *testing.T) {
	source := must(readCheckout(root))
	for _, m := range must(loadMutants(root)) {
		if _, err := source.replacements(m); err != nil {
			t.Errorf("mutant %s in tests/mutate/mutants must follow the guard that it weakens: %v", m.name, err)
		}
		if m.Weakens == "" {
			t.Errorf("mutant %s does not say what it weakens", m.name)
		}
	}
}

// common has a text that is in its file once and in the kit many times.
var common = mutant{edit: edit{"sql/approval/actions.sql", "PERFORM charter.require_admin();", "NULL; -- mutated"}}

func TestAnEditReachesOnePlaceOfACopy(t *testing.T) {
	source, dir := must(readCheckout(root)), filepath.Join(t.TempDir(), "migrations")
	kit := filepath.Join(root, "migrations", migrations.Names()[0])
	if err := os.CopyFS(dir, migrations.FS); err != nil {
		t.Fatal(err)
	}
	if got := mutation.Folder(dir); got != dir {
		t.Fatalf("with no mutant set, the folder is %s", got)
	}

	name, value, _ := strings.Cut(mutation.Setting(must(source.replacements(common))), "=")
	t.Setenv(name, value)
	var overlay struct{ Replace map[string]string }
	if err := json.Unmarshal(must(os.ReadFile(must(source.overlay(common, t.TempDir())))), &overlay); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]int{
		filepath.Join(mutation.Folder(dir), filepath.Base(kit)): 1,
		filepath.Join(dir, filepath.Base(kit)):                  0,
		overlay.Replace[kit]:                                    1,
		kit:                                                     0,
	} {
		if got := strings.Count(string(must(os.ReadFile(path))), common.With); got != want {
			t.Errorf("%s has the edit %d times, want %d", path, got, want)
		}
	}
}

func TestOnlyATestThatMissesItsGuardKills(t *testing.T) {
	const failed = mutation.Applied + "\n--- FAIL: TestID1_X (0.1s)\n    x_test.go:9: "
	for output, want := range map[string]outcome{
		failed + "succeeded (UPDATE 1), want SQLSTATE 42501":                       killed,
		failed + "want SQLSTATE CH400, got ERROR: no (SQLSTATE 42501)":             killed,
		failed + "want SQLSTATE CH400, got ERROR: syntax error (SQLSTATE 42601)":   invalid,
		failed + "migrate up: a constraint is broken":                              invalid,
		failed + "got 1, want 2\n    x_test.go:9: the template could not be built": invalid,
		failed + "not true after 1m0s: the grant expires":                          invalid,
		failed + "got 1, want 2\npanic: test timed out after 5m0s":                 invalid,
		mutation.Applied + "\nharness: cleaning up: no such role":                  invalid,
		"--- FAIL: TestID1_X (0.1s)\n    x_test.go:9: got 1, want 2":               invalid,
	} {
		if got := judge(output, false, false); got.outcome != want {
			t.Errorf("%q is %s, want %s", output, got.outcome, want)
		}
	}
	if got := judge(mutation.Applied+"\nPASS", true, false); got.outcome != survived {
		t.Errorf("passing tests give %s", got.outcome)
	}
	if got := judge("PASS", true, false); got.outcome != invalid {
		t.Errorf("a mutant that was never made is %s", got.outcome)
	}
}

func TestNamesChooseMutantsAndTests(t *testing.T) {
	all := []mutant{{invariant: "AP1", name: "AP1.1"}, {invariant: "AP10", name: "AP10.1"}, {invariant: "GV2", name: "GV2.1"}, {invariant: "GV2", name: "GV2.2"}}
	for only, want := range map[string]int{"AP": 2, "ap1": 1, "GV2.2,AP10": 2} {
		if got := must(choose(slices.Clone(all), strings.Split(only, ","))); len(got) != want {
			t.Errorf("%s chose %v, want %d", only, got, want)
		}
	}
	if _, err := choose(all, []string{"GV2.3"}); err == nil {
		t.Error("an unknown name was accepted")
	}
	if got := expandIDs("AP8toAP10_GV2_"); !slices.Equal(got, []string{"AP8", "AP9", "AP10", "GV2"}) {
		t.Errorf("got %q", got)
	}
}
