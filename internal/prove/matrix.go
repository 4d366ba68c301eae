package prove

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// turn is one actor's go at one table.
type turn struct {
	*prover
	*actor
	t     *table
	verbs []Verb
	role  *charter.Role   // the subject, if that is one
	cases map[Verb][]Case // those that are cells
	tried map[string]bool // shared by the subject's actors
}

// proveSubject fills the cells of one subject on one table.
func (p *prover) proveSubject(ctx context.Context, t *table, subject Subject, verbs []Verb, actors []*actor) error {
	var role *charter.Role
	if subject.Kind == roleKind {
		role = findRole(p.charter, subject.Name)
	}
	cases := map[Verb][]Case{}
	for _, verb := range verbs {
		cases[verb] = append(p.requiredCases(t, subject, verb), p.casesOfRights(t, role, verb)...)
		for _, c := range cases[verb] {
			id := CellID{t.String(), subject, verb, c}
			p.tally.require(id, p.whyMissed(t, id, len(actors) > 0))
		}
	}
	if len(t.rows) == 0 {
		return nil
	}
	tried := map[string]bool{}
	for _, a := range actors {
		if a.met = map[asked]truth{}; a.service == nil && p.charter.Principals.Anonymous != "" {
			a.anonymous = &grant{role: findRole(p.charter, p.charter.Principals.Anonymous)}
		}
		u := &turn{prover: p, actor: a, t: t, verbs: verbs, role: role, cases: cases, tried: tried}
		if err := u.take(ctx); err != nil {
			return err
		}
	}
	if slices.Contains(cases[Delete], Cascade) {
		p.noteUntriedFollowers(t, subject, tried)
	}
	return nil
}

func (u *turn) take(ctx context.Context) error {
	err := u.undoing(ctx, func() error {
		if err := u.enter(ctx, u.actor); err != nil {
			return err
		}
		for _, step := range []func(context.Context) error{u.learnSample, u.checkColumns, u.checkReads, u.checkWrites, u.checkCan} {
			if err := step(ctx); err != nil {
				return err
			}
		}
		return nil
	})
	var v verdict
	switch refused := refusal(err); {
	case errors.Is(err, errUnreadable):
		v = leftOpen(err.Error())
	case refused == nil:
		return err
	default:
		if v = disagreed(fmt.Sprintf("acting as %s gave %s", u.actor, describeError(refused))); isBusy(refused) {
			v.status = NotExercised
		}
	}
	for _, verb := range u.verbs {
		u.record(verb, u.cases[verb], v)
	}
	return nil
}

func (u *turn) learnSample(ctx context.Context) error {
	for _, r := range u.t.rows {
		if err := u.learn(ctx, u.actor, r); err != nil {
			return err
		}
	}
	return nil
}

// record counts a verdict in those of the cases that are cells. A failure must count somewhere.
func (u *turn) record(verb Verb, cases []Case, v verdict) {
	required := u.cases[verb]
	cells := slices.DeleteFunc(slices.Clone(cases), func(c Case) bool { return !slices.Contains(required, c) })
	if len(cells) == 0 && v.status == Failed {
		cells = required[:1]
	}
	for _, c := range cells {
		u.tally.record(CellID{u.t.String(), u.subject, verb, c}, v)
	}
}

// requiredCases lists the cases that the table's entry makes possible.
func (p *prover) requiredCases(t *table, subject Subject, verb Verb) []Case {
	if subject.Kind == noGrant.Kind {
		return []Case{AnyRow}
	}
	root, isRole, isWrite := t.root(), subject.Kind == roleKind, slices.Contains(writeVerbs, verb)
	var cases []Case
	add := func(c Case, applies bool) {
		if applies {
			cases = append(cases, c)
		}
	}
	add(AnyRow, !isRole)
	add(InScope, isRole)
	add(OutOfScope, isRole && !p.isHeldEverywhere(subject.Name))
	hasID := isRole && subject.Name != p.charter.Principals.Anonymous
	add(Own, hasID && t.nearestWith(charter.ReachOwn) != nil)
	add(Assigned, hasID && t.nearestWith(charter.ReachAssigned) != nil)
	add(Draft, isRole && root.Lifecycle != nil)
	add(PastDraft, isRole && root.Lifecycle != nil && len(root.states()) > len(root.Lifecycle.Draft))
	add(Frozen, isWrite && t.canFreeze())
	add(Gated, isWrite && len(t.gatesOn(verb)) > 0)
	add(Move, verb == Update && t.canMove())
	add(Handover, isRole && verb == Update && len(t.handedColumns()) > 0)
	return cases
}

// casesOfRights lists the further cases that a role's own permissions make possible.
func (p *prover) casesOfRights(t *table, role *charter.Role, verb Verb) []Case {
	if role == nil || t.denies(role, verb) {
		return nil
	}
	var cases []Case
	add := func(c Case, applies bool) {
		if applies && !slices.Contains(cases, c) {
			cases = append(cases, c)
		}
	}
	for _, allow := range t.rights(role, verb) {
		setsOneOf := func(columns []string) bool {
			return slices.ContainsFunc(t.varied(columns), allow.sets)
		}
		add(Meets, len(allow.conditions(verb)) > 0)
		add(Fails, allow.condition(verb == Insert) != "")
		add(Leaves, verb == Update && allow.on == t && setsOneOf(t.columnsIn(allow.condition(true))))
		add(Columns, allow.Columns != nil)
		isSource := len(t.rosters) > 0 || len(t.nestings) > 0 && verb != Delete
		add(Rights, isSource && (verb == Insert || verb == Delete || verb == Update && setsOneOf(t.linkingColumns())))
		add(Cascade, verb == Delete && len(p.followers(t)) > 0)
	}
	return cases
}

// conditionCase says whether a row meets or fails one permission's condition, if the answer turns on that.
func conditionCase(allow right, verb Verb, may func(assume map[way]truth) truth) []Case {
	if len(allow.conditions(verb)) == 0 || may(map[way]truth{allow.way: yes}) != yes || may(map[way]truth{allow.way: no}) != no {
		return nil
	}
	return map[truth][]Case{yes: {Meets}, no: {Fails}}[may(nil)]
}

// roleRights are those that the subject has by being that role.
func (u *turn) roleRights(verb Verb) []right {
	if u.role == nil {
		return nil
	}
	return u.t.rights(u.role, verb)
}

// casesOf lists the cases that a row is an instance of. States say nothing of a row that is out of scope anyway.
func (a *actor) casesOf(r *row) []Case {
	s := a.standing(r)
	if !s.inScope {
		return []Case{OutOfScope}
	}
	cases := []Case{AnyRow, PastDraft}
	if r.isDraft() {
		cases[1] = Draft
	}
	for _, fact := range []struct {
		Case
		holds bool
	}{{InScope, !s.own && !s.assigned}, {Own, s.own}, {Assigned, s.assigned}, {Frozen, r.isFrozen()}} {
		if fact.holds {
			cases = append(cases, fact.Case)
		}
	}
	return cases
}

func (p *prover) whyMissed(t *table, id CellID, hasActors bool) string {
	switch {
	case len(t.rows) == 0:
		return t.unsampled
	case !hasActors:
		return "the database is sealed, and has no such principal"
	}
	var reason string
	switch c := id.Case; c {
	case Meets, Fails, Leaves:
		if p.hasOpaqueCondition(t, findRole(p.charter, id.Subject.Name), id.Verb) {
			return opaqueReason
		}
		reason = "no row, value or claim was found for which a condition decides that way"
	case Columns:
		reason = "no sampled row is reached only by a permission with columns"
	case Rights:
		reason = "no sampled row that the role may write could be made to give other rights"
	case Gated:
		if slices.ContainsFunc(t.gatesOn(Insert, Update, Delete), func(g gate) bool { return !p.isSelfContained(g.when) }) {
			return "a gate's condition reads more than the row, so only a scenario can say what to expect"
		}
		reason = "no sampled row in scope meets a gate"
	case Own:
		reason = "no sampled row in scope has an owner to act as"
	case Assigned:
		reason = "no sampled row in scope has an assignee to act as"
	case Handover:
		reason = "no sampled row has another owner, assignee, scope or parent to give"
	case Draft:
		reason = "no sampled row in scope is a draft"
	case PastDraft, Frozen:
		reason = "no sampled row in scope is " + string(c)
	case OutOfScope:
		reason = "no sampled row is out of scope"
	default:
		reason = "no suitable row in scope was sampled"
	}
	if p.people.isSealed {
		reason += ", for the holders that exist"
	}
	return reason
}
