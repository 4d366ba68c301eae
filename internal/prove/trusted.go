package prove

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const trustedPrefix = "the trusted policy "

// trustedPolicy is a permissive policy of the user's own that the charter lets stay.
type trustedPolicy struct {
	Name         string
	Verb         Verb // empty for all
	Using, Check string
	Roles        []string // every database role that it holds for
}

func (p *prover) readTrusted(ctx context.Context, t *table) (err error) {
	var listed []string
	for _, trusted := range p.charter.Trusted.Policies {
		if trusted.Table.Name == t.Name {
			listed = append(listed, trusted.Policy.Text)
		}
	}
	if listed != nil {
		t.trusted, err = pgx.CollectRows(p.query(ctx, render("trusted", struct {
			Table sqltext.Name
			Names []string
		}{t.Name, listed})), pgx.RowToStructByPos[trustedPolicy])
	}
	return err
}

// excuseView says which trusted policy shows a row that the charter hides, or a row above it. It is empty if none does.
func (u *turn) excuseView(ctx context.Context, r *row) (string, error) {
	for level := r; level != nil; level = level.parent {
		if reason, err := u.excuse(ctx, View, level, false); reason != "" || err != nil {
			return reason, err
		}
	}
	return "", nil
}

// excuseWrite says which trusted policy could have let a write go further than the charter does.
func (u *turn) excuseWrite(ctx context.Context, w write) (reason string, err error) {
	for _, r := range []*row{w.old, w.new} {
		if r == nil {
			continue
		}
		if reason, err = u.excuse(ctx, w.verb, r, r == w.new); reason == "" && err == nil {
			if w.verb == Insert && u.seesParentOf(r) != yes {
				reason, err = u.excuseView(ctx, r.parent)
			} else if w.verb != Insert && u.sees(r) != yes {
				reason, err = u.excuseView(ctx, r)
			}
		}
		if reason != "" || err != nil {
			break
		}
	}
	return reason, err
}

// excuse works the policies out as the actor, whose rights they run with. One that gives an error counts as passed.
func (u *turn) excuse(ctx context.Context, verb Verb, r *row, isNew bool) (string, error) {
	role := compile.UserRole
	if u.service != nil {
		role = u.subject.Name
	}
	for _, policy := range r.table.trusted {
		expression := policy.Using
		if isNew && policy.Check != "" {
			expression = policy.Check
		}
		if policy.Verb != "" && policy.Verb != verb || expression == "" || !slices.Contains(policy.Roles, role) {
			continue
		}
		query := r.conditionSQL(expression)
		result, err := u.evaluateOnce(ctx, strings.Join([]string{query, u.String(), jsonText(u.claims)}, "\x00"), "", query)
		if err != nil || !result.isKnown || same(result.value, new("true")) {
			return trustedPrefix + fmt.Sprintf("%s on %s allows more than the charter", sqltext.Ident(policy.Name), r.table), err
		}
	}
	return "", nil
}
