package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/pgcharter/pgcharter/internal/pinned"
)

var (
	promiseRow = regexp.MustCompile(`(?m)^\| ([A-Z]{2}[0-9]+) \|(.*)$`)
	namedTest  = regexp.MustCompile("`(Test\\w+)`")
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var root = must(pinned.ModuleRoot())

func TestEveryPromiseHasItsTestsAndAMutant(t *testing.T) {
	page := string(must(os.ReadFile(filepath.Join(root, "docs", "invariants.md"))))
	tests, mutants := must(testsByInvariant(root)), must(loadMutants(root))

	isListed := map[string]bool{}
	for _, row := range promiseRow.FindAllStringSubmatch(page, -1) {
		id, named := row[1], namedTest.FindAllStringSubmatch(row[2], -1)
		if isListed[id] {
			t.Errorf("docs/invariants.md lists %s twice", id)
		}
		isListed[id] = true
		if len(named) == 0 {
			t.Errorf("docs/invariants.md names no test for %s", id)
		}
		for _, name := range named {
			if !slices.Contains(tests[id], name[1]) {
				t.Errorf("docs/invariants.md names %s, but the tests of %s are %q", name[1], id, tests[id])
			}
		}
		if !slices.ContainsFunc(mutants, func(m mutant) bool { return m.invariant == id }) {
			t.Errorf("%s has no mutant in tests/mutate/mutants", id)
		}
	}

	for id, names := range tests {
		if !isListed[id] {
			t.Errorf("docs/invariants.md does not list %s, the id of %q", id, names)
		}
	}
	for _, m := range mutants {
		if !isListed[m.invariant] {
			t.Errorf("docs/invariants.md does not list the invariant of mutant %s", m.name)
		}
	}
}
