package prove

import (
	"context"
	"slices"
	"time"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/charter"
)

// directory is the principals and grants that the database has.
type directory struct {
	isSealed bool
	now      time.Time
	roles    []gen.CharterRole
	byID     map[string]*person
	holders  map[string][]*principal // by role; under "", those with no grant but what everyone holds
}

// person is an id, and what is known of it. Its grants are known once it is enrolled.
type person struct {
	principal
	isRegistered, isSuspended bool
	unrevoked                 []gen.CharterGrant

	isEnrolled  bool
	hasRow      bool         // in the table of principals
	isInactive  bool         // by that row
	isUnsure    bool         // a grant of its could end during the run, or a row of its could not be read
	memberships []membership // those in force, whether or not it can hold their roles
	lapsed      int          // those not in force
}

// readDirectory knows nobody for an ordinary gateway.
func (p *prover) readDirectory(ctx context.Context) (*directory, error) {
	d := &directory{byID: map[string]*person{}, holders: map[string][]*principal{}}
	if !p.isAdmin {
		return d, nil
	}
	if err := p.tx.QueryRow(ctx, statement("now")).Scan(&d.now); err != nil {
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
	if d.roles, err = p.kit.ListRoles(ctx); err != nil {
		return nil, err
	}
	if d.isSealed, err = p.kit.IsSealed(ctx); err != nil {
		return nil, err
	}

	for _, row := range principals {
		who := d.person(row.PrincipalID)
		who.isRegistered, who.isHuman, who.isSuspended = true, row.IsHuman, row.SuspendedAt.Valid
	}
	for _, row := range grants {
		if holder := d.person(row.PrincipalID); !row.RevokedAt.Valid {
			holder.unrevoked = append(holder.unrevoked, row)
		}
	}
	return d, nil
}

func (d *directory) person(id string) *person {
	if d.byID[id] == nil {
		d.byID[id] = &person{principal: principal{id: id}}
	}
	return d.byID[id]
}

func (d *directory) exists(id string) bool { return d.byID[id] != nil && d.byID[id].isRegistered }

// hasRole is also true of the kit's own seats, which a charter need not list.
func (d *directory) hasRole(code string) bool {
	return slices.ContainsFunc(d.roles, func(role gen.CharterRole) bool { return role.RoleCode == code })
}

func (d *directory) holdsSeat(id string) bool {
	return d.exists(id) && slices.ContainsFunc(d.byID[id].unrevoked, func(g gen.CharterGrant) bool {
		return slices.ContainsFunc(d.roles, func(role gen.CharterRole) bool { return role.IsSeat && role.RoleCode == g.RoleCode })
	})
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

// makeUp gives a principal exactly these grants and those of its rows, until the enclosing savepoint is undone.
func (p *prover) makeUp(ctx context.Context, who *principal) error {
	if err := p.kit.AddPrincipal(ctx, gen.AddPrincipalParams{PrincipalID: who.id, IsHuman: who.isHuman}); err != nil {
		return err
	}
	if known := p.people.byID[who.id]; known != nil {
		for _, g := range known.unrevoked {
			if err := p.kit.RevokeRole(ctx, g.GrantID); err != nil {
				return err
			}
		}
	}
	for _, g := range who.grants {
		if g.isFromRow {
			continue
		}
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
