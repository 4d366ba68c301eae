package generate

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/diag"
)

// tryConditions has Postgres read each condition, and runs none. The transaction's search path has only pg_catalog, as a guard's does.
func tryConditions(ctx context.Context, tx pgx.Tx, probes []compile.Probe) (diag.Problems, error) {
	var problems diag.Problems
	for _, probe := range probes {
		attempt, err := tx.Begin(ctx)
		if err != nil {
			return nil, err
		}
		_, err = attempt.Conn().PgConn().Prepare(ctx, "", probe.SQL, nil)
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code != "42501" { // this login may lack what the owner has
			problems.Add(probe.Pos, fmt.Sprintf("%s does not compile on %s: %s", probe.Key, probe.Table, refusal.Message), conditionFix(refusal))
		} else if err != nil && !ok {
			return nil, err
		}
		if err := attempt.Rollback(ctx); err != nil {
			return nil, err
		}
	}
	return problems, nil
}

func conditionFix(refusal *pgconn.PgError) string {
	const undefinedTable, undefinedFunction, undefinedObject = "42P01", "42883", "42704"
	switch {
	case refusal.Code == undefinedFunction && strings.Contains(refusal.Hint, "operator"):
		return "a principal's id and a claim are text: compare a uuid or an integer with charter.as_uuid(...) or charter.as_bigint(...), " +
			"and write an extension's operator as OPERATOR(schema.name)"
	case refusal.Code == undefinedTable, refusal.Code == undefinedFunction, refusal.Code == undefinedObject:
		return "check the name, and write each table, function and type of yours with its schema"
	}
	return "write one SQL condition on the row's columns"
}
