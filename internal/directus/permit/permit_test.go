package permit

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/directus/api"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func builtIn(name, typeName string) catalog.Column {
	return catalog.Column{Name: name, Base: sqltext.Name{Schema: "pg_catalog", Name: typeName}}
}

func scopedBy(column catalog.Column) *Table {
	return &Table{
		Table:      &catalog.Table{Name: sqltext.Name{Schema: "public", Name: "t"}, Columns: []catalog.Column{builtIn("id", "int4"), builtIn("title", "text"), column}},
		PrimaryKey: "id", Attributes: map[string]string{"department": column.Name},
	}
}

// asLead gives the rows for someone with these verbs in one department, or with none to view, insert and update.
func asLead(table *Table, department string, verbs ...string) Result {
	if verbs == nil {
		verbs = []string{"view", "insert", "update"}
	}
	rights := Rights{}
	for _, verb := range verbs {
		rights[table] = append(rights[table], Right{Verb: verb, Reach: "scope", Places: []string{"department:" + department}})
	}
	return Rows(table, rights, Holder{})
}

func actions(r Result) string {
	var names []string
	for _, row := range r.Rows {
		names = append(names, row.Action)
	}
	return strings.Join(names, " ")
}

func TestAComparisonIsExactOrLeftOut(t *testing.T) {
	loose, computed := builtIn("d", "text"), builtIn("d", "text")
	loose.IsLoose, computed.IsComputed = true, true
	const all = "read create update"

	for _, c := range []struct {
		column     catalog.Column
		department string
		actions    string
		isReported bool
	}{
		{builtIn("d", "text"), "a:b, c", all, false},
		{builtIn("d", "text"), "$NOW", "", true},
		{builtIn("d", "text"), "null", "", true},
		{builtIn("d", "text"), "true", "", true},
		{builtIn("d", "bool"), "true", all, false},
		{builtIn("d", "int4"), "7", all, false},
		{builtIn("d", "int4"), "007", "", false},
		{builtIn("d", "int2"), "70000", "", false},
		{builtIn("d", "uuid"), "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11", "", false},
		{builtIn("d", "numeric"), "1.0", "", true},
		{builtIn("_d", "text"), "a", "", true},
		{builtIn("year(d)", "text"), "a", "", true},
		{loose, "a", "", true},
		{computed, "a", "read", true},
	} {
		result := asLead(scopedBy(c.column), c.department)
		if actions(result) != c.actions || len(result.LeftOut) > 0 != c.isReported {
			t.Errorf("%s %s = %q: got %q, leaving out %q", c.column.Name, c.column.BuiltIn(), c.department, actions(result), result.LeftOut)
		}
	}
}

func TestAnIntegerThatJavaScriptWouldRoundIsValidatedAsTextOnly(t *testing.T) {
	for value, want := range map[string]string{"7": `{"d":{"_in":["7",7]}}`, "9007199254740993": `{"d":{"_in":["9007199254740993"]}}`} {
		rows := asLead(scopedBy(builtIn("d", "int8")), value).Rows
		if update := rows[slices.IndexFunc(rows, func(p api.Permission) bool { return p.Action == api.Update })]; string(update.Validation) != want {
			t.Errorf("got %s, want %s", update.Validation, want)
		}
	}
}

func TestEditWithoutViewOnlyCreates(t *testing.T) {
	table := scopedBy(builtIn("d", "text"))
	if got := actions(asLead(table, "a", "insert", "update", "delete")); got != "create" {
		t.Errorf("got %q", got)
	}
}

func TestSimplifyAndIntersectKeepTheSameRows(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 11))
	columns, values := []string{"a", "b", "c"}, []string{"1", "2", "3"}
	someArms := func() []arm {
		arms := make([]arm, random.IntN(6))
		for i := range arms {
			arms[i] = arm{values: map[field][]string{}, wasDraft: random.IntN(3) == 0}
			for _, column := range columns {
				if random.IntN(3) > 0 {
					arms[i].values[field{0, column}] = slices.DeleteFunc(slices.Clone(values), func(string) bool { return random.IntN(2) == 0 })
				}
			}
		}
		return arms
	}
	// Each digit of row, in base 3, is one column's value; what is left says whether it is a draft.
	holds := func(arms []arm, row int) bool {
		return slices.ContainsFunc(arms, func(a arm) bool {
			rest := row
			for _, column := range columns {
				if allowed, ok := a.values[field{0, column}]; ok && !slices.Contains(allowed, values[rest%3]) {
					return false
				}
				rest /= 3
			}
			return !a.wasDraft || rest == 1
		})
	}

	for range 2000 {
		these, those := someArms(), someArms()
		simple, both := simplify(these), intersect(these, those)
		for row := range 54 {
			if holds(simple, row) != holds(these, row) || holds(both, row) != (holds(these, row) && holds(those, row)) {
				t.Fatalf("row %d of %v and %v", row, these, those)
			}
		}
	}
}

func TestNoPresetWritesAReadonlyColumn(t *testing.T) {
	table := scopedBy(builtIn("d", "text"))
	table.Readonly = []string{"d"}
	if result := asLead(table, "a"); actions(result) != "read update" || len(result.LeftOut) != 1 {
		t.Errorf("got %q, leaving out %q", actions(result), result.LeftOut)
	}
}
