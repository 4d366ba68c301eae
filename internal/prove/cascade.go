package prove

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// What a foreign key's action does is judged as the principal's own write, unless its table follows the one that it comes from.

const (
	cascades = "CASCADE"
	// rowsPerCascade bounds the rows that are judged for one delete.
	rowsPerCascade = 200
)

// reference is a foreign key of a governed table that changes its rows when the row that they refer to is deleted.
type reference struct {
	catalog.ForeignKey
	from *table
}

func (p *prover) referencesTo(name sqltext.Name) []reference {
	var references []reference
	for _, t := range p.tables {
		for _, key := range t.found.ForeignKeys {
			if key.Table == name && key.OnDelete != "" {
				references = append(references, reference{key, t})
			}
		}
	}
	return references
}

func (ref reference) String() string {
	return fmt.Sprintf("%s (%s)", ref.from, sqltext.Idents(ref.Columns))
}

func (ref reference) isListed() bool {
	return slices.ContainsFunc(ref.from.CascadeFrom, func(from charter.Ref) bool { return from.Name == ref.Table })
}

// followers are the references that cascade_from lets run.
func (p *prover) followers(t *table) []reference {
	if p.table(t.Name) == nil {
		return nil
	}
	return slices.DeleteFunc(p.referencesTo(t.Name), func(ref reference) bool { return !ref.isListed() })
}

// isFollowed is also true where a child goes with its parent.
func (p *prover) isFollowed(ref reference) bool {
	child := ref.from
	return ref.isListed() || child.parent != nil && child.parent.Name == ref.Table && ref.OnDelete == cascades && ref.IsValid && p.isDeletedDirectly(child) &&
		slices.Equal(slices.Sorted(slices.Values(ref.Columns)), slices.Sorted(slices.Values(child.viaColumns())))
}

func (p *prover) referrers(ctx context.Context, ref reference, r *row, limit int) (rows []*row, err error) {
	key := rename(r.values, ref.References, ref.Columns)
	if slices.Contains(slices.Collect(maps.Values(key)), nil) {
		return nil, nil
	}
	err = p.asAdmin(ctx, func() (err error) {
		rows, err = p.readWithParents(ctx, ref.from, nil, limit, key)
		return err
	})
	if refused := refusal(err); refused != nil {
		return nil, fmt.Errorf("%w: %s gave %s", errUnreadable, ref.from, describeError(refused))
	}
	return rows, err
}

func (p *prover) followersOf(ctx context.Context, r *row) ([]string, error) {
	var followers []string
	for _, ref := range p.followers(r.table) {
		rows, err := p.referrers(ctx, ref, r, 1)
		if err != nil {
			return nil, err
		}
		if len(rows) > 0 {
			followers = append(followers, ref.String())
		}
	}
	return followers, nil
}

// noteUntriedFollowers keeps one key's cascade from passing for all.
func (p *prover) noteUntriedFollowers(t *table, subject Subject, tried map[string]bool) {
	for _, ref := range p.followers(t) {
		if !tried[ref.String()] {
			p.tally.record(CellID{t.String(), subject, Delete, Cascade}, leftOpen("no delete that the role may make of a sampled row cascades to "+ref.String()))
		}
	}
}

// deletedWith lists a table and all, governed or not, that a delete from it can cascade to.
func (p *prover) deletedWith(name sqltext.Name) []sqltext.Name {
	deleted := []sqltext.Name{name}
	for i := 0; i < len(deleted); i++ {
		for _, other := range p.catalog.Tables {
			if len(other.Parents) == 0 && !slices.Contains(deleted, other.Name) &&
				slices.ContainsFunc(other.ForeignKeys, func(key catalog.ForeignKey) bool { return key.Table == deleted[i] && key.OnDelete == cascades }) {
				deleted = append(deleted, other.Name)
			}
		}
	}
	return deleted
}

// keysReached lists the keys by which a delete from one table can change rows of another, or of the same.
func (p *prover) keysReached(from *table, to *catalog.Table) []catalog.ForeignKey {
	deleted := p.deletedWith(from.Name)
	return slices.DeleteFunc(slices.Clone(to.ForeignKeys), func(key catalog.ForeignKey) bool {
		return key.OnDelete == "" || !slices.Contains(deleted, key.Table)
	})
}

// withCascade adds to what is expected of a delete what the rules say of each row that it reaches.
func (u *turn) withCascade(ctx context.Context, w write, want expectation) (expectation, error) {
	if !slices.Equal(want.outcomes, []outcome{done}) {
		want.doubt = "another rule refuses the delete before it can cascade"
		return want, nil
	}
	allowed, err := u.mayCascade(ctx, w.old)
	if want.isOfCascade = allowed != unknown; allowed == no {
		want.outcomes = []outcome{denied}
	}
	return want, err
}

func (u *turn) mayCascade(ctx context.Context, first *row) (truth, error) {
	allowed, isMeddled := yes, false
	if slices.ContainsFunc(u.deletedWith(u.t.Name), func(name sqltext.Name) bool { return u.table(name) == nil && len(u.referencesTo(name)) > 0 }) {
		allowed = unknown // the rows of a table that is not governed cannot be followed
	}
	deleted := []*row{first}
	for i := 0; i < len(deleted) && i < rowsPerCascade; i++ {
		isMeddled = isMeddled || deleted[i].table.hasTriggers
		for _, ref := range u.referencesTo(deleted[i].table.Name) {
			rows, err := u.referrers(ctx, ref, deleted[i], rowsPerCascade)
			if err != nil {
				return unknown, err
			}
			if len(rows) == rowsPerCascade {
				allowed = min(allowed, unknown)
			}
			for _, r := range rows {
				if err := u.learn(ctx, u.actor, r); err != nil {
					return unknown, err
				}
				if allowed = min(allowed, u.mayBeReached(ref, r)); ref.OnDelete == cascades && !slices.Contains(deleted, r) {
					deleted = append(deleted, r)
				}
			}
		}
	}
	// A trigger may remove the rows first.
	if allowed == no && isMeddled || allowed == yes && len(deleted) > rowsPerCascade {
		return unknown, nil
	}
	return allowed, nil
}

// mayBeReached is unknown where the answer could turn on the order in which Postgres runs the keys' actions.
func (u *turn) mayBeReached(ref reference, r *row) truth {
	if u.isFollowed(ref) {
		return yes
	}
	allowed := min(u.may(about(Update, r)), unknown)
	if ref.OnDelete == cascades {
		allowed = u.may(about(Delete, r))
	}
	if allowed == no && len(u.keysReached(u.t, r.table.found)) > 1 || allowed == yes && r.table.parent != nil && r.table.root().Lifecycle != nil {
		return unknown
	}
	return allowed
}

// noteUntriedCascades reports each entry under cascade_from that no delete of prove's can set off.
func (p *prover) noteUntriedCascades(t *table) {
	for _, from := range t.CascadeFrom {
		var reason string
		switch other := p.table(from.Name); {
		case other == nil:
			reason = "it is not governed"
		case !slices.ContainsFunc(p.followers(other), func(ref reference) bool { return ref.from == t }):
			reason = "its keys act only on an update"
		case !slices.ContainsFunc(p.charter.Roles, func(role charter.Role) bool { return len(other.rights(&role, Delete)) > 0 }):
			reason = "no role may delete its rows"
		default:
			continue
		}
		p.tally.record(CellID{t.String(), noPrincipal, Delete, Cascade}, leftOpen(fmt.Sprintf("prove starts no cascade from %s, since %s", from.Name, reason)))
	}
}
