package scenario

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
)

func loadText(t *testing.T, text string) (*File, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path, &charter.Charter{Roles: []charter.Role{{Code: "staff"}}, Scopes: []charter.ScopeKind{{Name: "team"}},
		Services: []charter.Service{{Role: "importer"}}})
}

func TestValuesAreTakenAsWritten(t *testing.T) {
	file, err := loadText(t, "\uFEFF"+strings.ReplaceAll(`
x-query: &query "SELECT 1; -- one"
principals:
  007: {kind: agent, grants: {role: staff, scope: team, ref: 01}}
scenarios:
  - name: steps
    as: 007
    steps:
      - {sql: *query, rows: [[1.50, null, "null"], no]}
      - {service: importer, sql: TABLE t, error: 02000}
      - {sql: TABLE t, rows: []}
      - {anonymous: true, sql: TABLE t, rows: []}
`, "\n", "\r\n"))
	want := &File{
		Principals: []Principal{{ID: "007", Grants: []Grant{{"staff", "team", "01"}}}},
		Scenarios: []Scenario{{Name: "steps", Steps: []Step{
			{Principal: "007", SQL: "SELECT 1", Rows: [][]*string{{new("1.50"), nil, new("null")}, {new("no")}}},
			{Role: "importer", SQL: "TABLE t", Error: "02000"},
			{Principal: "007", SQL: "TABLE t", Rows: [][]*string{}},
			{IsAnonymous: true, SQL: "TABLE t", Rows: [][]*string{}},
		}}},
	}
	if diff := cmp.Diff(want, file, cmpopts.IgnoreTypes(diag.Pos{})); err != nil || diff != "" {
		t.Fatal(err, diff)
	}
}

func TestEachFaultHasItsPlaceAndFix(t *testing.T) {
	one := func(keys string) string { return "scenarios:\n- {name: n, " + keys + "}" }
	for text, want := range map[string]string{
		"":                   "s.yaml: the file is empty",
		"version: 2":         "s.yaml:1:10: this program reads version 1 only",
		"scenarios: []":      "s.yaml:1:1: the file has no scenario",
		"scenarios: [\n\tx:": "s.yaml:2: this is not valid YAML",
		"a: \xff":            "s.yaml:1",
		"- name: n":          "s.yaml:1:1: the file takes keys with values",

		one("as: a, sql: SELECT, cuont: 1"):              `s.yaml:2:33: unknown key "cuont" in a scenario; did you mean count?`,
		one("as: a, sql: SELECT a, b, count: 1"):         "inside braces a comma ends a value",
		one("as: a, sql: SELECT"):                        "s.yaml:2:3: nothing is expected",
		one("as: a, sql: SELECT, rows: "):                "rows has no value",
		one("as: a, sql: SELECT, count: -1"):             "count takes a number",
		one("as: a, sql: SELECT, error: wrong"):          `"wrong" is not a SQLSTATE`,
		one("as: a, sql: SELECT, error: 42501, rows: 1"): "a statement that fails has no rows",
		one("as: a, as: b, sql: SELECT, count: 1"):       `"as" repeats the key on line 2`,
		one("sql: SELECT, count: 1"):                     "nobody is named",
		one("service: importr, sql: SELECT, count: 1"):   `s.yaml:2:22: unknown service "importr"; did you mean importer?`,
		one("as: a, service: importer, steps: []"):       "a statement has one actor",
		one("as: a, anonymous: true, steps: []"):         "a statement has one actor",
		one("anonymous: false, steps: []"):               "anonymous takes only true",

		one("as: a, sql: COMMIT, count: 0"):                  `s.yaml:2:25: a scenario cannot run "COMMIT"`,
		one("as: a, sql: '/* /* */ */ ;end', count: 0"):      `cannot run "end"`,
		one("as: a, sql: PREPARE TRANSACTION 'x', count: 0"): `cannot run "PREPARE"`,
		one("as: a, sql: SELECT; COMMIT, count: 0"):          "sql holds 2 statements",

		"principals: {a: {grants: {role: staff, scope: teem}}}":                                                               `unknown scope "teem"; did you mean team?`,
		"principals: {a: {grants: {role: staf, scope: platform}}}":                                                            `s.yaml:1:33: unknown role "staf"; did you mean staff?`,
		"x-a: &a [" + strings.Repeat("1,", 2000) + "]\n" + one("as: a, sql: SELECT, rows: ["+strings.Repeat("*a,", 2000)+"]"): "over a million values",
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.100q gave %v, want %q", text, err, want)
		}
	}
}
