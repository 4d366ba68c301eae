package prove

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/pgcharter/pgcharter"
)

const (
	holdersPerRole = 3
	// candidatesPerSource bounds the principals whose rows are looked up: for each source, and for each role that is granted.
	candidatesPerSource = 24
)

// enrolCandidates takes everyone where that needs no reading.
func (p *prover) enrolCandidates(ctx context.Context) error {
	var ids []string
	perRole := map[string]int{}
	for _, who := range p.people.sorted(func(*person) bool { return true }, func(who *person) int { return len(who.unrevoked) }) {
		isWanted := !p.hasSources() || len(ids) < candidatesPerSource
		for _, g := range who.unrevoked {
			perRole[g.RoleCode]++
			isWanted = isWanted || perRole[g.RoleCode] <= candidatesPerSource
		}
		if isWanted {
			ids = append(ids, who.id)
		}
	}

	add := func(t *table, idColumn string, spreadOver []string) error {
		rows, err := p.read(ctx, t, distinct(spreadOver), candidatesPerSource, image{})
		ids = append(ids, valuesOf(rows, idColumn, nil)...)
		return err
	}
	if given := p.charter.Principals; p.principals != nil {
		if err := add(p.principals, given.ID.Text, p.principals.columnsIn(given.Active.Text, given.Human.Text)); err != nil {
			return err
		}
	}
	for _, members := range p.rosters {
		if err := add(members.t, members.Principal.Text, append(members.t.columnsIn(members.Where.Text), members.RoleColumn.Text)); err != nil {
			return err
		}
	}
	return p.enrolAll(ctx, ids)
}

func (p *prover) enrolAll(ctx context.Context, ids []string) error {
	for _, id := range ids {
		if !isName(id) {
			continue
		}
		if _, err := p.enrol(ctx, id); err != nil {
			return err
		}
	}
	return nil
}

// sorted puts those with few grants first, since their other roles hide least, and then those who have lost one.
func (d *directory) sorted(keep func(*person) bool, grants func(*person) int) []*person {
	people := slices.DeleteFunc(slices.Collect(maps.Values(d.byID)), func(who *person) bool { return !keep(who) })
	slices.SortFunc(people, func(a, b *person) int {
		return cmp.Or(cmp.Compare(grants(a), grants(b)), cmp.Compare(len(b.unrevoked)+b.lapsed, len(a.unrevoked)+a.lapsed), cmp.Compare(a.id, b.id))
	})
	return people
}

// chooseHolders takes one holder for each place before a second.
func (p *prover) chooseHolders() {
	d := p.people
	people := d.sorted(func(who *person) bool { return who.isEnrolled && who.canAct() && !who.isUnsure }, func(who *person) int { return len(who.grants) })
	type holding struct {
		role                 string
		at                   place
		isDelegated, isAgent bool
	}
	taken := map[holding]bool{}
	for _, newPlacesOnly := range []bool{true, false} {
		for _, who := range people {
			if p.isBare(&who.principal) {
				d.addHolder("", who)
			}
			for _, g := range who.grants {
				if held := (holding{g.role.Code, g.place, g.source != nil, !who.isHuman}); !newPlacesOnly || !taken[held] {
					taken[held] = true
					d.addHolder(held.role, who)
				}
			}
		}
	}
}

// isBare says that a principal holds nothing but what all do.
func (p *prover) isBare(who *principal) bool {
	return !slices.ContainsFunc(who.grants, func(g *grant) bool { return !g.isFromRow || !p.isHeldEverywhere(g.role.Code) })
}

func (d *directory) addHolder(role string, who *person) {
	if chosen := d.holders[role]; len(chosen) < holdersPerRole && !slices.Contains(chosen, &who.principal) {
		d.holders[role] = append(chosen, &who.principal)
	}
}

// proveInactive checks that nobody can act as a principal whose row is not active.
func (p *prover) proveInactive(ctx context.Context) error {
	if p.charter.Principals.Active.Text == "" || !p.isChosen(p.principals.Name) {
		return nil
	}
	id := CellID{p.principals.String(), inactive, View, AnyRow}
	p.tally.require(id, "no sampled principal is inactive")
	people := p.people.sorted(func(who *person) bool { return who.isInactive }, func(*person) int { return 0 })
	for _, who := range people[:min(len(people), holdersPerRole)] {
		err := p.undoing(ctx, func() error { return p.actAs(ctx, who.id) })
		switch refused := refusal(err); {
		case err == nil:
			p.tally.record(id, disagreed(fmt.Sprintf("a session acts as %q, whose row is not active: the charter suspends it, and the database allows it", who.id)))
		case refused == nil:
			return err
		case refused.Code == string(pgcharter.ErrPrincipalSuspended):
			p.tally.record(id, agreed)
		default:
			p.tally.record(id, leftOpen(fmt.Sprintf("acting as %q gave %s", who.id, describeError(refused))))
		}
	}
	return nil
}
