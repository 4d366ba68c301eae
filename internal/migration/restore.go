package migration

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Damage is what other migrations have done to the objects of a lock (MG7).
type Damage struct {
	Lost   map[compile.ID]bool // missing, changed or switched off
	Strays []Stray
	// HasNoNames is true for a database that has no record of names, where a lost object may mean any renamed or dropped column.
	HasNoNames bool
}

// Stray is a table that had a governed table's name, and still has its policies and triggers.
type Stray struct {
	Table sqltext.Name
	Drop  compile.SQL
}

func (d Damage) straySteps() []step {
	var all []step
	for _, stray := range d.Strays {
		all = append(all, step{Object: compile.Object{Heading: "the rules that stayed on " + stray.Table.String() + ".", Drop: stray.Drop}, Drops: true})
	}
	return all
}

// summarizeRestored names what an Up makes again, table by table.
func summarizeRestored(up []step, strays []Stray) []string {
	var tables []sqltext.Name
	names := map[sqltext.Name][]string{}
	for _, s := range up {
		if !s.Restores {
			continue
		}
		if names[s.Table] == nil {
			tables = append(tables, s.Table)
		}
		if name := s.Title(); !slices.Contains(names[s.Table], name) {
			names[s.Table] = append(names[s.Table], name)
		}
	}

	var lines []string
	for _, table := range tables {
		heading := "Restores what the schema has lost"
		if !table.IsZero() {
			heading += " of " + table.String()
		}
		lines = append(lines, heading+":", "  "+strings.Join(names[table], "; "))
	}
	for _, stray := range strays {
		lines = append(lines, stray.Table.String()+" had a governed table's name, and loses its policies and guards. Row security stays on.")
	}
	return lines
}
