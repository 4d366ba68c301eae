package appquery

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
)

// writers is who writes one table with no request.
type writers struct {
	rights   reach.Table
	services map[string]bool // the verbs that some service has, on every column
}

func writersOf(c *charter.Charter, entry *charter.Table, rights reach.Table) writers {
	w := writers{rights, map[string]bool{}}
	for _, service := range c.Services {
		for _, t := range service.Tables {
			if t.Name == entry.Name {
				w.services["insert"], w.services["update"] = w.services["insert"] || t.Create, w.services["update"] || t.Update
			}
		}
	}
	return w
}

// settable drops the columns that the permissions of a verb all leave out. Where no role has the verb, it drops none.
func (w writers) settable(verb string, columns []column) []column {
	allows := w.rights.Allows(verb)
	if len(allows) == 0 || w.services[verb] {
		return columns
	}
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
		return !slices.ContainsFunc(allows, func(r reach.Right) bool { return r.Columns == nil || slices.Contains(charter.Texts(r.Columns), c.Name) })
	})
}
