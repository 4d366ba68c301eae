package agent

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

//go:embed sql/scope_columns.sql
var scopeColumnsSQL string

// inFlagTerms rewords the kit's refusal of its argument scope_ref, which whoever wrote --scope has never seen.
func (o Options) inFlagTerms(err error) error {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	kind, reference, _ := strings.Cut(o.Scope, "=")
	switch {
	case !ok:
	case strings.HasPrefix(pgErr.Message, "scope_ref") && reference == "":
		pgErr.Message, pgErr.Hint = "--scope does not say which "+kind, "Write it as in --scope "+kind+"=1."
	case strings.HasSuffix(pgErr.Message, "takes no scope_ref"):
		pgErr.Message, pgErr.Hint = "scope "+kind+" covers everything", "Write --scope "+kind+" alone, or choose a narrower scope."
	}
	return err
}

// scopeWarning is empty unless the scope's kind has columns, and none of them can hold its reference.
func (o Options) scopeWarning(ctx context.Context, tx pgx.Tx) (string, error) {
	kind, reference, hasReference := strings.Cut(o.Scope, "=")
	if !hasReference {
		return "", nil
	}
	rows, _ := tx.Query(ctx, scopeColumnsSQL, kind) // CollectRows returns its error
	columns, err := pgx.CollectRows(rows, pgx.RowToStructByPos[struct{ Name, Type string }])
	if err != nil || len(columns) == 0 {
		return "", err
	}
	for _, column := range columns {
		var fits bool
		// A grant is matched as text, so 01 is not 1. The savepoint outlives a cast that fails.
		err := pgx.BeginFunc(ctx, tx, func(trial pgx.Tx) error {
			return trial.QueryRow(ctx, "SELECT $1::text::"+column.Type+"::text = $1::text", reference).Scan(&fits)
		})
		pgErr, isRefused := errors.AsType[*pgconn.PgError](err)
		switch {
		case err != nil && !isRefused:
			return "", err
		case fits, isRefused && pgErr.Code == "42501": // the type is in a schema that is closed to the administrator
			return "", nil
		}
	}
	return fmt.Sprintf("no %s column can hold %q as it is written (%s is %s), so the agent may see no rows; check --scope",
		kind, reference, columns[0].Name, columns[0].Type), nil
}
