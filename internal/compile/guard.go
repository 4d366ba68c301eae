package compile

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Guards are AFTER STATEMENT triggers over transition tables. They look rights up once however many
// rows change, see each row as it was finally stored, and cover partitions and inheritance children
// that do not exist yet.

// trigger is one trigger on a governed table.
type trigger struct {
	Name     string
	Table    sqltext.Name
	Event    string // as CREATE TRIGGER has it: "AFTER UPDATE"
	Function string // with its arguments
	Rows     string // the REFERENCING clause
	EachRow  bool
	// ForClients leaves out the owner's own statements and definer functions, which row security leaves out too.
	ForClients bool
}

var transitionTables = map[string]string{
	"insert": "NEW TABLE AS new_rows",
	"update": "OLD TABLE AS old_rows NEW TABLE AS new_rows",
	"delete": "OLD TABLE AS old_rows",
}

func (cc *compiler) addTrigger(tr trigger) {
	cc.add(object(Object{Kind: KindTrigger, Name: tr.Name, Table: tr.Table, Attached: true}, "trigger", tr))
}

// guard is one generated trigger function.
type guard struct {
	Job, Body  string
	Operations []string
	ForClients bool
	// ComparesValues pins the settings with which a client could change how a value prints or a condition comes out.
	ComparesValues bool
}

// addGuard adds a trigger function and a trigger for each operation. Triggers fire in the order of
// their names, so "access" answers before "rules".
func (cc *compiler) addGuard(t *table, g guard) {
	name := sqltext.Name{Schema: GuardSchema, Name: sqltext.Fit("", guardStem(t.Name), "_"+g.Job)}
	cc.add(object(Object{Kind: KindFunction, Name: name.String(), Table: t.Name, Replaces: true}, "function",
		struct {
			guard
			Name sqltext.Name
		}{g, name}))
	for _, operation := range g.Operations {
		cc.addTrigger(trigger{
			Name: "charter_" + g.Job + "_" + operation, Table: t.Name, Event: "AFTER " + strings.ToUpper(operation),
			Rows: transitionTables[operation], Function: name.SQL() + "()", ForClients: g.ForClients,
		})
	}
}

// guardStem is short for a table in public. The hash keeps a_b.c, a.b_c and public.a_b_c apart.
func guardStem(name sqltext.Name) string {
	if name.Schema == "public" {
		return name.Name
	}
	return name.Schema + "_" + name.Name + "_" + sqltext.ShortHash(name.String())
}

func (cc *compiler) addGuardSchema() {
	if len(cc.tables) > 0 {
		cc.heading = "The schema for generated trigger functions."
		cc.add(object(Object{Kind: KindSchema, Name: GuardSchema}, "schema", GuardSchema))
	}
}

// pairing joins each old row, o, to its new row, n.
type pairing struct {
	Position string   // a name that no column has
	Columns  []string // quoted
}

func (t *table) pairing(columns ...*column) pairing {
	p := pairing{Position: "pair"}
	for t.found.Column(p.Position) != nil {
		p.Position += "_"
	}
	for _, c := range columns {
		if c != nil && !slices.Contains(p.Columns, c.of("r")) {
			p.Columns = append(p.Columns, c.of("r"))
		}
	}
	return p
}

// ancestry is a FROM list of the changed rows, r, and the rows above them, p1, p2 and so on.
type ancestry struct {
	Rows  string // the transition table
	Via   []string
	Steps []ancestorStep
}

type ancestorStep struct {
	Table     sqltext.Name
	Row       string
	Condition string
	Lock      bool
}

// ancestry locks the ancestors that have a lifecycle, so that none moves until this write commits.
func (t *table) ancestry(rows string, levels int) ancestry {
	a := ancestry{Rows: rows}
	for _, c := range t.link.via {
		a.Via = append(a.Via, c.of("r"))
	}
	below := "r"
	for i, l := range t.links()[:levels] {
		a.Steps = append(a.Steps, ancestorStep{l.parent.Name, ancestorRow(i), l.condition("p", below), l.parent.state != nil})
		below = ancestorRow(i)
	}
	return a
}
