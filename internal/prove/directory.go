package prove

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/charter"
)

const (
	holdersPerRole = 3
	// A holder whose grant could expire during the run would give answers that depend on the clock.
	expiryMargin = time.Hour
)

// directory is the principals and grants that the database has.
type directory struct {
	isSealed bool
	byID     map[string]*person
	holders  map[string][]*principal // by role; under "", those with no grant
}

type person struct {
	principal
	isSuspended, expiresSoon bool
	unrevoked                []pgtype.UUID
}

// readDirectory knows nobody for an ordinary gateway.
func (p *prover) readDirectory(ctx context.Context) (*directory, error) {
	d := &directory{byID: map[string]*person{}, holders: map[string][]*principal{}}
	if !p.isAdmin {
		return d, nil
	}
	var now time.Time
	if err := p.tx.QueryRow(ctx, statement("now")).Scan(&now); err != nil {
		return nil, err
	}
	principals, err := p.kit.ListPrincipals(ctx)
	if err != nil {
		return nil, err
	}
	grants, err := p.kit.ListGrants(ctx, nil)
	if err != nil {
		return nil, err
	}
	if d.isSealed, err = p.kit.IsSealed(ctx); err != nil {
		return nil, err
	}

	for _, row := range principals {
		d.byID[row.PrincipalID] = &person{principal: principal{id: row.PrincipalID, isHuman: row.IsHuman}, isSuspended: row.SuspendedAt.Valid}
	}
	d.addGrants(p.charter, grants, now)
	d.chooseHolders()
	return d, nil
}

// addGrants judges for itself which grants are in force, and does not believe is_live.
func (d *directory) addGrants(c *charter.Charter, rows []gen.CharterGrant, now time.Time) {
	direct := map[pgtype.UUID]*grant{}
	for _, isDelegated := range []bool{false, true} {
		for _, row := range rows {
			holder := d.byID[row.PrincipalID]
			if row.DelegatedFrom.Valid != isDelegated || row.RevokedAt.Valid {
				continue
			}
			holder.unrevoked = append(holder.unrevoked, row.GrantID)
			g := &grant{holder: &holder.principal, role: findRole(c, row.RoleCode), kind: row.ScopeKind, source: direct[row.DelegatedFrom]}
			if holder.isSuspended || endsBy(row.ExpiresAt, now) || isDelegated && g.source == nil {
				continue
			}
			if row.ScopeRef != nil {
				g.ref = *row.ScopeRef
			}
			if !isDelegated {
				direct[row.GrantID] = g
			}
			holder.grants = append(holder.grants, g)
			holder.expiresSoon = holder.expiresSoon || endsBy(row.ExpiresAt, now.Add(expiryMargin))
		}
	}
}

func endsBy(expiry pgtype.Timestamptz, moment time.Time) bool {
	return expiry.Valid && expiry.InfinityModifier != pgtype.Infinity && !expiry.Time.After(moment)
}

// findRole gives a role that the charter does not have no permissions.
func findRole(c *charter.Charter, code string) *charter.Role {
	for i := range c.Roles {
		if c.Roles[i].Code == code {
			return &c.Roles[i]
		}
	}
	return &charter.Role{Code: code}
}

// chooseHolders prefers those with few grants, whose other roles hide least. Among those with no grant in
// force it prefers one who has lost one. It takes one holder for each place before a second.
func (d *directory) chooseHolders() {
	people := slices.SortedFunc(maps.Values(d.byID), func(a, b *person) int {
		return cmp.Or(cmp.Compare(len(a.grants), len(b.grants)), cmp.Compare(len(b.unrevoked), len(a.unrevoked)), cmp.Compare(a.id, b.id))
	})
	type place struct {
		role, scope string
		isDelegated bool
	}
	taken := map[place]bool{}
	for _, newPlacesOnly := range []bool{true, false} {
		for _, who := range people {
			if who.isSuspended || who.expiresSoon {
				continue
			}
			if len(who.grants) == 0 {
				d.addHolder("", who)
			}
			for _, g := range who.grants {
				if at := (place{g.role.Code, g.String(), g.source != nil}); !newPlacesOnly || !taken[at] {
					taken[at] = true
					d.addHolder(at.role, who)
				}
			}
		}
	}
}

func (d *directory) addHolder(role string, who *person) {
	if chosen := d.holders[role]; len(chosen) < holdersPerRole && !slices.Contains(chosen, &who.principal) {
		d.holders[role] = append(chosen, &who.principal)
	}
}

// canPlay reports whether a principal of that id and kind exists or can be made.
func (d *directory) canPlay(id string, isHuman bool) bool {
	known := d.byID[id]
	return known == nil || known.isHuman == isHuman && !known.isSuspended
}

// makeUp gives a principal exactly these grants, until the enclosing savepoint is undone.
func (p *prover) makeUp(ctx context.Context, who *principal) error {
	if err := p.kit.AddPrincipal(ctx, gen.AddPrincipalParams{PrincipalID: who.id, IsHuman: who.isHuman}); err != nil {
		return err
	}
	if known := p.people.byID[who.id]; known != nil {
		for _, id := range known.unrevoked {
			if err := p.kit.RevokeRole(ctx, id); err != nil {
				return err
			}
		}
	}
	for _, g := range who.grants {
		arguments := gen.GrantRoleParams{PrincipalID: who.id, RoleCode: g.role.Code, ScopeKind: g.kind}
		if g.ref != "" {
			arguments.ScopeRef = &g.ref
		}
		if _, err := p.kit.GrantRole(ctx, arguments); err != nil {
			return err
		}
	}
	return nil
}
