package compile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// ViewComment marks a view as generated, and tells the linter that its owner's rights are meant.
const ViewComment = "pgcharter:ignore view-bypasses-policies generated from the charter for an observer"

// IsOurView reports whether pgcharter generated the view.
func IsOurView(view *catalog.View) bool { return view.Comment == ViewComment }

// ObserverView is the view through which one observer reads one table.
type ObserverView struct {
	charter.ObservedTable
	Role     string
	ViewName sqltext.Name
}

// ObserverViews names the views of every observer. Where several want one default name, the first in
// the file gets it, so that an observer added below the others renames nothing.
func ObserverViews(c *charter.Charter) []ObserverView {
	var views []ObserverView
	taken := map[sqltext.Name]bool{}
	for _, observer := range slices.SortedStableFunc(slices.Values(c.Observers), func(a, b charter.Observer) int {
		return cmp.Or(cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column))
	}) {
		for _, entry := range observer.Tables {
			view := ObserverView{entry, observer.Role, sqltext.Name{Schema: entry.Schema, Name: entry.View.Text}}
			views, taken[view.ViewName] = append(views, view), true
		}
	}
	for i := range views {
		if view := &views[i]; view.View.Text == "" {
			if view.ViewName = defaultViewName(view.Name, ""); taken[view.ViewName] {
				view.ViewName = defaultViewName(view.Name, "_"+view.Role)
			}
			taken[view.ViewName] = true
		}
	}
	slices.SortStableFunc(views, func(a, b ObserverView) int { return strings.Compare(a.Role, b.Role) })
	return views
}

func defaultViewName(table sqltext.Name, tail string) sqltext.Name {
	return sqltext.Name{Schema: table.Schema, Name: sqltext.Fit("v_", table.Name+tail, "_observe")}
}

func kitView(word charter.Word) sqltext.Name {
	return defaultViewName(sqltext.Name{Schema: "charter", Name: word.Text}, "")
}

// Columns lists the view's columns.
func (v ObserverView) Columns() []string { return charter.Texts(v.Visible) }

// Unclassified lists the table's columns that are neither visible nor redacted.
func (v ObserverView) Unclassified(table *catalog.Table) []string {
	listed := charter.Texts(slices.Concat(v.Visible, v.Redacted))
	return slices.DeleteFunc(table.ColumnNames(), func(name string) bool { return slices.Contains(listed, name) })
}

// observedTable is an observer's view joined to what the catalog says of its table.
type observedTable struct {
	ObserverView
	Filter string         // ready to paste, or empty
	reads  []sqltext.Name // the table, and those that the filter names
}

// Comment is the view's.
func (*observedTable) Comment() string { return ViewComment }

func (cc *compiler) resolveObservers() {
	isFree := map[sqltext.Name]bool{}
	for _, view := range cc.catalog.Views {
		isFree[view.Name] = IsOurView(view)
	}
	named := map[sqltext.Name]bool{}
	for _, view := range ObserverViews(cc.charter) {
		switch {
		case named[view.ViewName] || cc.catalog.Has(view.ViewName) && !isFree[view.ViewName]:
			cc.problems.Add(view.Pos, fmt.Sprintf("%s needs a view called %s, and that name is taken", view.Role, view.ViewName),
				"choose another with the key view")
		case view.View.Text == "" && view.ViewName != defaultViewName(view.Name, ""):
			cc.plan.Notices.Add(view.Pos, fmt.Sprintf("another observer has %s, so %s reads %s", defaultViewName(view.Name, ""), view.Role, view.ViewName),
				"name it with the key view, so that it keeps its name when the other leaves")
		}
		named[view.ViewName] = true

		if found := cc.findObservable(view.Ref); found != nil {
			o := &observedTable{ObserverView: view, reads: []sqltext.Name{view.Name}}
			cc.classifyColumns(o, found)
			cc.resolveFilter(o, found)
			cc.observed = append(cc.observed, o)
		}
	}
}

func (cc *compiler) findObservable(ref charter.Ref) *catalog.Table {
	if cc.catalog.Has(ref.Name) && cc.catalog.Table(ref.Name) == nil {
		cc.problems.Add(ref.Pos, ref.String()+" is not a table", "name a table; an observer's views are made from tables")
		return nil
	}
	found := cc.findTable(ref)
	switch {
	case found == nil:
	case len(found.Parents) > 0 && len(found.Columns) == 0:
		cc.problems.Add(ref.Pos, fmt.Sprintf("%s is a partition", ref.Name), "observe "+found.Parents[0].String()+", with a where if need be")
		return nil
	case cc.byName[ref.Name] == nil && found.RowSecurity && !found.ForceRowSecurity && len(found.Policies) > 0:
		cc.plan.Notices.Add(ref.Pos, fmt.Sprintf("an observer's view skips the policies that %s has", ref.Name), "choose its rows with where")
	}
	return found
}

// classifyColumns reports the columns that nobody has decided on. They stay hidden (OB2).
func (cc *compiler) classifyColumns(o *observedTable, found *catalog.Table) {
	for _, word := range slices.Concat(o.Visible, o.Redacted) {
		cc.findColumn(found, word)
	}
	if rest := o.Unclassified(found); len(rest) > 0 {
		cc.plan.Notices.Add(o.Pos, fmt.Sprintf("unclassified, so hidden from %s: %s of %s", o.Role, sqltext.Idents(rest), o.Name),
			"list each under visible or redacted")
	}
}

func (cc *compiler) resolveFilter(o *observedTable, found *catalog.Table) {
	if o.Where.Text == "" {
		return
	}
	filter, bare, err := sqlparse.CheckCondition(o.Where.Text)
	var tree []*sqlparse.Node
	if err == nil {
		tree, err = sqlparse.Parse("SELECT " + filter)
	}
	if err != nil {
		cc.problems.Add(o.Where.Pos, "where cannot be used: "+err.Error(), "write one condition on the table's columns, such as status <> 'draft'")
		return
	}
	o.Filter = filter
	for _, name := range bare {
		cc.findColumn(found, charter.Word{Text: name, Pos: o.Where.Pos})
	}

	sqlparse.Walk(tree[0], func(node *sqlparse.Node) bool {
		if _, name := sqlparse.Qualified(node.GetColumnRef().GetFields()); found.Column(name) != nil && !slices.Contains(o.Columns(), name) {
			cc.plan.Notices.Add(o.Where.Pos, fmt.Sprintf("%s cannot see %s, but learns that its rows meet this condition on it", o.Role, sqltext.Ident(name)),
				"use no cast or function that can fail on it, since the error would quote the value")
		}
		if relation := node.GetRangeVar(); relation != nil {
			cc.pinRelation(o, sqltext.Name{Schema: relation.GetSchemaname(), Name: relation.GetRelname()}, o.Where.Pos)
		}
		return true
	})
}

// pinRelation wants a schema, because what a bare name means depends on who migrates.
func (cc *compiler) pinRelation(o *observedTable, name sqltext.Name, at diag.Pos) {
	switch {
	case name.Schema == "":
		cc.problems.Add(at, "where names "+sqltext.Ident(name.Name)+" without a schema", "write the schema too, as in public."+sqltext.Ident(name.Name))
	case cc.catalog.Has(name) && !slices.Contains(o.reads, name):
		o.reads = append(o.reads, name)
	}
}

func (cc *compiler) addObservers() {
	for _, observer := range cc.charter.Observers {
		cc.heading = "Observer " + observer.Role + "."
		cc.addDatabaseRole(observer.Role)
		for _, o := range cc.observed {
			if o.Role == observer.Role {
				cc.addSchemaGrant(o.Schema, o.Role)
				cc.add(object(Object{Kind: KindView, Name: o.ViewName.String(), Table: o.Name, Pins: o.reads}, "observer_view", o))
			}
		}
		for _, word := range observer.Kit {
			// The kit's own views go straight to the role, since membership of a shared one would hold in every database.
			cc.addGrant(grant{"USAGE", "SCHEMA charter", observer.Role}, sqltext.Name{}, nil)
			cc.addGrant(grant{"SELECT", "TABLE " + kitView(word).SQL(), observer.Role}, sqltext.Name{}, nil)
		}
	}
}
