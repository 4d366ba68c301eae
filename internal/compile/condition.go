package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// condition is SQL of the charter's about one row of a table.
type condition struct {
	on      *table
	key     string // of the charter
	pos     diag.Pos
	text    string // on one line
	columns []*column
	named   names
	calls   []string // the kit's functions
}

// kitCalls are the functions of the kit that a condition may call, each with a stand-in for a database that has no kit yet.
var kitCalls = map[string]string{
	"current_principal": "pg_catalog.concat(''%s)", "claim": "pg_catalog.lower(%s)", "as_uuid": "(%s)::text::uuid", "as_bigint": "(%s)::text::bigint",
}

// resolveCondition returns nil for one that is absent or bad.
func (cc *compiler) resolveCondition(t *table, key string, word charter.Word) *condition {
	if word.Text == "" {
		return nil
	}
	problemsBefore := len(cc.problems)
	c := &condition{on: t, key: key, pos: word.Pos, text: cc.rowCondition(t, key, word)}
	c.named = namedIn(c.text)
	c.columns = t.columns(slices.DeleteFunc(slices.Sorted(slices.Values(c.named.columns)), func(name string) bool { return t.found.Column(name) == nil }))
	sqlparse.ReplaceCalls(c.text, "charter", func(name, _ string) string {
		if c.calls = append(c.calls, name); kitCalls[name] == "" {
			cc.problems.Add(word.Pos, key+" cannot call charter."+sqltext.Ident(name), "of the kit it can call current_principal, claim, as_uuid and as_bigint")
		}
		return ""
	})
	for _, name := range c.named.functions {
		if slices.Contains(cc.catalog.Volatiles, name) {
			cc.problems.Add(word.Pos, fmt.Sprintf("%s calls %s, which is VOLATILE, so it would see the very write that it judges", key, name),
				"run ALTER FUNCTION "+name.SQL()+" STABLE")
		}
	}
	if len(cc.problems) > problemsBefore {
		return nil
	}
	cc.conditions = append(cc.conditions, c)
	return c
}

// rowCondition checks the form of a condition and its columns, and returns it on one line.
func (cc *compiler) rowCondition(t *table, key string, word charter.Word) string {
	if word.Text == "" {
		return ""
	}
	text, columns, err := sqlparse.CheckCondition(word.Text)
	if err != nil {
		cc.problems.Add(word.Pos, key+" cannot be used: "+err.Error(), "write one SQL condition on the row's columns")
	}
	for _, name := range columns {
		cc.findColumn(t.found, charter.Word{Text: name, Pos: word.Pos})
	}
	for _, name := range namedIn(text).columns { // those in subqueries too
		if t.found.Column(name) != nil {
			cc.guardedColumn(t, charter.Word{Text: name, Pos: word.Pos})
		}
	}
	return text
}

// read lists the columns of its own table that the condition names.
func (c *condition) read() []*column {
	if c == nil {
		return nil
	}
	return c.columns
}

// isPersonal says that the answer may differ between two principals.
func (c *condition) isPersonal() bool {
	return c != nil && (len(c.calls) > 0 || c.named.readsSetting || c.named.functions != nil)
}

// function names what answers as the table's owner. The name changes with all that the function is made of, so none is ever altered under a policy.
func (c *condition) function() sqltext.Name {
	return sqltext.Name{Schema: GuardSchema, Name: sqltext.Fit("", guardStem(c.on.Name), "_where_"+sqltext.ShortHash(c.text+c.signature()))}
}

func (c *condition) signature() string {
	types := []string{"text"}
	for _, read := range c.columns {
		types = append(types, read.Base.SQL())
	}
	return strings.Join(types, ", ")
}

// call asks about a row, for the principal that the SQL gives.
func (c *condition) call(principal, row string) string {
	arguments := []string{principal}
	for _, read := range c.columns {
		arguments = append(arguments, read.of(row))
	}
	return c.function().SQL() + "(" + strings.Join(arguments, ", ") + ")"
}

// inPolicy is the condition itself where it means the same for every caller and on every search path, so that an index can serve it.
func (c *condition) inPolicy(row string) string {
	isForeign := func(read *column) bool {
		return read.BuiltIn() == "" && !read.IsEnum || !read.Domain.IsZero() || read.HasCollation
	}
	if row != "" || c.named.hasSubquery || c.named.functions != nil || slices.ContainsFunc(c.columns, isForeign) {
		return c.call(c.asker("(SELECT charter.current_principal())"), row)
	}
	return "(" + sqlparse.ReplaceCalls(c.text, "charter", func(name, arguments string) string {
		call := "charter." + name + "(" + arguments + ")"
		if len(namedIn(call).columns) > 0 {
			return call
		}
		return "(SELECT " + call + ")" // once for the statement
	}) + ")"
}

// asker spares the lookup where the condition has no use for it.
func (c *condition) asker(principal string) string {
	if slices.Contains(c.calls, "current_principal") {
		return principal
	}
	return "NULL"
}

// over is a query for the condition, on a row whose columns are what value gives.
func (c *condition) over(text string, value func(position int, c *column) string) string {
	values := make([]string, len(c.columns))
	for i, read := range c.columns {
		values[i] = value(i, read) + " AS " + read.of("")
	}
	return fmt.Sprintf("SELECT FROM (SELECT %s) AS %s\nWHERE (%s)", strings.Join(values, ", "), sqltext.Ident(c.on.Name.Name), text)
}

func (cc *compiler) addCondition(c *condition) {
	if c == nil {
		return
	}
	text := sqlparse.ReplaceCalls(c.text, "charter", func(name, arguments string) string {
		if name == "current_principal" {
			return "($1)"
		}
		return "charter." + name + "(" + arguments + ")"
	})
	cc.addHelper(helper{Name: c.function(), Parameters: c.signature(), Signature: c.signature(), IsStable: true, IsForPolicies: true, Body: render("condition", struct {
		Query         string
		RunsUsersCode bool
	}{c.over(text, func(position int, _ *column) string { return fmt.Sprintf("$%d", position+2) }), c.named.functions != nil})}, c.on)
}

// Probe is a statement that Postgres can plan only if a condition of the charter is sound.
type Probe struct {
	Key   string
	Table sqltext.Name
	Pos   diag.Pos
	SQL   string // for a search path that has only pg_catalog
	// Scans are forms of a query that an index should serve. The first that Postgres can plan is the one to go by.
	Scans []string
}

// Probes lists one for each condition that has passed the compiler's own checks.
func Probes(c *charter.Charter, cat *catalog.Catalog) []Probe {
	cc := resolve(c, cat, Built{})
	probes := cc.searchProbes()
	for _, found := range cc.conditions {
		text := sqlparse.ReplaceCalls(found.text, "charter", func(name, arguments string) string { return fmt.Sprintf(kitCalls[name], arguments) })
		probes = append(probes, Probe{Key: found.key, Table: found.on.Name, Pos: found.pos,
			SQL: found.over(text, func(_ int, c *column) string { return "NULL::" + c.Base.SQL() })})
	}
	return probes
}
