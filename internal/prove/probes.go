package prove

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// attemptsPerProbe bounds the tries at getting past the user's constraints.
const attemptsPerProbe = 6

// probes lists the writes to try on rows that the rules cannot tell apart.
func (u *turn) probes(ctx context.Context, rows []*row) ([]probe, error) {
	ungated, err := u.ungatedValues(ctx)
	if err != nil {
		return nil, err
	}
	probes := []probe{
		newProbe("update", "", rows, u.plainUpdate),
		newProbe("delete", "", rows, deletion),
	}
	for _, form := range u.insertForms(ungated) {
		probes = append(probes, newProbe(form.label, "", rows, form.write))
		if u.isKeyedOnOwner() {
			own := newProbe(form.label+" own", "", rows, func(r *row, n int) write {
				return form.write(r.with(image{u.t.Owner.Text: &u.principal.id}), n)
			})
			own.isGuess = true
			probes = append(probes, own)
		}
	}
	if len(rows[0].followers) > 0 && len(u.roleRights(Delete)) > 0 && min(u.sees(rows[0]), u.may(about(Delete, rows[0]))) == yes {
		probes = append(probes, newProbe("cascade", Cascade, rows, deletion))
	}
	for _, name := range u.t.Approval.GatedColumns() {
		if slices.Contains(u.t.decidingColumns(), name) || len(u.t.writable([]string{name})) == 0 {
			continue // moves and handovers change the first kind, and nothing sets the second
		}
		probes = append(probes, newProbe("update "+name, Gated, rows, func(r *row, n int) write {
			return update(r, image{name: u.otherValue(u.t, name, r.values[name], n)})
		}))
		if slices.ContainsFunc(u.t.gatesOn(Insert), func(g gate) bool { return g.column == name }) {
			probes = append(probes, newProbe("insert "+name, Gated, rows, func(r *row, n int) write {
				return u.insertion(r.with(ungated).with(image{name: u.otherValue(u.t, name, ungated[name], n)}), n)
			}))
		}
	}
	ofColumns, err := u.columnProbes(ctx, rows)
	if err != nil {
		return nil, err
	}
	variations, err := u.variations(ctx, rows[0], ungated)
	return slices.Concat(probes, u.moves(rows), u.handovers(rows), ofColumns, variations), err
}

// form is one way to write a row.
type form struct {
	label string
	write func(r *row, n int) write
}

// insertForms name every column, or only those of one permission.
func (u *turn) insertForms(ungated image) []form {
	whole := func(r *row, n int) write { return u.insertion(r.with(ungated), n) }
	forms := []form{{"insert", whole}}
	for _, allow := range u.limitedRights(Insert) {
		forms = append(forms, form{"insert only " + allow.way.columns, func(r *row, n int) write { return whole(r, n).keepingTo(allow) }})
	}
	return forms
}

// isKeyedOnOwner says that a copy of the actor's own row would clash with it, so another's must be made its own instead.
func (u *turn) isKeyedOnOwner() bool {
	return u.role != nil && u.principal != nil && slices.ContainsFunc(u.t.unique, func(columns []string) bool {
		return slices.Contains(columns, u.t.Owner.Text) && len(u.t.freeColumns(columns)) == 0
	})
}

func deletion(r *row, _ int) write { return write{verb: Delete, old: r} }

// newProbe takes the rows in turn, and leaves out a write that it has already or that has no verb.
func newProbe(label string, extra Case, rows []*row, attempt func(r *row, n int) write) probe {
	pr := probe{label: label, extra: extra}
	for n := range attemptsPerProbe {
		w := attempt(rows[n*max(len(rows)/attemptsPerProbe, 1)%len(rows)], n)
		isKnown := slices.ContainsFunc(pr.attempts, func(other write) bool {
			return w.verb != Insert && other.old == w.old && slices.Equal(other.sets, w.sets) && !other.new.differs(w.new, w.sets)
		})
		if w.verb != "" && !isKnown {
			pr.attempts = append(pr.attempts, w)
		}
	}
	return pr
}

func update(r *row, changes image) write {
	w := write{verb: Update, old: r, new: r.with(changes)}
	for _, name := range r.table.found.ColumnNames() {
		if _, isSet := changes[name]; isSet {
			w.sets = append(w.sets, name)
		}
	}
	return w
}

// ungatedValues are the defaults of the columns in which an insert needs approval for anything else.
func (u *turn) ungatedValues(ctx context.Context) (image, error) {
	values := image{}
	for _, gate := range u.t.Approval.Columns {
		column := u.t.found.Column(gate.Column.Text)
		usual, err := u.defaultOf(ctx, column)
		if err != nil {
			return nil, err
		}
		if gate.OnInsert && usual.isKnown && (usual.value != nil || !column.NotNull) && !slices.Contains(u.t.decidingColumns(), column.Name) {
			values[column.Name] = usual.value
		}
	}
	return values, nil
}

// insertion copies a row, with a new value in one column of each unique index. Where the index has only deciding columns, the
// first try keeps them: a refusal comes before the clash, and is about the very case.
func (u *turn) insertion(r *row, n int) write {
	changes := image{}
	for _, columns := range u.t.unique {
		if slices.ContainsFunc(columns, func(name string) bool { return changes[name] != nil || r.values[name] == nil }) {
			continue
		}
		if free := u.t.freeColumns(columns); len(free) > 0 {
			name := free[n/3%len(free)]
			changes[name] = u.newValue(u.t, name, r.values[name], n)
		} else if n > 0 && u.t.clashesOn(columns, r.with(changes), nil) {
			maps.Copy(changes, u.unusedKey(r, columns, n-1))
		}
	}
	return write{verb: Insert, new: r.with(changes)}
}

// plainUpdate sets a column to the value that it has, which no constraint minds. Under a gate on every
// update it makes a real change.
func (u *turn) plainUpdate(r *row, n int) write {
	t := u.t
	candidates := slices.Concat(t.freeColumns(t.found.ColumnNames()), t.writable(t.found.ColumnNames()))
	candidates = slices.DeleteFunc(candidates, func(name string) bool { return t.found.Column(name).IsIdentity })
	if len(candidates) == 0 {
		return write{}
	}
	if t.Approval.Update == nil {
		return update(r, r.pick(candidates[:1]))
	}
	name := candidates[n/2%len(candidates)]
	if slices.Contains(t.decidingColumns(), name) {
		return write{}
	}
	return update(r, image{name: u.otherValue(t, name, r.values[name], n)})
}

// moves tries each declared move from the rows' state, and one that is not declared.
func (u *turn) moves(rows []*row) []probe {
	if !u.t.canMove() {
		return nil
	}
	var probes []probe
	triedUndeclared := false
	for _, state := range u.t.states() {
		pr := newProbe("move to "+state, Move, rows, func(r *row, _ int) write { return update(r, image{u.t.stateColumn(): &state}) })
		isDeclared := pr.attempts[0].transition() != nil
		if pr.attempts[0].isMove() && (isDeclared || !triedUndeclared) {
			probes, triedUndeclared = append(probes, pr), triedUndeclared || !isDeclared
		}
	}
	return probes
}

// handedColumns leave out one that is unique, whose value no other row can take.
func (t *table) handedColumns() []string { return t.varied(t.placingColumns()) }

// handovers give the rows the owner, assignee, scopes or parent of each other kind of row.
func (u *turn) handovers(rows []*row) []probe {
	columns := u.t.handedColumns()
	if u.role == nil || len(columns) == 0 {
		return nil
	}
	donors := slices.DeleteFunc(slices.Clone(u.t.rows), func(donor *row) bool { return !donor.differs(rows[0], columns) })
	kind := func(donor *row) string { return fmt.Sprint(u.standing(donor), donor.parent.states()) }

	var probes []probe
	for _, group := range groupBy(donors, kind) {
		probes = append(probes, newProbe("hand over "+kind(group[0]), Handover, group, func(donor *row, n int) write {
			r := rows[n%len(rows)]
			if !donor.differs(r, columns) {
				r = rows[0]
			}
			return u.t.handover(r, donor, columns)
		}))
	}
	return probes
}

// handover takes only one of the donor's values where all of them would clash in a unique index, and gives up if each would.
func (t *table) handover(r, donor *row, columns []string) write {
	if whole := update(r, donor.pick(columns)); !t.clashes(whole) {
		return whole
	}
	for _, name := range columns {
		if part := update(r, donor.pick([]string{name})); r.differs(donor, part.sets) && !t.clashes(part) {
			return part
		}
	}
	return write{}
}
