package verify

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// The limits on counting, unless the connection has a statement_timeout of its own.
const (
	timePerCount     = 5 * time.Second
	timeForAllCounts = 30 * time.Second
)

const allowMoreTime = "to allow more time, set statement_timeout in the database's URL"

// counting runs a read of whole tables, past row security and within a limit.
func counting(ctx context.Context, tx pgx.Tx, limit time.Duration, count func(pgx.Tx) error) error {
	return undoing(ctx, tx, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, query("count_settings.sql"), fmt.Sprint(limit.Milliseconds())); err != nil {
			return err
		}
		return count(tx)
	})
}

// StateCount is what became of counting one table's rows in states that the charter does not declare.
type StateCount struct {
	diag.Problem
	Table     sqltext.Name
	IsCounted bool // otherwise the problem says what kept the rows from being counted
}

// CountStates lists the tables that have such rows, which nobody can edit, and those that it could not count.
func CountStates(ctx context.Context, tx pgx.Tx, c *charter.Charter, cat *catalog.Catalog) ([]StateCount, error) {
	var counts []StateCount
	deadline := time.Now().Add(timeForAllCounts)
	for _, table := range c.Tables {
		found := cat.Table(table.Name)
		if table.Lifecycle == nil || found == nil || found.Column(table.Lifecycle.Column.Text) == nil {
			continue // the compiler reports what is missing
		}
		count := StateCount{Table: table.Name, Problem: diag.Problem{Pos: table.Lifecycle.Column.Pos}}
		states, err := undeclaredStates(ctx, tx, table, max(min(timePerCount, time.Until(deadline)), time.Millisecond))
		switch refused, isRefused := errors.AsType[*pgconn.PgError](err); {
		case isRefused && ctx.Err() == nil:
			count.Cause = fmt.Sprintf("the rows of %s in undeclared states were not counted: %s", table.Name, refused.Message)
			if refused.Code == insufficientPrivilege {
				count.Fix = "connect as the table's owner"
			} else if isOutOfTime(refused) {
				count.Fix = allowMoreTime
			}
		case err != nil:
			return nil, fmt.Errorf("counting the states of %s: %w", table.Name, err)
		case len(states) == 0:
			continue
		default:
			count.IsCounted = true
			count.Cause = fmt.Sprintf("%s has rows in a state that the charter does not declare, and nobody can edit them: %s", table.Name, describeStates(states))
			count.Fix = "declare a transition from that state, or move them under charter.begin_maintenance"
		}
		counts = append(counts, count)
	}
	return counts, nil
}

type stateRows struct {
	State  *string `json:"state"`
	Rows   int64   `json:"rows"`
	States int     `json:"states"` // how many are undeclared, listed or not
}

func undeclaredStates(ctx context.Context, tx pgx.Tx, table charter.Table, limit time.Duration) (states []stateRows, err error) {
	err = counting(ctx, tx, limit, func(tx pgx.Tx) error {
		count := fmt.Sprintf(query("undeclared_states.sql"), sqltext.Ident(table.Lifecycle.Column.Text), table.SQL(), sqltext.TextArray(table.Lifecycle.States()))
		states, err = list[stateRows](ctx, tx, count)
		return err
	})
	return states, err
}

func describeStates(states []stateRows) string {
	var parts []string
	for _, s := range states {
		name := "NULL"
		if s.State != nil {
			name = sqltext.Literal(*s.State)
		}
		parts = append(parts, fmt.Sprintf("%d in %s", s.Rows, name))
	}
	if more := states[0].States - len(states); more > 0 {
		parts = append(parts, fmt.Sprintf("and others in %d more", more))
	}
	return strings.Join(parts, ", ")
}

func (v *verifier) checkStates(ctx context.Context, tx pgx.Tx) error {
	counts, err := CountStates(ctx, tx, v.charter, v.catalog)
	for _, count := range counts {
		if count.IsCounted {
			v.add(Finding{Check: "state", Object: "table " + count.Table.String(), Problem: count.Cause, Advice: count.Fix})
		} else {
			v.note(diag.Problem{Cause: count.Cause, Fix: count.Fix}.String())
		}
	}
	return err
}
