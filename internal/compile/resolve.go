package compile

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// table is a charter entry joined to what the catalog says of it.
type table struct {
	*charter.Table
	found *catalog.Table

	owner, assignee, state *column // nil where the entry has none
	scopes                 []scope // those that map to a column
	link                   *link   // to the parent
	children               []*table
	gates                  []gate
	isReadByGates          bool
	rights                 reach.Table
	ways                   []*way // those that are judged on its rows
	sources                []*source
	isNested               bool     // one of its scopes can lie inside another
	isFounded              bool     // a principal inserts rows that make a scope or a principal
	opened                 []string // see Access.Opened
}

type scope struct {
	kind       string
	column     column
	outerKinds []string // those that it can lie inside
}

func (t *table) parent() *table {
	if t.link == nil {
		return nil
	}
	return t.link.parent
}

// root is the table whose columns decide access to this one.
func (t *table) root() *table {
	if t.link == nil {
		return t
	}
	return t.link.parent.root()
}

// Resource is the table's name in the kit, as a SQL literal.
func (t *table) Resource() string { return sqltext.Literal(t.String()) }

// Drafts lists the draft states.
func (t *table) Drafts() []string {
	if t.Lifecycle == nil {
		return nil
	}
	return charter.Texts(t.Lifecycle.Draft)
}

// Frozen lists the frozen states.
func (t *table) Frozen() []string {
	if t.Lifecycle == nil {
		return nil
	}
	return charter.Texts(t.Lifecycle.Frozen)
}

func (cc *compiler) resolveTables() {
	entries := make(map[sqltext.Name]*charter.Table, len(cc.charter.Tables))
	for i := range cc.charter.Tables {
		entries[cc.charter.Tables[i].Name] = &cc.charter.Tables[i]
	}
	for i := range cc.charter.Tables {
		cc.resolveTable(&cc.charter.Tables[i], entries)
	}
	for _, t := range cc.tables {
		cc.resolveReads(t)
	}
}

// resolveTable returns nil for a table that cannot be governed, having said why.
func (cc *compiler) resolveTable(entry *charter.Table, entries map[sqltext.Name]*charter.Table) *table {
	if entry == nil {
		return nil
	}
	if t, seen := cc.byName[entry.Name]; seen {
		return t
	}
	cc.byName[entry.Name] = nil
	found := cc.findTable(entry.Ref)
	if found == nil || !cc.checkGovernable(entry, found) {
		return nil
	}

	t := &table{Table: entry, found: found}
	t.owner = cc.attributeColumn(t, "owner", entry.Owner)
	t.assignee = cc.attributeColumn(t, "assignee", entry.Assignee)
	for _, s := range entry.Scopes {
		if c := cc.attributeColumn(t, s.Kind, s.Column); c != nil {
			t.scopes = append(t.scopes, scope{kind: s.Kind, column: *c})
		}
	}
	if entry.Lifecycle != nil {
		t.state = cc.attributeColumn(t, "state", entry.Lifecycle.Column)
		cc.checkStates(t)
	}
	if entry.Parent != nil {
		t.link = cc.resolveLink(t, cc.resolveTable(entries[entry.Parent.Table.Name], entries))
	}

	cc.resolveGates(t)

	cc.byName[entry.Name] = t
	cc.tables = append(cc.tables, t)
	return t
}

func (cc *compiler) findTable(ref charter.Ref) *catalog.Table {
	if found := cc.catalog.Table(ref.Name); found != nil {
		return found
	}
	if slices.ContainsFunc(cc.catalog.Views, func(v *catalog.View) bool { return v.Name == ref.Name }) {
		cc.problems.Add(ref.Pos, fmt.Sprintf("%s is a view, and only tables have row security", ref.Name), "name the tables that it reads")
		return nil
	}

	var names []string
	for _, candidate := range cc.catalog.Tables {
		if candidate.Name.Name != "goose_db_version" {
			names = append(names, candidate.String())
		}
	}
	if len(names) == 0 {
		cc.problems.Add(diag.Pos{File: ref.Pos.File}, "the schema has no tables",
			"if the migrations folder does not create them, read them from your database with --db")
	} else {
		cc.problems.Add(ref.Pos, "there is no table "+ref.String(), diag.DidYouMean(ref.String(), names))
	}
	return nil
}

func (cc *compiler) checkGovernable(entry *charter.Table, found *catalog.Table) bool {
	if len(found.Parents) > 0 {
		cc.problems.Add(entry.Pos,
			fmt.Sprintf("%s is part of %s, and a query on that table would skip its policy", entry.Name, found.Parents[0]),
			"govern "+found.Parents[0].String()+" instead")
		return false
	}
	for _, part := range append(cc.catalog.Descendants(found), found) {
		switch {
		case part.IsForeign:
			cc.problems.Add(entry.Pos, part.String()+" is a foreign table, which has no row security", "govern it in its own database")
		case len(part.Parents) > 1:
			cc.problems.Add(entry.Pos, fmt.Sprintf("%s inherits from other tables besides %s, and they would show its rows", part, entry.Name),
				"leave it one parent, with ALTER TABLE ... NO INHERIT")
		}
	}
	return true
}

func (cc *compiler) findColumn(found *catalog.Table, word charter.Word) *column {
	if c := found.Column(word.Text); c != nil {
		return &column{c}
	}
	fix := ""
	if nearest := diag.Nearest(word.Text, found.ColumnNames()); nearest != "" {
		fix = "did you mean " + sqltext.Ident(nearest) + "?"
	}
	cc.problems.Add(word.Pos, fmt.Sprintf("%s has no column %s", found, sqltext.Ident(word.Text)), fix)
	return nil
}

// guardedColumn is findColumn for a column that a guard reads.
func (cc *compiler) guardedColumn(t *table, word charter.Word) *column {
	c := cc.findColumn(t.found, word)
	if c != nil && c.IsVirtual {
		cc.problems.Add(word.Pos, fmt.Sprintf("%s of %s is a virtual column, which no trigger can read", sqltext.Ident(c.Name), t.Name),
			"make it GENERATED ALWAYS AS (...) STORED, or name the columns that it is computed from")
	}
	return c
}

func (cc *compiler) attributeColumn(t *table, attribute string, word charter.Word) *column {
	if word.Text == "" {
		return nil
	}
	c := cc.guardedColumn(t, word)
	if c != nil && c.family() == unsupported {
		cc.problems.Add(word.Pos, fmt.Sprintf("%s has type %s, which cannot hold a row's %s", sqltext.Ident(c.Name), c.Type, attribute),
			"use a text, integer, uuid, enum, boolean or numeric column, which may be a generated one")
		return nil
	}
	return c
}

// checkStates refuses a state that the column can never print, since a frozen one would freeze nothing.
func (cc *compiler) checkStates(t *table) {
	if t.state == nil {
		return
	}
	states := slices.Concat(t.Lifecycle.Draft, t.Lifecycle.Frozen)
	for _, move := range t.Lifecycle.Transitions {
		states = append(states, move.From, move.To)
	}
	for _, state := range states {
		if fix := t.state.cannotHold(state.Text); fix != "" {
			cc.problems.Add(state.Pos, fmt.Sprintf("%s (%s) cannot hold the state %q", sqltext.Ident(t.state.Name), t.state.Type, state.Text), fix)
		}
	}
}
