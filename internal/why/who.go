package why

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/connect"
)

// Who asks who can use a verb on the row whose key is in NAME=VALUE pairs, or with no key on any row.
// At is a time as Postgres reads it, or empty for now.
type Who struct {
	Verb, Resource, At string
	Row                []string
}

// Able lists each principal once for each grant that allows it, and what the database could not know.
type Able struct {
	At         pgtype.Timestamptz         `json:"at"`
	Principals []gen.CharterAblePrincipal `json:"principals"`
	Limits     []string                   `json:"limits"`
}

// Ask needs an administrator's or an auditor's login.
func (w Who) Ask(ctx context.Context, target connect.Target) (Able, error) {
	question := gen.WhoCanParams{Verb: w.Verb, Resource: w.Resource}
	if len(w.Row) > 0 {
		var err error
		if question.RowKey, err = Pairs(w.Row); err != nil {
			return Able{}, err
		}
	}
	conn, err := target.Conn(ctx)
	if err != nil {
		return Able{}, err
	}
	able, err := w.ask(ctx, conn, question)
	return able, errors.Join(err, conn.Close(ctx))
}

func (w Who) ask(ctx context.Context, conn *pgx.Conn, question gen.WhoCanParams) (able Able, err error) {
	if w.At != "" {
		if question.At, err = Time(ctx, conn, w.At); err != nil {
			return able, err
		}
	}
	able.At = question.At
	able.Limits, err = connect.CollectNotices(conn.PgConn(), func() (err error) {
		able.Principals, err = gen.New(conn).WhoCan(ctx, question)
		return err
	})
	if able.Principals == nil {
		able.Principals = []gen.CharterAblePrincipal{} // [] in JSON
	}
	return able, err
}

// Time has Postgres read the value of --at.
func Time(ctx context.Context, conn *pgx.Conn, text string) (at pgtype.Timestamptz, err error) {
	if err := conn.QueryRow(ctx, `SELECT $1::text::timestamptz`, text).Scan(&at); err != nil {
		return at, fmt.Errorf("--at takes a time such as 2026-03-31T17:00Z: %w", err)
	}
	return at, nil
}
