package prove

import (
	"context"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// place is one scope. With no ref it is everywhere.
type place struct{ kind, ref string }

func (at place) String() string {
	if at.ref == "" {
		return at.kind
	}
	return at.kind + " " + at.ref
}

// placeIn is the scope that a column of the row names, if it is not NULL.
func (r *row) placeIn(kind, column string) (at place, isSet bool) {
	if ref := r.values[column]; ref != nil {
		return place{kind, *ref}, true
	}
	return place{}, false
}

// nesting is an entry under within.
type nesting struct {
	charter.Within
	kind string // of the inner scope
	t    *table
}

// isLink says that the table only refers to the inner scopes, whose own rows are elsewhere.
func (n nesting) isLink() bool { return !n.t.isOwnKey(n.Ref.Text) }

// scopes are the entry's, and on the table of a nested scope the one that each row lies in.
func (t *table) scopes() []charter.Scope {
	scopes := slices.Clone(t.Scopes)
	for _, n := range t.nestings {
		if !n.isLink() && slices.ContainsFunc(t.Scopes, func(s charter.Scope) bool { return s.Kind == n.kind && s.Column.Text == n.Ref.Text }) {
			scopes = append(scopes, charter.Scope{Kind: n.Scope, Column: n.Via})
		}
	}
	return scopes
}

// placesOf lists the scopes that a row of a topmost table lies in, at any depth. For nil it lists those of every row.
func (p *prover) placesOf(ctx context.Context, root *table, top *row) ([]place, error) {
	var places []place
	for _, scope := range root.scopes() {
		if scope.Column.Text == "" {
			places = append(places, place{scope.Kind, scope.Value.Text})
		} else if top != nil && top.values[scope.Column.Text] != nil {
			places = append(places, place{scope.Kind, *top.values[scope.Column.Text]})
		}
	}
	return p.withOuter(ctx, places...)
}

// withOuter adds all that the places lie inside. Taking each once ends a cycle.
func (p *prover) withOuter(ctx context.Context, inner ...place) ([]place, error) {
	places := slices.Clone(inner)
	for i := 0; i < len(places); i++ {
		outer, err := p.outerOf(ctx, places[i])
		if err != nil {
			return nil, err
		}
		for _, at := range outer {
			if !slices.Contains(places, at) {
				places = append(places, at)
			}
		}
	}
	return places, nil
}

// outerOf reads the application's own rows, and not the kit's copy of them.
func (p *prover) outerOf(ctx context.Context, inner place) ([]place, error) {
	if outer, isKnown := p.outer[inner]; isKnown {
		return outer, nil
	}
	var outer []place
	for _, n := range p.nestings {
		if n.kind != inner.kind {
			continue
		}
		rows, err := p.lookUp(ctx, n.t, n.Ref.Text, inner.ref)
		if err != nil {
			return nil, err
		}
		for _, r := range rows {
			if at, isSet := r.placeIn(n.Scope, n.Via.Text); isSet {
				outer = append(outer, at)
			}
		}
	}
	p.outer[inner] = outer
	return outer, nil
}

// locate finds where a row lies, and what it gives if its table has members.
func (p *prover) locate(ctx context.Context, r *row) (err error) {
	if r.isLocated {
		return nil
	}
	if r.places, err = p.placesOf(ctx, r.table.root(), r.top()); err != nil {
		return err
	}
	r.memberships = make([]membership, len(r.table.rosters))
	for i, members := range r.table.rosters {
		if r.memberships[i], err = p.membershipIn(ctx, members, r); err != nil {
			return err
		}
	}
	if !r.isChanged {
		r.followers, err = p.followersOf(ctx, r)
	}
	r.isLocated = err == nil
	return err
}
