package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// PageSchema holds the functions behind the generated list queries, and those of searches.
//
// No one plan lists a page well for everyone: walking the key is right for a principal who sees much,
// and reads the whole table for one who sees little. These functions choose by the caller's grants.
// They run with the caller's rights, so the policy still decides every row.
const PageSchema = "charter_page"

// PageFunction names the function for a table's first page, or for the page after a key.
func PageFunction(table sqltext.Name, afterKey bool) sqltext.Name {
	suffix := "_first"
	if afterKey {
		suffix = "_after"
	}
	return sqltext.Name{Schema: PageSchema, Name: sqltext.Fit("", guardStem(table), suffix)}
}

type page struct {
	Function, Table sqltext.Name
	Parameters      []string // after the page's size
	Signature       string
	Root            string
	Order           string
	After           string // a condition on the row r, or empty
	Reached         string // a query for the rows that the policy's indexes find
	// For a table that principals read by column: those columns of r, and the fields of the result that take them.
	Readable, Fields string
}

func (cc *compiler) addPages() {
	if cc.charter.Queries == "" {
		return
	}
	readers := map[sqltext.Name][]string{}
	for _, service := range cc.charter.Services {
		for _, entry := range service.Tables {
			if entry.Read {
				readers[entry.Name] = append(readers[entry.Name], service.Role)
			}
		}
	}

	for _, t := range cc.tables {
		if len(t.found.Key) == 0 {
			continue
		}
		cc.heading = "Pages of " + t.String() + ", for its list queries."
		cc.add(object(Object{Kind: KindSchema, Name: PageSchema}, "schema", PageSchema))
		for _, p := range []page{t.page(false), t.page(true)} {
			// The grants are part of the function, because dropping it drops them.
			roles := append([]string{UserRole}, readers[t.Name]...)
			body := "page_body"
			if t.Columns.Restricts() {
				body = "page_body_by_column"
			}
			cc.add(object(Object{Kind: KindFunction, Name: p.Function.String(), Table: t.Name, Pins: t.lineage()}, "page", struct {
				page
				Body, Roles string
			}{p, render(body, p), sqltext.Idents(roles)}))
			for _, role := range roles {
				cc.addGrant(grant{"USAGE", "SCHEMA " + PageSchema, role}, sqltext.Name{}, nil)
			}
		}
	}
}

func (t *table) page(afterKey bool) page {
	p := page{Function: PageFunction(t.Name, afterKey), Table: t.Name, Root: t.root().Resource(), Reached: t.reached(t.readable()), Readable: t.selection("r.", t.readable())}
	p.Fields = fieldsOf("found_row", t.readable())
	types := []string{"integer"}
	var order, bounds []string
	for i, key := range t.keyColumns() {
		order = append(order, key.of("r"))
		if afterKey {
			types = append(types, key.Base.SQL())
			p.Parameters = append(p.Parameters, fmt.Sprintf("after_%d %s", i+1, key.Base.SQL()))
			bounds = append(bounds, fmt.Sprintf("$%d", i+2))
		}
	}
	p.Signature, p.Order = strings.Join(types, ", "), strings.Join(order, ", ")
	if afterKey {
		p.After = t.after(bounds)
	}
	return p
}

// after compares in the order of the key's index. A row comparison takes one operator for all its
// columns, so a key with an extension's type is spelt out.
func (t *table) after(bounds []string) string {
	keys := t.keyColumns()
	if !slices.ContainsFunc(keys, func(c *column) bool { return c.operator(">") != ">" }) {
		values := make([]string, len(keys))
		for i, key := range keys {
			values[i] = key.bare("r")
		}
		return "(" + strings.Join(values, ", ") + ") > (" + strings.Join(bounds, ", ") + ")"
	}

	condition := "false"
	for i, key := range slices.Backward(keys) {
		condition = fmt.Sprintf("%s %s %s AND (%[1]s %[4]s %[3]s OR %[5]s)", key.bare("r"), key.operator(">="), bounds[i], key.operator(">"), condition)
	}
	return condition
}

// reached goes down from the root, because a child's policy can only filter. OFFSET 0 keeps each step as written.
func (t *table) reached(needed []string) string {
	if t.link == nil {
		return "SELECT " + t.selection("", needed) + " FROM " + t.SQL() + " OFFSET 0"
	}
	keys := make([]string, len(t.link.keys))
	for i, key := range t.link.keys {
		keys[i] = key.Name
	}
	return fmt.Sprintf("SELECT r.* FROM (%s) p,\nLATERAL (SELECT %s FROM %s r WHERE %s OFFSET 0) r OFFSET 0",
		t.link.parent.reached(keys), t.selection("r.", needed), t.SQL(), t.link.condition("p", "r"))
}

// selection names the columns only where a star would ask for more than principals are granted.
func (t *table) selection(prefix string, needed []string) string {
	if !t.Columns.Restricts() {
		return "*"
	}
	names := make([]string, len(needed))
	for i, name := range needed {
		names[i] = prefix + sqltext.Ident(name)
	}
	return strings.Join(names, ", ")
}

// fieldsOf quotes every name, since PL/pgSQL reserves words that SQL does not.
func fieldsOf(variable string, columns []string) string {
	fields := make([]string, len(columns))
	for i, name := range columns {
		if name = sqltext.Ident(name); !strings.HasSuffix(name, `"`) {
			name = `"` + name + `"`
		}
		fields[i] = variable + "." + name
	}
	return strings.Join(fields, ", ")
}

// checkPageFields refuses a name that only a Unicode escape can spell, which PL/pgSQL does not read in a field's name.
func (cc *compiler) checkPageFields(t *table) {
	for _, name := range t.readable() {
		if ident := sqltext.Ident(name); strings.HasPrefix(ident, "U&") && len(t.found.Key) > 0 {
			cc.problems.Add(t.Pos, fmt.Sprintf("the list queries and searches of %s must name each visible column, and cannot name %s", t.Name, ident),
				"rename the column, or hide it")
		}
	}
}
