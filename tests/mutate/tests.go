package main

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

var (
	testFunction = regexp.MustCompile(`(?m)^func (Test((?:[A-Z]{2}[0-9]+(?:_|to))+)\w*)\(`)
	idOrRange    = regexp.MustCompile(`([A-Z]{2})([0-9]+)(?:to[A-Z]{2}([0-9]+))?`)

	// Stress and property tests, and one that compiles two programs. A mutant must fall to a plain test.
	// Nor may it fall to the two that compare the whole kit with its source, as any mutant would.
	slowTest = regexp.MustCompile(`UnderLoad|Model|ThroughKills|EveryWayToALaterVersion|AnotherRolesTable|AConditionReadsClaims`)
)

func testsDir(root string) string { return filepath.Join(root, "tests", "invariants") }

// testsByInvariant reads the ids off the tests' names: TestAP3_..., TestGV2_GV10_... or TestAP1toAP9_....
func testsByInvariant(root string) (map[string][]string, error) {
	paths, err := filepath.Glob(filepath.Join(testsDir(root), "*_test.go"))
	if err != nil {
		return nil, err
	}
	tests := map[string][]string{}
	for _, path := range paths {
		source, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		for _, match := range testFunction.FindAllStringSubmatch(string(source), -1) {
			for _, id := range expandIDs(match[2]) {
				tests[id] = append(tests[id], match[1])
			}
		}
	}
	return tests, nil
}

func expandIDs(prefix string) []string {
	var ids []string
	for _, match := range idOrRange.FindAllStringSubmatch(prefix, -1) {
		first, _ := strconv.Atoi(match[2]) // digits
		last, _ := strconv.Atoi(cmp.Or(match[3], match[2]))
		for number := first; number <= last; number++ {
			ids = append(ids, match[1]+strconv.Itoa(number))
		}
	}
	return ids
}

func splitID(id string) (group string, number int) {
	group = strings.TrimRight(id, "0123456789")
	number, _ = strconv.Atoi(id[len(group):]) // 0 for a bare group
	return group, number
}

func compareIDs(a, b string) int {
	groupA, numberA := splitID(a)
	groupB, numberB := splitID(b)
	return cmp.Or(cmp.Compare(groupA, groupB), cmp.Compare(numberA, numberB))
}
