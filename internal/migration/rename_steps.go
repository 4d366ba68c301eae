package migration

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// The lock's SQL has the old names, and both directions of a migration run after the user's rename. So they put the
// old names back for as long as they run that SQL. That holds for any object, and no other transaction sees it.

// move is one statement on the way to the lock's names, and the one that undoes it.
type move struct{ do, undo string }

func renderSQL[Data any](name string, data Data) string {
	var sql strings.Builder
	if err := templates.ExecuteTemplate(&sql, name, data); err != nil {
		panic(err) // embedded, so this is a fault of ours and not of the input
	}
	return sql.String()
}

// moveOf fills a template with the two names, once each way round.
func moveOf(template string, on sqltext.Name, from, to string) move {
	type names struct {
		On       sqltext.Name
		From, To string
	}
	return move{renderSQL(template, names{on, from, to}), renderSQL(template, names{on, to, from})}
}

func aside(name string) string { return sqltext.Fit("charter_aside_", name, "") }

func (r Renames) movesBack(cat *catalog.Catalog) []move {
	moves := r.columnMovesBack(cat)
	isThere := map[string]bool{}
	formerly := map[string]string{}
	for _, m := range r.schemas {
		moves, isThere[m.from] = append(moves, moveOf("schema.rename", sqltext.Name{}, m.to, m.from)), true
		formerly[m.to] = m.from
	}

	// Sequences come last, since a table takes its own along to another schema.
	var sequenceMoves []move
	for _, m := range r.relations {
		at := sqltext.Name{Schema: cmp.Or(formerly[m.to.Schema], m.to.Schema), Name: m.to.Name}
		if cat.Has(m.from) {
			moves = append(moves, moveOf("table.rename", sqltext.Name{Schema: m.from.Schema}, m.from.Name, aside(m.from.Name)))
		} else if !isThere[m.from.Schema] && !hasSchema(cat, m.from.Schema) {
			moves, isThere[m.from.Schema] = append(moves, move{renderSQL("schema.create", m.from), renderSQL("schema.drop", m.from)}), true
		}
		if r.movesWithItsTable(m, cat) {
			sequenceMoves = append(sequenceMoves, relationMoves(sqltext.Name{Schema: m.from.Schema, Name: at.Name}, m.from)...)
		} else {
			moves = append(moves, relationMoves(at, m.from)...)
		}
	}
	return append(moves, sequenceMoves...)
}

func (r Renames) movesWithItsTable(sequence renamed[sqltext.Name], cat *catalog.Catalog) bool {
	return slices.ContainsFunc(r.relations, func(m renamed[sqltext.Name]) bool {
		table := cat.Table(m.to)
		return table != nil && m.from.Schema == sequence.from.Schema && m.to.Schema == sequence.to.Schema &&
			slices.ContainsFunc(table.Sequences, func(s catalog.Sequence) bool { return s.Name == sequence.to })
	})
}

func relationMoves(from, to sqltext.Name) []move {
	rename := func(schema, from, to string) move {
		return moveOf("table.rename", sqltext.Name{Schema: schema}, from, to)
	}
	shift := func(name string) move { return moveOf("table.move", sqltext.Name{Name: name}, from.Schema, to.Schema) }
	switch {
	case from == to:
		return nil
	case from.Schema == to.Schema:
		return []move{rename(from.Schema, from.Name, to.Name)}
	case from.Name == to.Name:
		return []move{shift(from.Name)}
	}
	// Either schema may have another table of either name.
	passing := aside(from.Name)
	return []move{rename(from.Schema, from.Name, passing), shift(passing), rename(to.Schema, passing, to.Name)}
}

// columnMovesBack sets aside whichever column has taken an old name, which may be one that is renamed next.
func (r Renames) columnMovesBack(cat *catalog.Catalog) []move {
	var moves []move
	type place struct {
		table  sqltext.Name
		column string
	}
	current, isFree := map[place]string{}, map[place]bool{}
	for _, c := range r.columns {
		table, at := r.nameOf(c.table), c.to
		if found := cat.Table(table); found != nil && found.Column(c.from) != nil && !isFree[place{table, c.from}] {
			moves, current[place{table, c.from}] = append(moves, moveOf("column.rename", table, c.from, aside(c.from))), aside(c.from)
		}
		if name, isAside := current[place{table, c.to}]; isAside {
			at = name
		}
		moves, isFree[place{table, at}] = append(moves, moveOf("column.rename", table, at, c.from)), true
	}
	return moves
}

func plainStep(heading string, sql compile.SQL) []step {
	if len(sql) == 0 {
		return nil
	}
	return []step{{Object: compile.Object{Heading: heading, Create: sql}}}
}

// around adds to a change the steps that follow the renames. before is the lock by today's names.
func (r Renames) around(c change, before, after *Lock) change {
	var back, forth, kitUp, kitDown compile.SQL
	for i, m := range r.back {
		back, forth = append(back, m.do), append(forth, r.back[len(r.back)-1-i].undo)
	}
	was, is := before.Tables(), after.Tables()
	for _, m := range r.relations {
		if was[m.to] && is[m.to] {
			kit := moveOf("kit.rename", sqltext.Name{}, m.from.String(), m.to.String())
			kitUp, kitDown = append(kitUp, kit.do), append(kitDown, kit.undo)
		}
	}
	const inKit = "Grants, gates and requests follow the table."
	oldNames, newNames := plainStep("The old names, for the statements below.", back), plainStep("The new names again.", forth)

	drops, creates := splitSteps(c.up)
	strays := slices.IndexFunc(drops, func(s step) bool { return s.Kind != "" }) // which have today's names
	if strays >= 0 {
		drops = slices.Concat(drops[:strays], oldNames, drops[strays:], newNames)
	}
	c.up = slices.Concat(drops, plainStep(inKit, kitUp), creates)

	drops, creates = splitSteps(c.down)
	c.down, c.afterDown = slices.Concat(drops, oldNames, plainStep(inKit, kitDown), creates), newNames
	return c
}

func splitSteps(all []step) (drops, creates []step) {
	if i := slices.IndexFunc(all, func(s step) bool { return !s.Drops }); i >= 0 {
		return all[:i], all[i:]
	}
	return all, nil
}

// repinned lists the lost objects that an Up ties to another column of the same name, and its Down ties to the first again.
func (r Renames) repinned(lock *Lock, lost map[compile.ID]bool) map[compile.ID]bool {
	ids := map[compile.ID]bool{}
	for _, o := range lock.Objects {
		if id := r.idOf(o.ID()); lost[id] && len(o.Pins) > 0 && slices.ContainsFunc(r.columns, func(c renamedColumn) bool { return c.isIn(o) }) {
			ids[id] = true
		}
	}
	return ids
}

// sparingTheDropped lets a Down go on without the objects that need a table or column which is gone. Until
// generate restores them, writes are refused, as they were between the user's migration and the Up.
func (r Renames) sparingTheDropped(down []step, lock *Lock, exists func(sqltext.Name, string) bool, damage Damage) []step {
	gone := slices.DeleteFunc(lock.relations(), func(name sqltext.Name) bool { return exists(r.nameOf(name), "") })
	needy := map[compile.ID]bool{}
	for _, o := range lock.Objects {
		id := r.idOf(o.ID())
		needy[id] = slices.ContainsFunc(r.dropped, func(c renamedColumn) bool { return c.isIn(o) }) ||
			slices.ContainsFunc(gone, func(name sqltext.Name) bool { return mentions(o, name) }) ||
			damage.HasNoNames && damage.Lost[id]
	}
	for i, s := range down {
		if !s.Drops && needy[s.ID()] {
			down[i].Create = strings.Split(renderSQL("block", renderSQL("spared", s.Object)), "\n")
		}
	}
	return down
}
