package prove

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// write is one statement on one row.
type write struct {
	verb     Verb
	old, new *row             // nil before an insert, and after a delete
	sets     []string         // the columns of an update
	omits    []string         // the columns that an insert leaves to their defaults
	changed  map[string]truth // once prepared, where a permission has columns
}

func (w write) row() *row {
	if w.old != nil {
		return w.old
	}
	return w.new
}

// columns are those that the statement names.
func (w write) columns() []string {
	if w.verb != Insert {
		return w.sets
	}
	t := w.new.table
	return slices.DeleteFunc(t.found.ColumnNames(), func(name string) bool {
		return t.found.Column(name).IsComputed || slices.Contains(w.omits, name)
	})
}

// giving names more values in an insert.
func (w write) giving(values image) write {
	w.new = w.new.with(values)
	w.omits = slices.DeleteFunc(slices.Clone(w.omits), func(name string) bool {
		_, isGiven := values[name]
		return isGiven
	})
	return w
}

func (w write) sql() string {
	query := rowStatement{Table: w.row().table.Name, At: w.row().at}
	for _, name := range w.columns() {
		query.Values = append(query.Values, assignment{name, constant(w.new.values[name])})
	}
	return render(string(w.verb), query)
}

func (w write) String() string {
	switch w.verb {
	case Insert:
		if len(w.omits) > 0 {
			return fmt.Sprintf("inserts %s, naming only %s", w.new, sqltext.Idents(w.columns()))
		}
		return "inserts " + w.new.String()
	case Delete:
		return "deletes " + w.old.String()
	default:
		if !slices.ContainsFunc(w.sets, func(name string) bool { return !slices.Contains(w.old.table.shownColumns(), name) }) {
			return fmt.Sprintf("sets %s on %s", w.new.list(w.sets), w.old)
		}
		return fmt.Sprintf("updates %s of %s", sqltext.Idents(w.sets), w.old)
	}
}

// probe is one question about writing, with several ways to ask it. The first way that gets past the
// user's own constraints and triggers gives the answer.
type probe struct {
	label    string // tells it from the other probes of the same rows
	extra    Case   // the case that it is for, besides those of its row
	attempts []write
	// isGuess says that its values may be ones that the table never takes, so that a refusal of them all leaves no cell open.
	isGuess bool
}

// situation is all that the rules could tell rows apart by.
type situation struct {
	standing
	states string
	rights [5]truth
	terms  string // what conditions make of it, what follows its delete, and what it gives as a membership
}

func (a *actor) situation(r *row) situation {
	s := situation{standing: a.standing(r), states: r.states(), terms: fmt.Sprint(a.answers(r), r.followers)}
	for i, verb := range allVerbs[:len(s.rights)] {
		s.rights[i] = a.may(about(verb, r))
	}
	for i, m := range r.memberships {
		if s.rights[0] != no {
			s.terms += fmt.Sprint(m.role, m.isInForce, a.isIn(r, r.table.rosters[i].Principal.Text))
		}
	}
	return s
}

// isRepeat reports whether the subject has tried something so described, and notes that it now has.
func (u *turn) isRepeat(description string) bool {
	repeat := u.tried[description]
	u.tried[description] = true
	return repeat
}

// describe is the same for probes that would show the same. Plain writes try each kind of grant on each
// kind of row. Moves and gates do not depend on the kind of grant, and a hidden row is missed whatever is set.
func (u *turn) describe(pr probe, part alike) string {
	s := u.situation(part.rows[0])
	switch {
	case pr.extra == "":
		return fmt.Sprint(pr.label, u.kind(), s, part.gates)
	case pr.extra == variation:
		return pr.label
	case u.sees(part.rows[0]) == no && pr.extra != Columns:
		return fmt.Sprint(pr.extra, pr.attempts[0].verb, s.standing, part.gates, pr.attempts[0].transition())
	case pr.extra == Handover:
		return fmt.Sprint(pr.label, u.kind(), s, part.gates)
	}
	return fmt.Sprint(pr.label, s, part.gates)
}

func (u *turn) checkWrites(ctx context.Context) error {
	for _, rows := range groupBy(u.t.rows, u.situation) {
		parts, err := u.splitByGates(ctx, rows)
		if err != nil {
			return err
		}
		for _, part := range parts {
			if err := u.checkRows(ctx, part); err != nil {
				return err
			}
		}
	}
	return nil
}

// alike is rows in one situation for which the same gate conditions and trusted policies hold.
type alike struct {
	rows  []*row
	gates string
}

func (u *turn) splitByGates(ctx context.Context, rows []*row) ([]alike, error) {
	holding := map[*row]string{}
	for _, g := range u.t.gatesOn(writeVerbs...) {
		for _, r := range rows {
			holds, err := u.holds(ctx, g.when, r)
			if err != nil {
				return nil, err
			}
			holding[r] += fmt.Sprint(holds)
		}
	}
	for _, verb := range writeVerbs {
		for _, r := range rows {
			reason, err := u.excuse(ctx, verb, r, verb == Insert)
			if err != nil {
				return nil, err
			}
			holding[r] += fmt.Sprint(reason != "")
		}
	}
	var parts []alike
	for _, group := range groupBy(rows, func(r *row) string { return holding[r] }) {
		parts = append(parts, alike{group, holding[group[0]]})
	}
	return parts, nil
}

func (u *turn) checkRows(ctx context.Context, part alike) error {
	probes, err := u.probes(ctx, part.rows)
	if err != nil {
		return err
	}
	for _, pr := range probes {
		if len(pr.attempts) == 0 || !slices.Contains(u.verbs, pr.attempts[0].verb) || u.isRepeat(u.describe(pr, part)) {
			continue
		}
		if err := u.checkProbe(ctx, pr); err != nil {
			return err
		}
	}
	return nil
}

func (u *turn) checkProbe(ctx context.Context, pr probe) error {
	var (
		answer verdict
		cases  []Case
	)
	for i, w := range pr.attempts {
		v, found, err := u.checkWrite(ctx, pr, w)
		if err != nil {
			return err
		}
		if i == 0 || v.isFinal() {
			answer, cases = v, found
		}
		for _, c := range found {
			if v.status == NotExercised { // a later try may be of another case
				u.tally.explain(CellID{u.t.String(), u.subject, w.verb, c}, v.detail)
			}
		}
		if v.isFinal() {
			break
		}
	}
	// Where no delete got through, what its keys reach may be the reason.
	if first := pr.attempts[0]; !answer.isFinal() && first.verb == Delete && pr.extra == "" && u.service == nil && len(u.referencesTo(u.t.Name)) > 0 {
		v, _, err := u.checkWrite(ctx, probe{extra: Cascade}, first)
		if err != nil {
			return err
		}
		if v.isFinal() {
			answer = v
		}
	}
	if answer.isFinal() || !pr.isGuess {
		u.record(pr.attempts[0].verb, cases, answer)
	}
	return nil
}

func (u *turn) checkWrite(ctx context.Context, pr probe, w write) (verdict, []Case, error) {
	w, obstacle, err := u.prepare(ctx, w)
	if err != nil {
		return verdict{}, nil, err
	}
	want, err := u.expect(ctx, w)
	if err == nil && pr.extra == Cascade {
		want, err = u.withCascade(ctx, w, want)
	}
	v := leftOpen(obstacle)
	if err == nil && obstacle == "" {
		v, err = u.attempt(ctx, w, want)
	}
	if want.isOfCascade && v.status == Passed && want.outcomes[0] == done {
		for _, follower := range w.old.followers {
			u.tried[follower] = true
		}
	}
	return v, u.casesOfWrite(pr, w, want), err
}

// prepare works out all that the rules ask about the row that a write leaves. The obstacle says why nothing can be expected of it.
func (u *turn) prepare(ctx context.Context, w write) (_ write, obstacle string, err error) {
	if u.isHeldBySeal(w) {
		obstacle = "the seal holds the row of a principal with a seat"
	} else if u.mayBeTakenForInsert(w) {
		obstacle = "a move between partitions is also held to the columns of a permission to insert"
	}
	if w.new == nil {
		return w, obstacle, nil
	}
	if w.verb == Insert {
		if w, obstacle, err = u.withDefaults(ctx, w); err != nil {
			return w, "", err
		}
	}
	if w.changed, err = u.changedColumns(ctx, w); err != nil {
		return w, "", err
	}
	if err := u.relink(ctx, w.new); err != nil {
		return w, "", err
	}
	return w, obstacle, u.learn(ctx, u.actor, w.new)
}

// casesOfWrite keeps a special write, such as a move, out of the cells for plain ones.
func (u *turn) casesOfWrite(pr probe, w write, want expectation) []Case {
	cases := u.casesOf(w.row())
	if slices.Contains(cases, OutOfScope) && pr.extra != Handover && pr.extra != variation {
		return cases
	}
	switch pr.extra {
	case "":
	case Gated, variation:
		cases = nil
	case Columns, Cascade:
		return []Case{pr.extra}
	default:
		cases = []Case{pr.extra}
	}
	return append(cases, want.cases...)
}
