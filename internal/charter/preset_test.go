package charter_test

import (
	"encoding/csv"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/tests/harness"
)

// requirement returns the rows of one of the tables that specify the preset, which are kept outside the repository.
func requirement(t *testing.T, name string) [][]string {
	path := harness.Shared(t, "data/"+name)
	rows, err := csv.NewReader(strings.NewReader(readFile(t, path))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func sorted(items []string) []string { return slices.Sorted(slices.Values(items)) }

func TestThePresetHasExactlyTheSpecifiedRoles(t *testing.T) {
	var want []charter.Role
	for _, row := range requirement(t, "org_roles.csv") {
		want = append(want, charter.Role{
			Code: row[0], Alias: row[1], Holder: charter.Holder(row[2]), UsualScope: row[3], IsSeat: row[4] == "yes",
			MayDelegate: sorted(strings.Fields(row[5])), EscalatesTo: row[6],
		})
	}
	slices.SortFunc(want, func(a, b charter.Role) int { return strings.Compare(a.Code, b.Code) })
	got := parse(t, "preset: org").Roles
	for i := range got {
		got[i].Permissions = nil
	}
	assertSame(t, got, want)
}

func TestAC1_ThePresetHasExactlyTheSpecifiedPermissions(t *testing.T) {
	var got, want []string
	for _, row := range requirement(t, "org_permissions.csv") {
		for class := range strings.FieldsSeq(row[2]) {
			want = append(want, fmt.Sprintln(row[0], row[1], class, row[3], row[4] == "yes", row[5]))
		}
	}
	for _, role := range parse(t, "preset: org").Roles {
		for _, p := range role.Permissions {
			got = append(got, fmt.Sprintln(role.Code, p.Verb, p.Resource, p.Reach, p.DraftOnly, p.Effect))
		}
	}
	assertSame(t, sorted(got), sorted(want))
}

func TestAnEntryAddsToItsPresetRole(t *testing.T) {
	want := findRole(t, parse(t, "preset: org"), "department_lead")
	want.UsualScope, want.MayDelegate, want.EscalatesTo = "company", nil, ""
	want.Permissions = slices.Insert(want.Permissions, 1, charter.Permission{Verb: "view", Resource: "config", Reach: "scope", Effect: "allow"})
	c := parse(t, `
preset: org
roles:
  dept_lead:
    usual_scope: company
    may_delegate: []
    escalates_to:
    permissions: [{verb: view, resource: [config, work]}]`)
	assertSame(t, findRole(t, c, "department_lead"), want)
}

func TestAC7_ThePresetsDeniesStay(t *testing.T) {
	deny := charter.Permission{Verb: "approve", Resource: "governance", Reach: "scope", Effect: "deny"}
	for _, permissions := range []string{"[]", `{verb: approve, resource: "*"}`} {
		c := parse(t, "preset: org\nroles: {super_admin: {permissions: "+permissions+"}}")
		if !slices.ContainsFunc(findRole(t, c, "super_admin").Permissions, func(p charter.Permission) bool { return reflect.DeepEqual(p, deny) }) {
			t.Errorf("permissions: %s dropped the deny", permissions)
		}
	}
}

func TestTheKitsSeatsAreKnownWithoutThePreset(t *testing.T) {
	c := parse(t, "roles: {ai_council: {escalates_to: sovereign}}\nrules: {r: [{role: president}]}")
	assertSame(t, c.Roles, []charter.Role{
		{Code: "ai_council", Holder: charter.HolderAgent, IsSeat: true, UsualScope: "platform", EscalatesTo: "sovereign"},
	})
}
