package prove

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
)

// actor is someone who stands for a subject on one table.
type actor struct {
	subject   Subject
	principal *principal            // nil for a service, and for nobody
	isMadeUp  bool                  // the grants that no row gives last only for its turn
	service   *charter.ServiceTable // nil unless it is one
	claims    map[string]string

	anonymous *grant          // that every session holds, if the charter has one
	met       map[asked]truth // what learn has found of conditions
}

// String gives no claim's value, which may have been copied from a row.
func (a *actor) String() string {
	var claims string
	if len(a.claims) > 0 {
		claims = " with a claim of " + strings.Join(slices.Sorted(maps.Keys(a.claims)), " and ")
	}
	switch {
	case a.service != nil:
		return a.subject.String()
	case a.principal == nil:
		return noPrincipal.String() + claims
	case len(a.principal.grants) == 0:
		return fmt.Sprintf("%q with no grant%s", a.principal.id, claims)
	}
	held := make([]string, len(a.principal.grants))
	for i, g := range a.principal.grants {
		held[i] = g.role.Code + " in " + g.String()
	}
	return fmt.Sprintf("%q as %s%s", a.principal.id, strings.Join(distinct(held), " and "), claims)
}

func (a *actor) isHuman() bool { return a.principal != nil && a.principal.isHuman }

func (a *actor) grants() []*grant {
	var grants []*grant
	if a.principal != nil {
		grants = a.principal.grants
	}
	if a.anonymous != nil {
		return append(slices.Clip(grants), a.anonymous)
	}
	return grants
}

// standing is how a row relates to an actor.
type standing struct{ inScope, own, assigned bool }

func (a *actor) standing(r *row) standing {
	if a.subject.Kind != roleKind {
		return standing{inScope: true}
	}
	has := func(reach charter.Reach) bool {
		level := r.table.nearestWith(reach)
		return level != nil && a.isIn(r.above(level), level.reachColumn(reach))
	}
	return standing{
		inScope:  slices.ContainsFunc(a.grants(), func(g *grant) bool { return g.role.Code == a.subject.Name && g.holds(r) }),
		own:      has(charter.ReachOwn),
		assigned: has(charter.ReachAssigned),
	}
}

// kind is the same for made-up actors who differ only in their id, or in which department, say, is theirs.
func (a *actor) kind() string {
	if !a.isMadeUp || len(a.principal.grants) == 0 {
		return a.String()
	}
	return fmt.Sprint(a.principal.isHuman, a.principal.grants[0].kind, a.claims)
}

func (p *prover) enter(ctx context.Context, a *actor) error {
	if a.claims != nil {
		if err := p.exec(ctx, render("claims", jsonText(a.claims))); err != nil {
			return err
		}
	}
	switch {
	case a.service != nil:
		return p.become(ctx, a.subject.Name)
	case a.principal == nil:
		return p.become(ctx, compile.UserRole)
	case a.isMadeUp:
		if err := p.makeUp(ctx, a.principal); err != nil {
			return err
		}
	}
	return p.actAs(ctx, a.principal.id)
}
