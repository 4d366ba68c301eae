package compile

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// A table with hidden or readonly columns is granted to principals column by column (AC12).

var columnPrivileges = []string{"SELECT", "INSERT", "UPDATE"}

// systemColumns come with SELECT on a whole table. Clients name rows and versions by them.
var systemColumns = []string{"tableoid", "ctid", "xmin", "xmax"}

// withheld is the list of the columns on which principals lack a privilege.
func (t *table) withheld(privilege string) charter.ColumnList {
	if privilege == "SELECT" {
		return t.Columns.Hidden
	}
	return t.Columns.Readonly
}

func (cc *compiler) checkColumnLists(t *table) {
	for _, word := range t.Columns.Hidden.Names {
		if cc.findColumn(t.found, word) == nil {
			continue
		}
		if reason := t.whyVisible(word.Text); reason != "" {
			cc.problems.Add(word.Pos, fmt.Sprintf("%s of %s cannot be hidden, because %s", sqltext.Ident(word.Text), t.Name, reason), "take it out of hidden")
		}
	}
	for _, word := range t.Columns.Readonly.Names {
		if cc.findColumn(t.found, word) != nil && t.gatesColumn(word.Text) {
			cc.problems.Add(word.Pos, fmt.Sprintf("%s of %s cannot be readonly, because it is gated and no request could then change it", sqltext.Ident(word.Text), t.Name),
				"take it out of readonly, or remove its gate")
		}
	}
	if (cc.charter.Queries != "" || len(t.Searches) > 0) && t.Columns.Restricts() {
		cc.checkPageFields(t)
	}
	if hidden := t.Columns.Hidden.Names; len(hidden) > 0 && len(t.readable()) == 0 {
		cc.problems.Add(hidden[0].Pos, "every column of "+t.String()+" is hidden", "leave one visible, or give no role view on the table")
	}
}

// whyVisible says why principals must be able to read a column, or returns "".
func (t *table) whyVisible(name string) string {
	attributes := t.declaration().Columns
	for _, attribute := range slices.Sorted(maps.Keys(attributes)) {
		if attributes[attribute] == name {
			return "it holds a row's " + attribute
		}
	}
	isNamed := func(c column) bool { return c.Name == name }
	for _, child := range t.children {
		if slices.ContainsFunc(child.link.keys, isNamed) {
			return "the rows of " + child.String() + " find their parent by it"
		}
		if slices.Contains(columnNames(t.wayColumns()), name) {
			return "a permission's condition reads it, and the policy of " + child.String() + " must too"
		}
	}
	switch {
	case slices.Contains(t.found.Key, name):
		return "it is part of the key, by which queries and requests name a row"
	case t.link != nil && slices.ContainsFunc(t.link.via, isNamed):
		return "it refers to a row's parent"
	case t.gatesColumn(name):
		return "it is gated, and approvers could not see what they approve"
	}
	return ""
}

func (t *table) gatesColumn(name string) bool {
	return slices.ContainsFunc(t.gates, func(g gate) bool { return g.Column != nil && g.Column.Name == name }) ||
		t.state != nil && t.state.Name == name && len(t.gatedMoves()) > 0
}

// readable lists the columns that principals read, in the table's order.
func (t *table) readable() []string {
	return slices.DeleteFunc(t.found.ColumnNames(), t.Columns.Hidden.Has)
}

func (cc *compiler) addColumnLists(t *table) {
	if t.Columns.Restricts() {
		cc.add(object(Object{Kind: KindRow, Name: "columns", Table: t.Name}, "columns", struct {
			Resource         string
			Hidden, Readonly []string
		}{t.Resource(), charter.Texts(t.Columns.Hidden.Names), charter.Texts(t.Columns.Readonly.Names)}))
	}
}

// addColumnGrants makes an object of each column, so that one which is dropped or renamed takes no other along.
func (cc *compiler) addColumnGrants(t *table) {
	cc.addColumnGrant(t, "", systemColumns, []string{"SELECT"})
	for _, name := range t.found.ColumnNames() {
		privileges := slices.DeleteFunc(slices.Clone(columnPrivileges), func(privilege string) bool { return t.withheld(privilege).Has(name) })
		if len(privileges) > 0 {
			cc.addColumnGrant(t, name, []string{name}, privileges)
		}
	}
}

func (cc *compiler) addColumnGrant(t *table, column string, names, privileges []string) {
	on := func(privileges []string) grant {
		list := " (" + sqltext.Idents(names) + ")"
		return grant{strings.Join(privileges, list+", ") + list, "TABLE " + t.SQL(), UserRole}
	}
	o := object(Object{Kind: KindGrant, Name: columnGrantName(names...), Table: t.Name, Column: column, Attached: true}, "grant", on(privileges))

	lacking := slices.DeleteFunc(slices.Clone(privileges), func(privilege string) bool { return t.found.Grants.HasColumn(UserRole, privilege, names[0]) })
	if _, isKnown := cc.built.byID[o.ID()]; !isKnown && cc.built.byColumn[t.Name] {
		cc.noteOpened(t, column, lacking)
	}
	switch {
	case cc.built.tables[t.Name]:
		// Only a column that was renamed has our grants and no object.
		o.IsPresent = len(lacking) == 0 && cc.built.IsCurrent && cc.built.byColumn[t.Name]
	case len(lacking) == 0:
		o.Drop = nil
	default:
		o.Drop = lines(render("grant.drop", on(lacking)))
	}
	cc.add(o)
}

// noteOpened says what principals gain of a column that was added or renamed since the lock.
func (cc *compiler) noteOpened(t *table, column string, privileges []string) {
	if slices.Contains(privileges, "SELECT") {
		t.opened = append(t.opened, "reading "+sqltext.Ident(column))
	}
	if slices.Contains(privileges, "UPDATE") {
		t.opened = append(t.opened, "writing "+sqltext.Ident(column))
	}
	for _, list := range []struct{ key, privilege string }{{"hidden", "SELECT"}, {"readonly", "UPDATE"}} {
		if slices.Contains(privileges, list.privilege) && len(t.withheld(list.privilege).Names) > 0 {
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("%s of %s is not %s, so this migration opens it to principals", sqltext.Ident(column), t.Name, list.key),
				"if it is a "+list.key+" column under a new name, list it and generate again before you apply either migration")
		}
	}
}

func columnGrantName(names ...string) string {
	return "of " + sqltext.Idents(names) + " to " + UserRole
}

// columnLimits says in words what principals cannot do.
func (t *table) columnLimits() []string {
	var limits []string
	for _, word := range t.Columns.Hidden.Names {
		limits = append(limits, "reading "+sqltext.Ident(word.Text))
	}
	for _, word := range t.Columns.Readonly.Names {
		limits = append(limits, "writing "+sqltext.Ident(word.Text))
	}
	return limits
}
