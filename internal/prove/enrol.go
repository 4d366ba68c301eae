package prove

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/charter"
)

// A holder whose grant could expire during the run would give answers that depend on the clock.
const expiryMargin = time.Hour

// enrol works out what an id holds. It reads the application's own rows and judges for itself which grants are in
// force, so it believes neither the kit's copy of those rows nor is_live.
func (p *prover) enrol(ctx context.Context, id string) (*person, error) {
	who := p.people.person(id)
	if who.isEnrolled {
		return who, nil
	}
	who.isEnrolled = true
	err := p.addGrants(ctx, who)
	if errors.Is(err, errUnreadable) {
		who.isUnsure, err = true, nil
	}
	return who, err
}

func (p *prover) addGrants(ctx context.Context, who *person) error {
	if err := p.readOwnRow(ctx, who); err != nil {
		return err
	}
	if err := p.readMemberships(ctx, who); err != nil || !who.canAct() {
		return err
	}
	who.grants = p.grantsFromRows(&who.principal, who.memberships)
	// Direct grants come first, since a delegator may in turn be this one's delegate.
	for _, isDelegated := range []bool{false, true} {
		for _, row := range who.unrevoked {
			if row.DelegatedFrom.Valid != isDelegated || endsBy(row.ExpiresAt, p.people.now) {
				continue
			}
			g := &grant{holder: &who.principal, role: findRole(p.charter, row.RoleCode), place: placeOfGrant(row), id: row.GrantID}
			if isDelegated {
				if isLive, err := p.findSource(ctx, who, g, row); err != nil {
					return err
				} else if !isLive {
					continue
				}
			}
			who.grants = append(who.grants, g)
			who.isUnsure = who.isUnsure || endsBy(row.ExpiresAt, p.people.now.Add(expiryMargin))
		}
	}
	return nil
}

func (who *person) canAct() bool {
	return (who.isRegistered || who.hasRow) && !who.isSuspended && !who.isInactive
}

func placeOfGrant(row gen.CharterGrant) place {
	if row.ScopeRef == nil {
		return place{kind: row.ScopeKind}
	}
	return place{row.ScopeKind, *row.ScopeRef}
}

func endsBy(expiry pgtype.Timestamptz, moment time.Time) bool {
	return expiry.Valid && expiry.InfinityModifier != pgtype.Infinity && !expiry.Time.After(moment)
}

// readOwnRow leaves a principal's kind as the kit has it, since that was settled by the row as it first was.
func (p *prover) readOwnRow(ctx context.Context, who *person) error {
	if p.principals == nil {
		return nil
	}
	given := p.charter.Principals
	rows, err := p.lookUp(ctx, p.principals, given.ID.Text, who.id)
	if len(rows) == 0 {
		return err
	}
	isActive := no
	for _, r := range rows {
		active, err := p.isTrueOf(ctx, given.Active.Text, r, asker{})
		if err != nil {
			return err
		}
		isActive = max(isActive, active)
	}
	who.hasRow, who.isInactive, who.isUnsure = true, isActive == no, isActive == unknown
	if given.Role != "" {
		who.memberships = append(who.memberships, membership{role: given.Role, place: place{kind: charter.Platform}})
	}
	return nil
}

func (p *prover) readMemberships(ctx context.Context, who *person) error {
	for _, members := range p.rosters {
		rows, err := p.lookUp(ctx, members.t, members.Principal.Text, who.id)
		if err != nil {
			return err
		}
		for _, r := range rows {
			m, err := p.membershipIn(ctx, members, r)
			switch {
			case err != nil:
				return err
			case m.isInForce == no || m.endsBy(p.people.now) == yes || m.place.kind == "":
				who.lapsed++
			case m.isInForce == unknown || m.endsBy(p.people.now.Add(expiryMargin)) != no || m.place.ref == "" && m.place.kind != charter.Platform:
				who.isUnsure = true
			default:
				who.memberships = append(who.memberships, m)
			}
		}
	}
	return nil
}

// grantsFromRows leaves out a value that names no role, a seat, and a role for the other kind of holder.
func (p *prover) grantsFromRows(holder *principal, memberships []membership) []*grant {
	var grants []*grant
	for _, m := range memberships {
		role := findRole(p.charter, m.role)
		isRepeat := slices.ContainsFunc(grants, func(g *grant) bool { return g.role == role && g.place == m.place })
		if !isRepeat && !role.IsSeat && canHold(role, holder.isHuman) {
			grants = append(grants, &grant{holder: holder, role: role, place: m.place, isFromRow: true})
		}
	}
	return grants
}

func canHold(role *charter.Role, isHuman bool) bool {
	return role.Holder == charter.HolderAny || role.Holder == charter.HolderHuman && isHuman || role.Holder == charter.HolderAgent && !isHuman
}

// findSource reports whether the grant or membership that a delegation came from is in force, and still holds its scope.
func (p *prover) findSource(ctx context.Context, who *person, delegated *grant, row gen.CharterGrant) (bool, error) {
	if row.GrantedBy == nil {
		return false, nil
	}
	delegator, err := p.enrol(ctx, *row.GrantedBy)
	if err != nil {
		return false, err
	}
	who.isUnsure = who.isUnsure || delegator.isUnsure
	around, err := p.withOuter(ctx, delegated.place)
	if err != nil {
		return false, err
	}
	for _, held := range delegator.grants {
		if held.isFromRow && !held.id.Valid {
			query := render("membership_id", struct{ Principal, Role, Kind, Ref string }{delegator.id, held.role.Code, held.kind, held.ref})
			if err := p.tx.QueryRow(ctx, query).Scan(&held.id); err != nil {
				return false, err
			}
		}
		if held.id == row.DelegatedFrom && held.source == nil && held.isAround(around) {
			delegated.source = held
		}
	}
	return delegated.source != nil, nil
}
