package prove

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// checkColumns tries each hidden and readonly column. A refusal earns nothing, since only rows prove a cell.
func (u *turn) checkColumns(ctx context.Context) error {
	if u.service != nil || u.isRepeat("columns") {
		return nil
	}
	for _, verb := range u.verbs {
		list, adjective, query := u.t.Columns.Readonly, "readonly", "bare "+string(verb)
		if verb == View {
			list, adjective, query = u.t.Columns.Hidden, "hidden", "bare column"
		} else if verb != Insert && verb != Update {
			continue
		}
		for _, name := range charter.Texts(list.Names) {
			err := u.undoing(ctx, func() error { return u.exec(ctx, render(query, rowStatement{Table: u.t.Name, Column: name})) })
			if err == nil {
				u.record(verb, nil, disagreed(fmt.Sprintf("%s runs a bare %s of the %s column %s: the charter denies it (42501), and the database allows it",
					u.actor, verb, adjective, sqltext.Ident(name))))
			} else if refusal(err) == nil {
				return err
			}
		}
	}
	return nil
}

// withDefaults gives an insert's readonly and omitted columns what the database will. Where that cannot be foreseen and
// matters, it says why instead.
func (u *turn) withDefaults(ctx context.Context, w write) (_ write, obstacle string, err error) {
	if u.service != nil {
		return w, "", nil
	}
	w.omits = distinct(append(charter.Texts(u.t.Columns.Readonly.Names), w.omits...))
	for _, name := range w.omits {
		column := u.t.found.Column(name)
		if column.IsComputed {
			continue
		}
		usual, err := u.defaultFor(ctx, u.asker(), *column)
		if err != nil {
			return w, "", err
		}
		isRead := u.t.isInACondition(name) || slices.Contains(u.t.conditionColumns, name)
		switch {
		case usual.isKnown:
		case !isRead && u.t.isOwnKey(name) && (column.IsIdentity || column.IsDefaultVolatile):
			usual.value = u.newValue(u.t, name, w.new.values[name], 1) // whatever it will be, nothing has it yet
		case isRead || slices.Contains(u.t.judgedColumns(), name):
			adjective := map[bool]string{true: "readonly", false: "omitted"}[u.t.Columns.Readonly.Has(name)]
			return w, fmt.Sprintf("the %s column %s decides an insert and takes its default, so only a scenario can say what to expect", adjective, sqltext.Ident(name)), nil
		}
		w.new = w.new.with(image{name: usual.value})
	}
	return w, "", nil
}

// limitedRights are the actor's that have columns.
func (u *turn) limitedRights(verb Verb) []right {
	var limited []right
	for _, g := range u.grants() {
		for _, allow := range u.t.rights(g.role, verb) {
			if allow.Columns != nil && !slices.ContainsFunc(limited, func(other right) bool { return other.way == allow.way }) {
				limited = append(limited, allow)
			}
		}
	}
	return limited
}

// changedColumns says whether a write gives each column other than its default or its old value, if a permission minds that.
func (u *turn) changedColumns(ctx context.Context, w write) (map[string]truth, error) {
	if len(u.limitedRights(w.verb)) == 0 {
		return nil, nil
	}
	changed := map[string]truth{}
	for _, name := range w.columns() {
		column := *u.t.found.Column(name)
		var usual evaluation
		var err error
		if w.verb == Update {
			usual = evaluation{w.old.values[name], true}
		} else if usual, err = u.defaultFor(ctx, u.asker(), column); err != nil {
			return nil, err
		}
		given := evaluation{w.new.values[name], true}
		if usual.value != nil && given.value != nil && !same(usual.value, given.value) { // it may be the same value, spelt another way
			column.Default = constant(given.value)
			if given, err = u.evaluate(ctx, render("default", column)); err != nil {
				return nil, err
			}
		}
		if changed[name] = unknown; usual.isKnown && given.isKnown {
			changed[name] = truthOf(!same(usual.value, given.value))
		}
	}
	return changed, nil
}

// mayBeTakenForInsert is true of a move between partitions, to which the guard also applies an insert's columns.
func (u *turn) mayBeTakenForInsert(w write) bool {
	return w.verb == Update && len(u.limitedRights(Insert)) > 0 &&
		slices.ContainsFunc(append(u.catalog.Descendants(u.t.found), u.t.found), func(part *catalog.Table) bool {
			return w.old.differs(w.new, part.PartitionColumns)
		})
}

// keepingTo leaves out of an insert the columns that a permission does not list.
func (w write) keepingTo(allow right) write {
	w.omits = slices.DeleteFunc(w.new.table.found.ColumnNames(), allow.sets)
	return w
}

func (u *turn) columnProbes(ctx context.Context, rows []*row) ([]probe, error) {
	var probes []probe
	for _, verb := range []Verb{Insert, Update} {
		for _, allow := range u.roleRights(verb) {
			if allow.Columns == nil || verb == Update && u.sees(rows[0]) == no {
				continue
			}
			plain := update(rows[0], nil)
			if verb == Insert {
				plain = u.insertion(rows[0], 1).keepingTo(allow)
			}
			plain, _, err := u.prepare(ctx, plain)
			if err != nil {
				return nil, err
			}
			if u.turnsOnColumns(plain, allow) {
				probes = append(probes, u.changeEachColumn(rows, plain, allow)...)
			}
		}
	}
	return probes, nil
}

// changeEachColumn leaves out a listed column of an insert, which the plain one names, and a listed key.
func (u *turn) changeEachColumn(rows []*row, plain write, allow right) []probe {
	var probes []probe
	for _, name := range u.t.writable(u.t.found.ColumnNames()) {
		if u.t.found.Column(name).IsIdentity || allow.sets(name) && (plain.verb == Insert || slices.Contains(u.t.found.Key, name)) {
			continue
		}
		probes = append(probes, newProbe(fmt.Sprint(plain.verb, allow.way.columns, name), Columns, rows, func(r *row, n int) write {
			if plain.verb == Insert {
				return u.insertion(r, n+1).keepingTo(allow).giving(image{name: u.otherValue(u.t, name, plain.new.values[name], n)})
			}
			return update(r, image{name: u.otherValue(u.t, name, r.values[name], n)})
		}))
	}
	return probes
}

// turnsOnColumns reports whether a permission with columns allows the write, and none without does.
func (u *turn) turnsOnColumns(w write, allow right) bool {
	assume := map[way]truth{}
	for _, limited := range u.limitedRights(w.verb) {
		assume[limited.way] = no
	}
	without := u.mayWrite(w, assume)
	delete(assume, allow.way)
	return without == no && u.mayWrite(w, assume) == yes
}

func (t *table) isInACondition(column string) bool {
	return slices.ContainsFunc(t.gatesOn(Insert), func(g gate) bool { return names(g.when, column) })
}
