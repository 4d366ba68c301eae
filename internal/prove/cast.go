package prove

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
)

const (
	roleKind = "role"
	// unclaimed is an id that owns no row, and a scope in which no row lies.
	unclaimed = "pgcharter-prove"
)

// proveRoles tries every role, then a principal with no grant, then a session with no principal.
func (p *prover) proveRoles(ctx context.Context, t *table) error {
	if p.people.isSealed {
		if err := p.sampleHoldings(ctx, t); err != nil {
			return err
		}
	}
	if err := p.enrolClaimants(ctx, t); err != nil {
		return err
	}
	for i := range p.charter.Roles {
		role := &p.charter.Roles[i]
		actors, err := p.castOf(ctx, role, t)
		if err == nil {
			err = p.proveSubject(ctx, t, Subject{roleKind, role.Code}, allVerbs, actors)
		}
		if err != nil {
			return err
		}
	}

	actors := p.holdersOf(noGrant, "")
	if !p.people.isSealed {
		for _, id := range append(p.claimants(t, t.rows, true), p.newcomerID()) {
			if a := p.madeUp(noGrant, id, true); p.isBare(a.principal) {
				actors = append(actors, a)
			}
		}
	}
	if err := p.proveSubject(ctx, t, noGrant, allVerbs, actors); err != nil {
		return err
	}
	return p.proveSubject(ctx, t, noPrincipal, allVerbs, []*actor{{subject: noPrincipal}})
}

func (p *prover) castOf(ctx context.Context, role *charter.Role, t *table) ([]*actor, error) {
	subject := Subject{roleKind, role.Code}
	actors := p.holdersOf(subject, role.Code)
	switch {
	case role.Code == p.charter.Principals.Anonymous:
		actors = append([]*actor{{subject: subject}}, p.holdersOf(subject, "")...)
	case !p.people.isSealed:
		madeUp, err := p.madeUpHolders(ctx, subject, role, t)
		if err != nil {
			return nil, err
		}
		actors = append(madeUp, actors...)
	case role.Code == p.charter.Principals.Role: // its chosen holders are those who do least, and may own nothing
		for _, id := range p.claimants(t, t.rows, true) {
			if who := p.people.byID[id]; who.hasRow && !slices.Contains(p.people.holders[role.Code], &who.principal) {
				actors = append(actors, &actor{subject: subject, principal: &who.principal})
			}
		}
	}
	return p.withClaims(ctx, t, role, actors)
}

func (p *prover) holdersOf(subject Subject, role string) []*actor {
	var actors []*actor
	for _, who := range p.people.holders[role] {
		actors = append(actors, &actor{subject: subject, principal: who})
	}
	return actors
}

// sampleHoldings looks for the rows of the holders that exist, which a sample of a big table would miss.
func (p *prover) sampleHoldings(ctx context.Context, t *table) error {
	if len(t.rows) == 0 {
		return nil
	}
	type lookup struct {
		columnOf
		value string
	}
	var lookups []lookup
	for _, role := range p.charter.Roles {
		for _, who := range p.people.holders[role.Code] {
			for _, column := range t.peopleColumns() {
				lookups = append(lookups, lookup{column, who.id})
			}
			for _, g := range who.grants {
				for _, scope := range t.root().scopes() {
					if scope.Kind == g.kind {
						lookups = append(lookups, lookup{columnOf{t.root(), scope.Column.Text}, g.ref})
					}
				}
			}
		}
	}
	for i, l := range lookups {
		if l.name == "" || l.value == "" || slices.Contains(lookups[:i], l) {
			continue
		}
		if _, err := p.sampleWhere(ctx, t, l.columnOf, l.value); err != nil {
			return err
		}
	}
	return nil
}

// madeUpHolders hold the role everywhere, on this table, on something else, and in and beside each scope that a row
// lies in. Others take the id of the owner or the assignee of a row in each state, and of one that meets each condition.
func (p *prover) madeUpHolders(ctx context.Context, subject Subject, role *charter.Role, t *table) ([]*actor, error) {
	root, isHuman, everywhere := t.root(), role.Holder != charter.HolderAgent, place{kind: charter.Platform}
	var actors []*actor
	add := func(id string, isHuman bool, at place) {
		if at == everywhere || !p.isHeldEverywhere(role.Code) {
			actors = append(actors, p.madeUp(subject, id, isHuman, &grant{role: role, place: at}))
		}
	}

	stranger := p.strangerID(isHuman)
	add(stranger, isHuman, everywhere)
	add(stranger, isHuman, place{"collection", root.String()})
	add(stranger, isHuman, place{"collection", otherClass(root.Class)})
	if role.Holder == charter.HolderAny {
		add(p.strangerID(false), false, everywhere)
	}
	for _, at := range p.placesToHold(t) {
		add(stranger, isHuman, at)
	}

	nobody := &actor{anonymous: &grant{role: role}, met: map[asked]truth{}}
	for _, r := range t.rows {
		if err := p.learn(ctx, nobody, r); err != nil {
			return nil, err
		}
	}
	for _, rows := range groupBy(t.rows, func(r *row) string { return fmt.Sprint(r.states(), nobody.answers(r), r.followers) }) {
		for _, id := range p.claimants(t, rows, isHuman) {
			add(id, isHuman, everywhere)
		}
	}
	for _, id := range p.claimants(t, t.rows, isHuman) {
		add(id, isHuman, place{"collection", otherClass(root.Class)})
	}
	if t == p.principals { // only an id with no row yet can insert its own
		add(p.newcomerID(), isHuman, everywhere)
	}
	return actors, nil
}

// placesToHold has, for each kind of scope that rows can lie in, one with no row and one with some. For a kind that lies
// within itself it adds the outermost scope of the deepest row.
func (p *prover) placesToHold(t *table) []place {
	var kinds []string
	for _, scope := range t.root().Scopes {
		kinds = append(append(kinds, scope.Kind), p.charter.Outer(scope.Kind)...)
	}
	var places []place
	for _, kind := range distinct(kinds) {
		places = append(places, place{kind, unclaimed})
		var first, deepest []place
		for _, r := range t.rows {
			around := slices.DeleteFunc(slices.Clone(r.places), func(at place) bool { return at.kind != kind || !isName(at.ref) })
			if len(first) == 0 {
				first = around
			}
			if len(around) > len(deepest) {
				deepest = around
			}
		}
		if len(first) > 0 {
			places = append(places, slices.Compact([]place{first[0], deepest[len(deepest)-1]})...)
		}
	}
	return places
}

// madeUp has the grants that are given, and those that the application's rows give its id.
func (p *prover) madeUp(subject Subject, id string, isHuman bool, grants ...*grant) *actor {
	who := &principal{id: id, isHuman: isHuman}
	for _, g := range grants {
		g.holder = who
	}
	who.grants = slices.Concat(grants, p.grantsFromRows(who, p.people.person(id).memberships))
	return &actor{subject: subject, principal: who, isMadeUp: true}
}

// columnOf is a column of a table, or of one above it.
type columnOf struct {
	t    *table
	name string
}

func (c columnOf) in(r *row) string { return r.above(c.t).text(c.name) }

// peopleColumns are those that an id is compared with: owners, assignees, and what a condition on the principal names.
func (t *table) peopleColumns() []columnOf {
	var columns []columnOf
	for _, level := range t.lineage() {
		for _, name := range distinct(append([]string{level.Owner.Text, level.Assignee.Text}, level.personalColumns...)) {
			columns = append(columns, columnOf{level, name})
		}
	}
	return columns
}

func (p *prover) enrolClaimants(ctx context.Context, t *table) error {
	var ids []string
	for _, column := range t.peopleColumns() {
		for _, r := range t.rows {
			ids = append(ids, column.in(r))
		}
	}
	return p.enrolAll(ctx, ids)
}

// claimants finds, for each column, the id in these rows with the fewest memberships that a made-up principal can take.
func (p *prover) claimants(t *table, rows []*row, isHuman bool) []string {
	var ids []string
	for _, column := range t.peopleColumns() {
		var best *person
		for _, r := range rows {
			if who := p.people.byID[column.in(r)]; who.canPlay(isHuman) && (best == nil || len(who.memberships) < len(best.memberships)) {
				best = who
			}
		}
		if best != nil {
			ids = append(ids, best.id)
		}
	}
	return distinct(ids)
}

// canPlay reports whether a principal of that id and kind exists or can be made.
func (who *person) canPlay(isHuman bool) bool {
	return who != nil && who.isEnrolled && !who.isUnsure && (!who.isRegistered && !who.hasRow || who.isHuman == isHuman && who.canAct())
}

// strangerID prefers one of the application's own principals with no membership, which its foreign keys will take.
func (p *prover) strangerID(isHuman bool) string {
	for _, bare := range p.people.holders[""] {
		if who := p.people.byID[bare.id]; who.hasRow && who.canPlay(isHuman) {
			return who.id
		}
	}
	return p.newcomerID()
}

// newcomerID is one that nobody has. It is of the type of the application's ids, since its conditions may cast it.
func (p *prover) newcomerID() string {
	for n := 0; ; n++ {
		id := unclaimed + strings.Repeat("-", n)
		if p.principals != nil {
			column := p.principals.found.Column(p.charter.Principals.ID.Text)
			if greatest := greatestInteger[column.BuiltIn()]; greatest > 0 {
				id = fmt.Sprint(greatest - attemptsPerProbe - int64(n)) // below those that an insert invents
			} else if column.BuiltIn() == "uuid" {
				id = invent(column, unclaimed, nil, n)
			}
		}
		if !p.people.exists(id) {
			return id
		}
	}
}

// isName reports whether the kit would take a value as a principal's id or a scope's reference.
func isName(value string) bool {
	return value != "" && len(value) <= 500 && value == strings.Trim(value, " ")
}

func otherClass(class string) string {
	return cmp.Or(slices.DeleteFunc(charter.Classes(), func(other string) bool { return other == class })...)
}
