package compile

import (
	"fmt"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// addTable adds all that governs one table. The grants come last, so nothing is open before it is guarded.
func (cc *compiler) addTable(t *table) {
	cc.heading = t.summary()
	cc.add(object(Object{Kind: KindRow, Name: "table", Table: t.Name, Replaces: true}, "table", t.declaration()))
	if t.Lifecycle != nil {
		for _, move := range t.Lifecycle.Transitions {
			cc.add(object(Object{Kind: KindRow, Name: fmt.Sprintf("move %q to %q", move.From.Text, move.To.Text), Table: t.Name}, "move",
				struct{ Resource, From, To, Rule string }{t.Resource(), move.From.Text, move.To.Text, plainRule(move)}))
		}
	}
	cc.addGates(t)
	cc.addWays(t)
	cc.declareHistory(t)

	cc.add(unlessFound(t.found.RowSecurity,
		object(Object{Kind: KindRowSecurity, Name: "enabled", Table: t.Name, Stays: true, Attached: true}, "row_security", t.Name)))
	cc.addPartitions(t)
	cc.addPolicies(t)
	cc.addGuards(t)
	cc.addUserGrants(t)
}

func (t *table) summary() string {
	if t.link != nil {
		facts := []string{fmt.Sprintf("%s takes the access of its row in %s", t.Name, t.link.parent.Name)}
		for _, r := range ownReaches {
			if mine := t.reachColumn(r); mine != nil {
				facts = append(facts, fmt.Sprintf("%s rows by %s", r, mine.of("")))
			}
		}
		return strings.Join(facts, ", ") + "."
	}
	facts := []string{"class " + t.Class}
	columns := t.declaration().Columns
	for _, attribute := range []string{"owner", "assignee", "state"} {
		if name, ok := columns[attribute]; ok {
			facts = append(facts, attribute+" in "+sqltext.Ident(name))
		}
	}
	for _, s := range t.Scopes {
		if s.Column.Text != "" {
			facts = append(facts, s.Kind+" in "+sqltext.Ident(s.Column.Text))
		} else {
			facts = append(facts, s.Kind+" "+s.Value.Text)
		}
	}
	if t.Shared {
		facts = append(facts, "shared")
	}
	return fmt.Sprintf("%s: %s.", t.Name, strings.Join(facts, ", "))
}

// declaration is a table's shape, as charter.declare_table takes it.
type declaration struct {
	*table
	Key                 []string
	Columns, Fixed      map[string]string // by attribute
	ParentName, RootRef string
	ParentColumns       map[string]string
}

func (t *table) declaration() declaration {
	d := declaration{table: t, Key: t.found.Key, Columns: map[string]string{}, Fixed: map[string]string{}}
	for attribute, c := range map[string]*column{"owner": t.owner, "assignee": t.assignee, "state": t.state} {
		if c != nil {
			d.Columns[attribute] = c.Name
		}
	}
	for _, s := range t.Scopes {
		if s.Column.Text != "" {
			d.Columns[s.Kind] = s.Column.Text
		} else {
			d.Fixed[s.Kind] = s.Value.Text
		}
	}
	if t.link != nil {
		d.ParentName, d.RootRef, d.ParentColumns = t.link.parent.Resource(), t.root().Resource(), map[string]string{}
		for i, key := range t.link.keys {
			d.ParentColumns[key.Name] = t.link.via[i].Name
		}
	}
	return d
}

func (cc *compiler) addPartitions(t *table) {
	if !t.found.IsPartitioned && len(t.found.Children) == 0 {
		return
	}
	const writes = "INSERT OR UPDATE OR DELETE"
	cc.add(object(Object{Kind: KindPartitions, Name: "closed", Table: t.Name, Stays: true, Attached: true}, "closed_partitions", t))
	cc.addTrigger(trigger{Name: "charter_route_begin", Table: t.Name, Event: "BEFORE " + writes, Function: "charter.mark_route()"})
	cc.addTrigger(trigger{Name: "charter_route_end", Table: t.Name, Event: "AFTER " + writes, Function: "charter.mark_route()"})
	if t.found.IsPartitioned {
		cc.addTrigger(trigger{
			Name: "charter_route", Table: t.Name, Event: "BEFORE " + writes, EachRow: true,
			Function: "charter.check_route(" + t.Resource() + ")",
		})
	}
	cc.add(object(Object{Kind: KindPartitions, Name: "guarded", Table: t.Name, Attached: true}, "guarded_partitions", t))
}
