package appquery

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// table is what the templates know of one governed table.
type table struct {
	*charter.Table
	GoName  string
	Columns []column
	Key     []column
	// Inserts and Updates are the columns that a request can set, and Creates and Sets those that someone can set with none.
	Inserts, Updates []column
	Creates, Sets    []column
	MayDelete        bool
	Domains          []string
	// Proposals is nil for a table with no gate.
	Proposals *proposals

	visible []string
}

type column struct {
	catalog.Column
	Parameter string
}

func newTable(entry *charter.Table, found *catalog.Table, goName string, w writers) table {
	t := table{Table: entry, GoName: goName, MayDelete: entry.Delete || len(w.rights.Allows("delete")) > 0}
	taken := map[string]bool{"page_size": true, "skip": true}
	for _, source := range found.Columns {
		c := column{source, parameterName(source.Name, taken)}
		t.Columns = append(t.Columns, c)
		isHidden := entry.Columns.Hidden.Has(c.Name)
		if !isHidden {
			t.visible = append(t.visible, c.Name)
		}
		if !c.Domain.IsZero() && !slices.Contains(t.Domains, c.Domain.String()) {
			t.Domains = append(t.Domains, c.Domain.String())
		}
		if c.IsIdentity || c.IsComputed || strings.HasPrefix(c.Default, "nextval(") || entry.Columns.Readonly.Has(c.Name) {
			continue
		}
		t.Inserts = append(t.Inserts, c)
		// A caller could not pass back the value of a hidden column, so every update would overwrite it.
		if !slices.Contains(found.Key, c.Name) && !isHidden {
			t.Updates = append(t.Updates, c)
		}
	}
	for _, name := range found.Key {
		t.Key = append(t.Key, t.Columns[slices.Index(found.ColumnNames(), name)])
	}
	t.Creates, t.Sets = w.settable("insert", t.Inserts), w.settable("update", t.Updates)
	t.Proposals = t.proposals(taken)
	return t
}

// Selection is the columns that principals read. Where they are granted one by one, a star could ask for more.
func (t table) Selection() string {
	if t.Table.Columns.Restricts() {
		return sqltext.Idents(t.visible)
	}
	return "*"
}

// Unset says in words which columns an update leaves alone.
func (t table) Unset() string {
	if t.Table.Columns.Restricts() {
		return "the key and the hidden and readonly ones"
	}
	return "the key"
}

// FirstPage is the function that lists the table from its start.
func (t table) FirstPage() string { return compile.PageFunction(t.Name, false).SQL() }

// NextPage is the function that lists the table from after a key.
func (t table) NextPage() string { return compile.PageFunction(t.Name, true).SQL() }

// SearchFunction is the function for one of the table's searches.
func (t table) SearchFunction(s charter.Search) string {
	return compile.SearchFunction(t.Name, s.Name.Text).SQL()
}

// Cast is the column's type with no length, which would silently cut a value, and no domain, which sqlc cannot type.
func (c column) Cast() string {
	if !c.Element.IsZero() {
		return typeSQL(c.Element) + "[]"
	}
	return typeSQL(c.Base)
}

// typeSQL spells a type as sqlc's table of Go types has it.
func typeSQL(name sqltext.Name) string {
	switch {
	case name.Schema == "public":
		return sqltext.Ident(name.Name)
	case name.Schema != "pg_catalog":
		return name.SQL()
	case slices.Contains([]string{"bit", "char", "bpchar"}, name.Name):
		return "pg_catalog." + sqltext.Ident(name.Name) // bare, the first two have a length of one and sqlc does not know the third
	}
	return name.Name
}

// Argument is a parameter that is a pointer in Go where the column may be NULL.
func (c column) Argument() string {
	if c.NotNull {
		return "sqlc.arg(" + sqltext.Literal(c.Parameter) + ")::" + c.Cast()
	}
	return c.Optional()
}

// Optional is a parameter that may always be NULL.
func (c column) Optional() string {
	return "sqlc.narg(" + sqltext.Literal(c.Parameter) + ")::" + c.Cast()
}

// HasPlainDefault says whether the default can be repeated in a query: one with a line break could
// pass for sqlc's annotations.
func (c column) HasPlainDefault() bool {
	return c.Default != "" && !strings.ContainsAny(c.Default, "\r\n")
}
