package prove

import (
	"context"
	"maps"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// guessesPerCondition bounds the search for claims that meet a condition.
const guessesPerCondition = 200

// withClaims adds each actor again for each set of claims under which a sampled row meets a condition of the role's.
func (p *prover) withClaims(ctx context.Context, t *table, role *charter.Role, actors []*actor) ([]*actor, error) {
	if len(actors) == 0 {
		return nil, nil
	}
	all := slices.Clone(actors)
	found := map[string]bool{}
	for _, on := range t.lineage() {
		for _, condition := range t.conditionsOf(role, on) {
			claims, err := p.guessClaims(ctx, condition, rowsAbove(t.rows, on), actors[0].asker().id)
			if err != nil {
				return nil, err
			}
			if claims == nil || found[jsonText(claims)] {
				continue
			}
			found[jsonText(claims)] = true
			for _, a := range actors {
				all = append(all, &actor{subject: a.subject, principal: a.principal, isMadeUp: a.isMadeUp, claims: claims})
			}
		}
	}
	return all, nil
}

// guessClaims gives each claim one of the condition's constants, or a value of a column that it names. It returns nil if nothing fits.
func (p *prover) guessClaims(ctx context.Context, condition string, rows []*row, id *string) (map[string]string, error) {
	claimed := claimsIn(condition)
	if len(claimed) == 0 {
		return nil, nil
	}
	left := guessesPerCondition
	for _, r := range rows {
		values := slices.DeleteFunc(constantsIn(condition), func(value string) bool { return slices.Contains(claimed, value) })
		for _, name := range r.table.columnsIn(condition) {
			values = append(values, r.text(name))
		}
		without, err := p.isMet(ctx, condition, r, asker{id: id})
		if err != nil {
			return nil, err
		}
		for _, claims := range assignments(claimed, distinct(append(values, "true"))) {
			if left--; left < 0 || without != no {
				break
			}
			if met, err := p.isMet(ctx, condition, r, asker{id, claims}); err != nil || met == yes {
				return claims, err
			}
		}
	}
	return nil, nil
}

func claimsIn(condition string) []string {
	var claimed []string
	sqlparse.ReplaceCalls(condition, "charter", func(name, arguments string) string {
		if name == "claim" {
			claimed = append(claimed, constantsIn(arguments)...)
		}
		return ""
	})
	return distinct(claimed)
}

// assignments lists ways to give each name one of the values.
func assignments(names, values []string) []map[string]string {
	all := []map[string]string{{}}
	for _, name := range names {
		var longer []map[string]string
		for _, partial := range all {
			for _, value := range values {
				next := maps.Clone(partial)
				next[name] = value
				longer = append(longer, next)
			}
		}
		all = longer[:min(len(longer), guessesPerCondition)]
	}
	return all
}
