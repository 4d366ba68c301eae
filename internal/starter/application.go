package starter

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// application is the draft for a schema that has its own users.
type application struct {
	Users  users
	Scopes []*scope
	Tables []*placed
	Roles  []role

	catalog   *catalog.Catalog
	tables    []*catalog.Table
	omitted   []omission
	referrers map[sqltext.Name][]pointer
	scopeOf   map[*catalog.Table]*scope
	placeOf   map[*catalog.Table]*placed
}

// pointer is a column that holds the id of a row in another table.
type pointer struct {
	From, To *catalog.Table
	Column   string
}

func (p pointer) isRequired() bool { return p.From.Column(p.Column).NotNull }

// recognise returns nil where no table looks like the application's users.
func recognise(cat *catalog.Catalog, tables []*catalog.Table, schemas []string) *application {
	a := &application{catalog: cat, referrers: map[sqltext.Name][]pointer{}, scopeOf: map[*catalog.Table]*scope{}, placeOf: map[*catalog.Table]*placed{}}
	for _, t := range tables {
		for _, p := range a.pointers(t) {
			a.referrers[p.To.Name] = append(a.referrers[p.To.Name], p)
		}
	}
	if !a.findUsers(tables) {
		return nil
	}
	for _, t := range tables {
		if reason := a.whySecret(t, schemas); reason != "" {
			a.omitted = append(a.omitted, omission{t.String(), reason})
		} else {
			a.tables = append(a.tables, t)
		}
	}
	a.findProfiles()
	a.findScopes()
	a.placeTables()
	a.draftRoles()
	return a
}

// idOf is the one column that names a table's rows, or "". In a key of several, it is the one called id.
func idOf(t *catalog.Table) string {
	id := first(t.Key)
	if len(t.Key) != 1 {
		id = first(only(t.UniqueAlone, func(name string) bool { return snakeCase(name) == "id" }))
	}
	if c := t.Column(id); c == nil || !holdsID(*c) {
		return ""
	}
	return id
}

// pointers follows a table's foreign keys, in the order of its columns. Of a key with several columns it takes the one for the id.
func (a *application) pointers(t *catalog.Table) []pointer {
	var all []pointer
	for _, c := range t.Columns {
		for _, key := range t.ForeignKeys {
			to, at := a.catalog.Table(key.Table), slices.Index(key.Columns, c.Name)
			if to != nil && at >= 0 && key.References[at] == idOf(to) && holdsID(c) && !slices.Contains(all, pointer{t, to, c.Name}) {
				all = append(all, pointer{t, to, c.Name})
			}
		}
	}
	return all
}
