package prove

import (
	"context"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// This file is what the charter asks of a write to a source, beyond the right to write the row.

// changesRights reports whether a write changes who is a principal, who is a member, or what a scope lies in.
func (p *prover) changesRights(w write) bool {
	t := w.row().table
	if w.verb != Update {
		return len(t.sourceColumns) > 0
	}
	return !slices.Equal(w.old.memberships, w.new.memberships) || slices.ContainsFunc(t.nestings, w.changesNesting) ||
		t == p.principals && w.old.differs(w.new, []string{p.charter.Principals.ID.Text})
}

func (w write) changesNesting(n nesting) bool {
	return w.verb != Update || w.old.differs(w.new, []string{n.Ref.Text, n.Via.Text})
}

func (u *turn) mayChangeRights(ctx context.Context, w write) (truth, error) {
	if u.service != nil {
		return yes, nil
	}
	allowed := truthOf(!u.takesAnothersID(w))
	for i := range u.t.rosters {
		may, err := u.mayChangeMembership(ctx, w, i)
		if err != nil {
			return no, err
		}
		allowed = min(allowed, may)
	}
	for _, n := range u.t.nestings {
		may, err := u.mayMoveScope(ctx, w, n)
		if err != nil {
			return no, err
		}
		allowed = min(allowed, truthOf(may))
	}
	return allowed, nil
}

func (u *turn) takesAnothersID(w write) bool {
	column := u.charter.Principals.ID.Text
	if u.t != u.principals || w.new == nil || w.old != nil && !w.old.differs(w.new, []string{column}) {
		return false
	}
	return u.people.exists(w.new.text(column)) && !u.isIn(w.new, column)
}

// mayChangeMembership wants may_grant for the old role and the new, except to leave or to accept an invitation.
func (u *turn) mayChangeMembership(ctx context.Context, w write, position int) (truth, error) {
	members, accepted := u.t.rosters[position], u.acceptedColumns()
	reads := append(members.columns(), u.t.columnsIn(members.Where.Text)...)
	fixed := slices.DeleteFunc(slices.Clone(reads), func(name string) bool { return slices.Contains(accepted, name) })
	if u.isIn(w.old, members.Principal.Text) && (w.verb == Delete || !w.old.differs(w.new, fixed)) {
		return yes, nil
	}
	isUnchanged := no
	if w.verb == Update && w.old.memberships[position] == w.new.memberships[position] {
		if isUnchanged = yes; w.old.memberships[position].isInForce == unknown && w.old.differs(w.new, reads) {
			isUnchanged = unknown
		}
	}

	allowed := yes
	for _, r := range []*row{w.old, w.new} {
		if r == nil {
			continue
		}
		m := r.memberships[position]
		// A value that names no role can be taken away, and a role that everyone holds gives nothing more.
		if m.role == "" || m.place.kind == "" || r == w.old && !u.people.hasRole(m.role) || u.isHeldEverywhere(m.role) {
			continue
		}
		around, err := u.withOuter(ctx, m.place)
		if err != nil {
			return no, err
		}
		if !u.mayGrant(m.role, around) {
			allowed = min(allowed, max(m.isInForce, truthOf(len(accepted) > 0)).not())
		}
	}
	return max(allowed, isUnchanged), nil
}

func (a *actor) mayGrant(role string, around []place) bool {
	return a.isHuman() && slices.ContainsFunc(a.principal.grants, func(g *grant) bool {
		return g.source == nil && slices.Contains(g.role.MayGrant, role) && g.isAround(around)
	})
}

func (p *prover) isHeldEverywhere(role string) bool {
	return role != "" && (role == p.charter.Principals.Role || role == p.charter.Principals.Anonymous)
}

// acceptedColumns are those by which a member puts its own row in force: some role may update them on its own row, and
// they say whether the row counts and nothing else.
func (u *turn) acceptedColumns() []string {
	if u.t == u.principals {
		return nil
	}
	var accepted []string
	for i := range u.charter.Roles {
		for _, allow := range u.t.rights(&u.charter.Roles[i], Update) {
			if allow.Reach == charter.ReachOwn && !u.t.denies(&u.charter.Roles[i], Update) {
				accepted = append(accepted, charter.Texts(allow.Columns)...)
			}
		}
	}
	return slices.DeleteFunc(accepted, func(name string) bool {
		return slices.ContainsFunc(u.t.rosters, func(m roster) bool { return !names(m.Where.Text, name) || slices.Contains(m.columns(), name) }) ||
			slices.ContainsFunc(u.t.nestings, func(n nesting) bool { return name == n.Ref.Text || name == n.Via.Text })
	})
}

// mayMoveScope wants the write's verb in the scope that is left, which is everywhere for one that lay in none, and in the
// scope that is entered. Whoever links a scope must also hold all of it.
func (u *turn) mayMoveScope(ctx context.Context, w write, n nesting) (bool, error) {
	if w.verb == Delete || !w.changesNesting(n) {
		return true, nil
	}
	type need struct {
		at      place
		isWhole bool
	}
	var needs []need
	if w.verb == Update {
		left, _ := w.old.placeIn(n.Scope, n.Via.Text)
		needs = append(needs, need{at: left})
	}
	if entered, isSet := w.new.placeIn(n.Scope, n.Via.Text); isSet {
		needs = append(needs, need{at: entered})
	}
	if linked, isSet := w.new.placeIn(n.kind, n.Ref.Text); isSet && n.isLink() {
		needs = append(needs, need{linked, true})
	}

	ofEveryRow, err := u.placesOf(ctx, u.t.root(), nil)
	if err != nil {
		return false, err
	}
	for _, needed := range needs {
		around, err := u.withOuter(ctx, needed.at)
		if err != nil || !u.hasVerbIn(w.verb, append(around, ofEveryRow...), needed.isWhole) {
			return false, err
		}
	}
	return true, nil
}

func (u *turn) hasVerbIn(verb Verb, places []place, onEveryRow bool) bool {
	return slices.ContainsFunc(u.grants(), func(g *grant) bool {
		return g.holdsAny(u.t, places) && slices.ContainsFunc(u.t.rights(g.role, verb), func(allow right) bool {
			return (allow.Reach == charter.ReachScope || !onEveryRow) && g.carries(allow, verb, u.t)
		})
	})
}

// isHeldBySeal is true of a write that could end or suspend the holder of a seat.
func (u *turn) isHeldBySeal(w write) bool {
	if !u.people.isSealed || u.t != u.principals || w.old == nil || w.new != nil && !w.old.differs(w.new, u.t.sourceColumns) {
		return false
	}
	return u.people.holdsSeat(w.old.text(u.charter.Principals.ID.Text))
}
