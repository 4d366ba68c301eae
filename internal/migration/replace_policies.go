package migration

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/compile"
)

// replacePolicies drops the user's policies first on the way up, and makes them last on the way down. They are no objects
// of the lock, since no later migration keeps or undoes their absence. It only remembers their names.
func replacePolicies(r Request, c *change, result *Result) {
	var drops []step
	result.Lock.Replaced = slices.Clone(r.Lock.Replaced)
	for _, p := range r.Replaced {
		o := compile.Object{Heading: "Your own policies on " + p.Table.String() + ".", Table: p.Table, Create: p.Create, Drop: p.Drop}
		drops, c.down = append(drops, step{Object: o, Drops: true}), append(c.down, step{Object: o})
		result.Summary = append(result.Summary, p.Summary)
		if !slices.Contains(result.Lock.Replaced, p.PolicyID) {
			result.Lock.Replaced = append(result.Lock.Replaced, p.PolicyID)
		}
	}
	c.up = append(drops, c.up...)
}
