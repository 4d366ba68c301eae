package desk

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/gen"
)

// Comment adds to a request's thread, and gives the request with all of it.
func (d Desk) Comment(ctx context.Context, code, body string) (Request, error) {
	code = normalCode(code)
	return transact(ctx, d, writing, func(q *gen.Queries) (Request, error) {
		if _, err := q.Comment(ctx, gen.CommentParams{RequestCode: code, Body: body}); err != nil {
			return Request{}, err
		}
		return load(ctx, q, code)
	})
}

// Withdraw ends a request of the caller's own, or for an administrator one whose proposer is suspended.
func (d Desk) Withdraw(ctx context.Context, code string) (Request, error) {
	code = normalCode(code)
	return transact(ctx, d, writing, func(q *gen.Queries) (Request, error) {
		if _, err := q.Withdraw(ctx, code); err != nil {
			return Request{}, err
		}
		return load(ctx, q, code)
	})
}

// RequestRole asks for a role that ends by itself. scope is KIND=REFERENCE or a KIND alone, and duration a Postgres interval.
func (d Desk) RequestRole(ctx context.Context, role, scope, duration, reason string) (Request, error) {
	if _, err := strconv.ParseFloat(strings.TrimSpace(duration), 64); err == nil { // Postgres would take it for seconds
		return Request{}, fmt.Errorf("the duration %q has no unit; write it as 90m, 4h or \"2 days\"", duration)
	}
	kind, reference, _ := strings.Cut(scope, "=")
	params := gen.RequestRoleParams{RoleCode: role, ScopeKind: kind, ScopeRef: optional(reference), Reason: reason}
	return transactTx(ctx, d, writing, func(tx pgx.Tx) (Request, error) {
		q := gen.New(tx)
		if err := tx.QueryRow(ctx, "SELECT $1::text::interval", duration).Scan(&params.Duration); err != nil {
			return Request{}, fmt.Errorf("the duration is not one such as 90m, 4h or \"2 days\": %w", err)
		}
		code, err := q.RequestRole(ctx, params)
		if err != nil {
			return Request{}, err
		}
		return load(ctx, q, code)
	})
}
