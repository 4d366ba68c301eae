package charter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// observerKey is a reserved key or a table, which share an observer's mapping.
type observerKey struct {
	reserved string
	table    sqltext.Name
}

func (r *reader) observerKey(key value) observerKey {
	if name := foldCase(key.node.Value); slices.Contains(observerKeys.keys, name) {
		return observerKey{reserved: name}
	}
	return observerKey{table: r.applicationTable(key)}
}

func (r *reader) observers(v value) []Observer {
	var observers []Observer
	views := map[sqltext.Name]diag.Pos{}
	for _, e := range entries(r, v, r.databaseRole) {
		observer := Observer{Role: e.name, Pos: e.key.at}
		for _, item := range entries(r, e.body, r.observerKey) {
			switch item.name.reserved {
			case "kit":
				observer.Kit = sortedWords(r.keywords(item.body, kitViews))
			case "directus":
				observer.Directus = r.directus(item.body)
			default:
				if table := r.observedTable(item); len(table.Visible) > 0 && r.claimView(table, views) {
					observer.Tables = append(observer.Tables, table)
				}
			}
		}
		slices.SortFunc(observer.Tables, func(a, b ObservedTable) int { return compareNames(a.Name, b.Name) })
		observers = append(observers, observer)
	}
	slices.SortFunc(observers, func(a, b Observer) int { return strings.Compare(a.Role, b.Role) })
	return observers
}

func (r *reader) observedTable(e entry[observerKey]) ObservedTable {
	if !e.body.isEmpty() && !e.body.isMapping() || foldCase(e.key.node.Value) == "tables" {
		r.problems.Add(e.key.at, quote(e.key.node.Value)+" is not kit, directus or a table with its columns",
			"write each table directly under the observer, as in public.expense: {visible: [id]}")
		return ObservedTable{}
	}
	f := r.fields(e.body, observedKeys)
	r.require(e.body, f, "visible")
	table := ObservedTable{
		Ref:      Ref{Name: e.name.table, Pos: e.key.at},
		Redacted: sortedWords(r.words(f["redacted"], r.ident)),
		Where:    r.condition(f["where"]),
		View:     r.ident(f["view"]),
	}
	redacted := wordSet(table.Redacted)
	for _, column := range r.words(f["visible"], r.ident) {
		if redacted[column.Text] {
			r.problems.Add(column.Pos, "column "+quote(column.Text)+" of "+show(table.Name)+" is both visible and redacted",
				"take it out of one list")
			continue
		}
		table.Visible = append(table.Visible, column)
	}
	return table
}

// claimView refuses a view name that another entry has chosen in the same schema.
func (r *reader) claimView(table ObservedTable, taken map[sqltext.Name]diag.Pos) bool {
	if table.View.Text == "" {
		return true
	}
	view := sqltext.Name{Schema: table.Schema, Name: table.View.Text}
	if first, found := taken[view]; found {
		r.problems.Add(table.View.Pos, fmt.Sprintf("the view %s is already named on line %d", show(view), first.Line),
			"give each view its own name")
		return false
	}
	taken[view] = table.View.Pos
	return true
}
