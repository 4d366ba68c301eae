package prove

import (
	"context"
	"slices"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/charter"
)

// This file is what the charter says of a write: its access, then its lifecycle and gates.

// outcome is how a write ends: one of these, or a SQLSTATE.
type outcome string

const (
	done   outcome = "done"
	missed outcome = "no row"
	denied         = outcome(pgcharter.ErrDenied)
	gated          = outcome(pgcharter.ErrApprovalRequired)
)

// expectation lists the outcomes that the charter allows. Where a write breaks several rules, any of them may answer.
type expectation struct {
	outcomes []outcome
	cases    []Case // that the write is an instance of, besides those of its row
	doubt    string // why it is not known whether the write is allowed
	// isOfCascade says that the outcomes cover what the write's foreign keys do to other rows.
	isOfCascade bool
}

func (u *turn) expect(ctx context.Context, w write) (want expectation, err error) {
	gating, err := u.gating(ctx, w)
	if err != nil {
		return want, err
	}
	if gating == yes {
		want.cases = []Case{Gated}
	}
	if w.verb == Delete && u.service == nil && !u.isDeletedDirectly(u.t) && u.t.Approval.Delete == nil {
		want.outcomes = []outcome{denied}
		return want, nil
	}

	isFound, isAllowed := yes, min(u.mayWrite(w, nil), u.staysInView(w))
	if w.old != nil {
		isFound = u.sees(w.old)
	}
	want.cases = append(want.cases, u.conditionCases(w, isFound)...)
	if min(isFound, isAllowed) == yes && u.changesRights(w) {
		want.cases = append(want.cases, Rights)
	}
	mayChange, err := u.mayChangeRights(ctx, w)
	if isAllowed = min(isAllowed, mayChange); isFound != yes {
		want.outcomes = append(want.outcomes, missed)
	}
	// A new row that is no draft may be refused for that, or for want of a permission on more than drafts.
	if isFound != no && (isAllowed != yes || w.verb == Insert && u.may(w.after()) != yes) {
		want.outcomes = append(want.outcomes, denied)
	}

	// Whoever sees a row may propose its gated delete, so a gate may answer before access does.
	passes := min(isFound, isAllowed)
	if passes == no && (w.verb != Delete || gating == no || isFound == no) {
		return want, err
	}
	broken := lifecycleRefusals(w)
	if want.outcomes = append(want.outcomes, broken...); passes != no && len(broken) == 0 && gating != yes {
		want.outcomes = append(want.outcomes, done)
	}
	if gating != no {
		want.outcomes = append(want.outcomes, gated)
	}
	if passes == unknown {
		want.doubt = opaqueReason
	}
	return want, err
}

// after asks about the row that a write leaves.
func (w write) after() question {
	q := about(w.verb, w.new)
	q.isNew, q.changed = true, w.changed
	return q
}

// mayWrite wants the verb on the row before and after, in one way.
func (u *turn) mayWrite(w write, assume map[way]truth) truth {
	before := about(w.verb, w.row())
	if before.assume = assume; w.verb == Delete || u.service != nil {
		return u.may(before)
	}
	after := w.after()
	if after.assume = assume; u.t.parent == nil {
		// A new row is a draft or breaks the lifecycle, and a move is judged by the state that it leaves.
		after.isDraft = before.isDraft || w.verb == Insert && u.t.Lifecycle != nil
	}
	if w.verb == Insert {
		return u.may(after)
	}
	allowed, waysAfter := no, u.ways(after)
	for each, was := range u.ways(before) {
		allowed = max(allowed, min(was, waysAfter[each]))
	}
	return allowed
}

// staysInView is what a write needs besides its verb. A child is written through a parent that can be seen, and Postgres
// refuses an update with a WHERE clause whose new row the writer could not select.
func (u *turn) staysInView(w write) truth {
	switch w.verb {
	case Insert:
		return u.seesParentOf(w.new)
	case Update:
		q := about(View, w.new)
		if q.isReadBack = true; u.mayBeFounded(u.t) {
			return max(u.may(q), unknown)
		}
		return u.may(q)
	default:
		return yes
	}
}

// mayBeFounded is true of a table whose writers can be shown their new row whatever they may view, since rights come with it.
func (p *prover) mayBeFounded(t *table) bool {
	return t == p.principals || slices.ContainsFunc(t.Scopes, func(s charter.Scope) bool {
		return t.isOwnKey(s.Column.Text) && slices.ContainsFunc(p.rosters, func(m roster) bool { return m.kind == s.Kind }) &&
			slices.ContainsFunc(p.charter.Roles, func(role charter.Role) bool {
				return slices.ContainsFunc(t.rights(&role, Insert), func(allow right) bool {
					return allow.Verb == string(Insert) || p.isHeldEverywhere(role.Code)
				})
			})
	})
}

func (u *turn) conditionCases(w write, isFound truth) []Case {
	var cases []Case
	for _, allow := range u.roleRights(w.verb) {
		for _, c := range conditionCase(allow, w.verb, func(assume map[way]truth) truth { return u.mayWrite(w, assume) }) {
			if c == Fails && w.verb == Update && u.meets(allow, about(Update, w.old)) == yes {
				c = Leaves
			}
			if isFound == yes || c == Fails {
				cases = append(cases, c)
			}
		}
	}
	return cases
}

func lifecycleRefusals(w write) []outcome {
	var refusals []outcome
	if w.old.isFrozen() || w.new != nil && w.new.parent.isFrozen() {
		refusals = append(refusals, outcome(pgcharter.ErrFrozen))
	}
	switch lifecycle := w.row().table.Lifecycle; {
	case lifecycle == nil:
	case w.verb == Insert && !w.new.isIn(lifecycle.Draft):
		refusals = append(refusals, outcome(pgcharter.ErrNotADraft))
	case w.isMove() && w.transition() == nil:
		refusals = append(refusals, outcome(pgcharter.ErrMoveNotAllowed))
	}
	return refusals
}

func (w write) isMove() bool {
	return w.verb == Update && w.old.table.Lifecycle != nil && w.old.differs(w.new, []string{w.old.table.stateColumn()})
}

func (w write) transition() *charter.Transition {
	if !w.isMove() {
		return nil
	}
	moves := w.old.table.Lifecycle.Transitions
	for i, move := range moves {
		if w.old.isIn([]charter.Word{move.From}) && w.new.isIn([]charter.Word{move.To}) {
			return &moves[i]
		}
	}
	return nil
}

// states lists every state that the lifecycle names, drafts first.
func (t *table) states() []string { return t.Lifecycle.States() }

func (t *table) canMove() bool {
	return t.Lifecycle != nil && len(t.states()) > 1 && len(t.writable([]string{t.stateColumn()})) > 0
}

// gate is one entry under approval, or one transition that needs it.
type gate struct {
	column string
	when   string
	move   *charter.Transition
}

func (t *table) gatesOn(verbs ...Verb) []gate {
	var gates []gate
	for _, verb := range verbs {
		for _, whole := range map[Verb][]charter.Gate{Insert: t.Approval.Insert, Update: t.Approval.Update, Delete: t.Approval.Delete}[verb] {
			gates = append(gates, gate{when: whole.When.Text})
		}
		for _, g := range t.Approval.Columns {
			if verb == Update || verb == Insert && g.OnInsert {
				gates = append(gates, gate{column: g.Column.Text, when: g.When.Text})
			}
		}
	}
	if t.Lifecycle != nil && slices.Contains(verbs, Update) {
		for i, move := range t.Lifecycle.Transitions {
			for _, g := range move.Approval {
				gates = append(gates, gate{when: g.When.Text, move: &t.Lifecycle.Transitions[i]})
			}
		}
	}
	return gates
}

// truth is ordered so that min is "and" and max is "or".
type truth int

const (
	no truth = iota
	unknown
	yes
)

func (t truth) not() truth { return yes - t }

func truthOf(fact bool) truth {
	if fact {
		return yes
	}
	return no
}

// gating says whether any gate holds for the write.
func (p *prover) gating(ctx context.Context, w write) (truth, error) {
	gating := no
	for _, g := range w.row().table.gatesOn(w.verb) {
		touches, err := p.touches(ctx, w, g)
		if err != nil {
			return no, err
		}
		for _, r := range []*row{w.old, w.new} {
			if r == nil || touches == no {
				continue
			}
			holds, err := p.holds(ctx, g.when, r)
			if err != nil {
				return no, err
			}
			gating = max(gating, min(touches, holds))
		}
	}
	return gating, nil
}

func (p *prover) touches(ctx context.Context, w write, g gate) (truth, error) {
	switch {
	case g.move != nil:
		return truthOf(w.transition() == g.move), nil
	case g.column == "":
		return yes, nil
	case w.verb == Update && w.old.table.found.Column(g.column).IsComputed:
		return unknown, nil
	case w.verb == Update:
		// Swapping two rows' keys would swap their values, so a new key touches every column.
		return truthOf(w.old.differs(w.new, append([]string{g.column}, w.old.table.found.Key...))), nil
	}
	usual, err := p.defaultOf(ctx, w.new.table.found.Column(g.column))
	if !usual.isKnown {
		return unknown, err
	}
	return truthOf(!same(usual.value, w.new.values[g.column])), err
}
