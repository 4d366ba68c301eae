package mcp

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

func (s *Server) query(ctx context.Context, in statementInput) (found result, err error) {
	asked, err := statementOf(in.SQL)
	if err != nil {
		return found, err
	}
	sql := asked.text
	switch {
	case asked.isQuery(): // the server stops at the first row too many
		sql = fmt.Sprintf("SELECT * FROM (%s) AS asked LIMIT %d", sql, s.limits.Rows+1)
	case !asked.first.Is("explain", "show"):
		return found, s.refuseKind(ctx, asked, "query")
	}

	err = s.transact(ctx, reading, &found.Notices, func(tx pgx.Tx) (err error) {
		if found.Columns, err = asked.columns(ctx, tx); err == nil {
			_, err = found.read(ctx, tx, sql, s.limits)
		}
		return err
	})
	// Postgres has refused a write, or before that a WITH that holds one.
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && (pgErr.Code == "25006" || pgErr.Code == "0A000" && pgErr.Routine == "analyzeCTE") {
		err = advisedError{error: err, advice: "query only reads. Use execute, or propose."}
	}
	return found, err
}
