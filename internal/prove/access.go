package prove

import (
	"slices"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// This file and rights.go are the charter's access rules, written a second time. They share nothing with the kit or the
// compiler, so that a fault in either shows as a disagreement.

// principal has only the grants that are neither revoked nor expired.
type principal struct {
	id      string
	isHuman bool
	grants  []*grant
}

type grant struct {
	id     pgtype.UUID
	holder *principal
	role   *charter.Role
	place
	source    *grant // for a delegated grant
	isFromRow bool   // a row of the application's gives it
}

// question asks whether a verb reaches a row.
type question struct {
	verb Verb
	t    *table // the row's table, or one above it
	row  *row
	// isDraft is the asker's to say, since a write is judged by the state before it.
	isDraft bool
	isNew   bool // the row is as the verb would leave it
	// isReadBack is for a writer's view of its own new row, which need not meet a condition on that row.
	isReadBack bool
	// changed says, for a write, whether each column is given other than its default or its old value.
	changed map[string]truth
	assume  map[way]truth // in place of those ways' conditions
}

// about asks of a row as it is stored.
func about(verb Verb, r *row) question {
	return question{verb: verb, t: r.table, row: r, isDraft: r.isDraft()}
}

func (a *actor) may(q question) truth {
	if a.service != nil {
		return yes // a service is tried only with the verbs that it has, and has those on every row
	}
	answer := no
	for _, reached := range a.ways(q) {
		answer = max(answer, reached)
	}
	if q.verb == View && q.t.parent != nil && answer != no {
		q.t = q.t.parent
		return min(answer, a.may(q))
	}
	return answer
}

func (a *actor) sees(r *row) truth { return a.may(about(View, r)) }

func (a *actor) seesParentOf(r *row) truth {
	if r.parent == nil {
		return yes
	}
	return a.may(question{verb: View, t: r.table.parent, row: r, isDraft: r.isDraft()})
}

// ways gives each way in which the actor's grants cover the row, with whether the row meets its condition.
func (a *actor) ways(q question) map[way]truth {
	ways := map[way]truth{}
	if a.principal.isDenied(q.verb, q.t) || (q.verb == Approve || q.verb == Delegate) && !a.isHuman() {
		return ways
	}
	for _, g := range a.grants() {
		if !g.holds(q.row) && (!q.t.root().Shared || q.verb != View) {
			continue
		}
		for _, allow := range q.t.rights(g.role, q.verb) {
			if covered := a.covers(allow, q); covered != no && g.carries(allow, q.verb, q.t) {
				ways[allow.way] = max(ways[allow.way], min(covered, a.meets(allow, q), keepsToColumns(allow, q)))
			}
		}
	}
	return ways
}

func (a *actor) covers(allow right, q question) truth {
	judged, column := q.row.above(allow.on), allow.on.reachColumn(allow.Reach)
	switch {
	case allow.DraftOnly && !q.isDraft:
		return no
	case q.row.top() == nil && !allow.isPlain():
		return no // only whoever has every row has an orphan
	case column == "":
		return yes
	}
	return truthOf(a.isIn(judged, column))
}

func keepsToColumns(allow right, q question) truth {
	keeps := yes
	for column, isChanged := range q.changed {
		if !allow.sets(column) {
			keeps = min(keeps, isChanged.not())
		}
	}
	return keeps
}

// isIn reports whether a column of the row holds the actor's id.
func (a *actor) isIn(r *row, column string) bool {
	return r != nil && a.principal != nil && same(r.values[column], &a.principal.id)
}

// meets looks up what learn has found. A row above is new to no write but the insert of a row below it.
func (a *actor) meets(allow right, q question) truth {
	if assumed, isAssumed := q.assume[allow.way]; isAssumed {
		return assumed
	}
	isOwn := allow.on == q.row.table
	condition := allow.condition(q.verb == Insert || q.isNew && isOwn)
	if condition == "" || q.isReadBack && isOwn {
		return yes
	}
	if met, isLearned := a.met[asked{condition, q.row.above(allow.on)}]; isLearned {
		return met
	}
	return unknown
}

func (who *principal) isDenied(verb Verb, t *table) bool {
	return who != nil && slices.ContainsFunc(who.grants, func(g *grant) bool { return g.source == nil && t.denies(g.role, verb) })
}

// holds reports whether a row lies in the grant's scope.
func (g *grant) holds(r *row) bool { return g.holdsAny(r.table, r.places) }

// holdsAny is also true of a grant on the whole table.
func (g *grant) holdsAny(t *table, places []place) bool {
	return g.isAround(places) || g.kind == "collection" && t.root().isNamedBy(g.ref)
}

func (g *grant) isAround(places []place) bool { return g.ref == "" || slices.Contains(places, g.place) }

// carries reports whether the grant brings an allow of its role. A delegated one brings only what its
// delegator has, and may delegate, over the whole scope or the very same part of it.
func (g *grant) carries(allow right, verb Verb, t *table) bool {
	if g.source == nil {
		return true
	}
	delegatorHas := func(verb Verb) bool {
		return !g.source.holder.isDenied(verb, t) && slices.ContainsFunc(t.rights(g.source.role, verb), func(held right) bool {
			return held.Reach == charter.ReachScope && (!held.DraftOnly || allow.DraftOnly) &&
				(held.isPlain() || held.way == allow.way && !isPersonal(held.Where.Text) && !isPersonal(held.Check.Text))
		})
	}
	return verb != Delegate && !g.role.IsSeat && slices.Contains(g.source.role.MayDelegate, g.role.Code) &&
		delegatorHas(verb) && delegatorHas(Delegate) && !t.denies(g.role, verb)
}
