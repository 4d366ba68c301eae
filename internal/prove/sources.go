package prove

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
)

// The application's tables of principals, members and nested scopes are its sources.

// roster is an entry under members.
type roster struct {
	charter.Members
	kind string
	t    *table
}

// columns are those that say who is a member, where, as what and for how long.
func (m roster) columns() []string {
	return distinct([]string{m.Principal.Text, m.Ref.Text, m.RoleColumn.Text, m.Expires.Text})
}

// membership is what one row of a roster says. A NULL is empty.
type membership struct {
	principal, role, expires string
	place                    place // zero where the row names none
	isInForce                truth // by the roster's where
}

func (p *prover) membershipIn(ctx context.Context, members roster, r *row) (membership, error) {
	m := membership{principal: r.text(members.Principal.Text), role: members.Role, expires: r.text(members.Expires.Text)}
	if m.place, _ = r.placeIn(members.kind, members.Ref.Text); members.kind == charter.Platform {
		m.place = place{kind: charter.Platform}
	}
	if stored := r.values[members.RoleColumn.Text]; stored != nil {
		if m.role = *stored; members.Roles != nil {
			m.role = members.Roles[*stored]
		}
	}
	var err error
	m.isInForce, err = p.isTrueOf(ctx, members.Where.Text, r, asker{})
	return m, err
}

// endsBy is unknown for a time that it cannot read. The session is in UTC, as a time with no zone is taken to be.
func (m membership) endsBy(moment time.Time) truth {
	switch m.expires {
	case "", "infinity":
		return no
	case "-infinity":
		return yes
	}
	for _, layout := range []string{time.DateTime, time.DateOnly} {
		if expiry, err := time.Parse(layout, strings.TrimSuffix(m.expires, "+00")); err == nil {
			return truthOf(!expiry.After(moment))
		}
	}
	return unknown
}

// linkingColumns are those that make a row a membership, or put one scope within another.
func (t *table) linkingColumns() []string {
	var columns []string
	for _, members := range t.rosters {
		columns = slices.Concat(columns, members.columns(), t.columnsIn(members.Where.Text))
	}
	for _, n := range t.nestings {
		columns = append(columns, n.Ref.Text, n.Via.Text)
	}
	return distinct(columns)
}

func (p *prover) hasSources() bool { return p.principals != nil || len(p.rosters) > 0 }

func (p *prover) resolveSources(problems *diag.Problems) {
	if given := p.charter.Principals; !given.Table.IsZero() {
		p.principals = p.sourceTable(given.Table, problems, []string{given.ID.Text}, given.Active.Text, given.Human.Text)
	}
	for _, scope := range p.charter.Scopes {
		for _, entry := range scope.Members {
			members := roster{Members: entry, kind: scope.Name}
			if members.t = p.sourceTable(entry.Table, problems, members.columns(), entry.Where.Text); members.t != nil {
				p.rosters, members.t.rosters = append(p.rosters, members), append(members.t.rosters, members)
			}
		}
		for _, entry := range scope.Within {
			if n := (nesting{entry, scope.Name, p.sourceTable(entry.Table, problems, []string{entry.Ref.Text, entry.Via.Text})}); n.t != nil {
				p.nestings, n.t.nestings = append(p.nestings, n), append(n.t.nestings, n)
			}
		}
	}
}

// sourceTable is the governed table of that name, or a stand-in with no entry. It notes the columns that give rights.
func (p *prover) sourceTable(ref charter.Ref, problems *diag.Problems, columns []string, conditions ...string) *table {
	if !p.checkExists(ref, columns, problems) {
		return nil
	}
	t := p.readable(ref.Name)
	if t == nil {
		t = newTable(&charter.Table{Ref: ref}, p.catalog.Table(ref.Name))
		p.ungoverned = append(p.ungoverned, t)
	}
	t.sourceColumns = distinct(slices.Concat(t.sourceColumns, columns, t.columnsIn(conditions...)))
	return t
}

// errUnreadable says that rows on which an expectation rests could not all be read.
var errUnreadable = errors.New("prove could not read what it needs")

// lookUp gives every row with that very text in a column.
func (p *prover) lookUp(ctx context.Context, t *table, column, value string) ([]*row, error) {
	var rows []*row
	err := p.asAdmin(ctx, func() (err error) {
		rows, err = p.fetch(ctx, t, nil, MaxSample, image{column: &value})
		return err
	})
	switch refused := refusal(err); {
	case refused != nil && isBusy(refused):
		return nil, fmt.Errorf("%w: %s gave %s", errUnreadable, t, describeError(refused))
	case refused != nil && isBadValue(refused):
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("reading %s: %w", t, err)
	case len(rows) == MaxSample:
		return nil, fmt.Errorf("%w: %s has %d rows or more for one principal or scope", errUnreadable, t, MaxSample)
	}
	return slices.DeleteFunc(rows, func(r *row) bool { return !same(r.values[column], &value) }), nil
}

// checkFollowed asks, once for each verb, whether the kit has followed a write that changes who holds what.
func (u *turn) checkFollowed(ctx context.Context, w write) (fault string, err error) {
	if u.t.followed[w.verb] || !u.changesRights(w) {
		return "", nil
	}
	u.t.followed[w.verb] = true
	var wrong int64
	err = u.asAdmin(ctx, func() error { return u.tx.QueryRow(ctx, render("out_of_step", u.t.Name)).Scan(&wrong) })
	if wrong > 0 {
		fault = "the kit's copy of the table is out of step afterwards; run pgcharter verify"
	}
	return fault, err
}
