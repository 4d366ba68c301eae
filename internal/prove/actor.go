package prove

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
)

// actor is someone who stands for a subject on one table.
type actor struct {
	subject   Subject
	principal *principal            // nil for a service, and for nobody
	isMadeUp  bool                  // the principal and its grants last only for its turn
	service   *charter.ServiceTable // nil unless it is one
}

func (a *actor) String() string {
	switch {
	case a.principal == nil:
		return a.subject.String()
	case len(a.principal.grants) == 0:
		return fmt.Sprintf("%q with no grant", a.principal.id)
	}
	held := make([]string, len(a.principal.grants))
	for i, g := range a.principal.grants {
		held[i] = g.role.Code + " in " + g.String()
	}
	return fmt.Sprintf("%q as %s", a.principal.id, strings.Join(held, " and "))
}

func (a *actor) may(verb string, r *row, isDraft bool) bool {
	if a.service != nil {
		return true // a service is tried only with the verbs that it has, and has those on every row
	}
	return a.principal != nil && a.principal.may(verb, r, isDraft)
}

func (a *actor) sees(r *row) bool { return a.may("view", r, r.isDraft()) }

// standing is how a row relates to an actor.
type standing struct{ inScope, own, assigned bool }

func (a *actor) standing(r *row) standing {
	if a.subject.Kind != roleKind {
		return standing{inScope: true}
	}
	attributes := r.attributes()
	return standing{
		inScope: slices.ContainsFunc(a.principal.grants, func(g *grant) bool {
			return g.role.Code == a.subject.Name && g.holds(r.table.root(), attributes)
		}),
		own:      a.principal.reaches(charter.ReachOwn, attributes),
		assigned: a.principal.reaches(charter.ReachAssigned, attributes),
	}
}

// kind is the same for made-up actors who differ only in their id, or in which department, say, is theirs.
func (a *actor) kind() string {
	if !a.isMadeUp || len(a.principal.grants) == 0 {
		return a.String()
	}
	return fmt.Sprint(a.principal.isHuman, a.principal.grants[0].kind)
}

func (p *prover) enter(ctx context.Context, a *actor) error {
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
