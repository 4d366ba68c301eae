package mcp

import (
	"context"
	_ "embed"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/desk"
)

//go:embed sql/hidden_columns.sql
var hiddenColumnsSQL string

// advised is part of every result.
type advised struct {
	Advice string `json:"advice,omitempty"`
}

func (a *advised) advise(advice string) { a.Advice = advice }

const noRoleAdvice = "You hold no role now, as when a grant has expired or was revoked, so rows that exist are hidden from you. " +
	"An administrator renews it with pgcharter agent add."

// rolelessKey gives a call's *bool, which its transactions set while the agent holds no role. Such a call still runs,
// since the agent may read its own requests, or ask for a role.
type rolelessKey struct{}

func noteRoles(ctx context.Context, tx pgx.Tx) error {
	isRoleless, isCall := ctx.Value(rolelessKey{}).(*bool)
	if !isCall {
		return nil
	}
	return tx.QueryRow(ctx, "SELECT NOT EXISTS ("+rolesSQL+")", []string{}).Scan(isRoleless)
}

// diagnose adds what the database's refusal does not tell.
func (s *Server) diagnose(ctx context.Context, err error, isRoleless bool) problem {
	p := problemOf(err)
	var cause string
	pgErr, _ := errors.AsType[*pgconn.PgError](err)
	switch {
	case isRoleless && (desk.IsRefusal(err) || refusesStatement(err)):
		p.Hint, p.Advice = "", noRoleAdvice // any other would send it after the wrong cause
	case isRoleless:
		cause = noRoleAdvice
	case pgErr != nil && pgErr.Routine == "aclcheck_error":
		cause, _ = timed(s.limits.Time, s.adviseColumns)(ctx, pgErr.Message) // the refusal stands without it
	}
	p.Advice = strings.TrimSpace(cause + " " + p.Advice)
	return p
}

// adviseColumns is for "permission denied for table", which is all that Postgres says of a column that cannot be read.
func (s *Server) adviseColumns(ctx context.Context, message string) (string, error) {
	var hidden *string
	err := s.transact(ctx, reading, nil, func(tx pgx.Tx) error { return tx.QueryRow(ctx, hiddenColumnsSQL, message).Scan(&hidden) })
	if err != nil || hidden == nil {
		return "", err
	}
	return "You cannot read " + clip(*hidden, maxTextBytes) + ". Name only other columns, and do not use *.", nil
}
