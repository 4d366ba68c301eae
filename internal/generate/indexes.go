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

// tryIndexes asks the planner whether an index serves each search. It says nothing where this login cannot plan as the owner would.
func tryIndexes(ctx context.Context, tx pgx.Tx, probes []compile.Probe) (diag.Problems, error) {
	var notices diag.Problems
	for _, probe := range probes {
		for _, scan := range probe.Scans {
			plan, err := planWithIndexes(ctx, tx, scan)
			if _, isRefused := errors.AsType[*pgconn.PgError](err); isRefused {
				continue
			} else if err != nil {
				return nil, err
			}
			if strings.Contains(plan, `"Relation Name":`) && !strings.Contains(plan, `"Index Cond":`) {
				notices.Add(probe.Pos, fmt.Sprintf("no index of %s fits %s, so it reads the whole table", probe.Table, probe.Key),
					"index just the expression that where tests: gin (column gin_trgm_ops) for ILIKE, gin for @@ and @>, text_pattern_ops for a prefix")
			}
			break
		}
	}
	return notices, nil
}

// planWithIndexes gives the plan that a large table would get, however few rows this one has.
func planWithIndexes(ctx context.Context, tx pgx.Tx, query string) (plan string, err error) {
	attempt, err := tx.Begin(ctx)
	if err != nil {
		return "", err
	}
	if _, err = attempt.Exec(ctx, "SET LOCAL enable_seqscan = off; SET LOCAL enable_indexonlyscan = off; SET LOCAL enable_indexscan = off; SET LOCAL row_security = off"); err == nil {
		err = attempt.QueryRow(ctx, "EXPLAIN (FORMAT JSON) "+query, pgx.QueryExecModeExec).Scan(&plan)
	}
	if failure := attempt.Rollback(ctx); failure != nil {
		return "", failure
	}
	return plan, err
}
