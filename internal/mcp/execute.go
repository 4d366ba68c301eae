package mcp

import (
	"context"
	_ "embed"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/desk"
)

//go:embed sql/catalog_writes.sql
var catalogWritesSQL string

type executed struct {
	Command  string `json:"command"`
	RowCount int64  `json:"row_count"`
	result
}

// execute takes a query too, since a function such as charter.comment is called with one.
func (s *Server) execute(ctx context.Context, in statementInput) (done executed, err error) {
	asked, err := statementOf(in.SQL)
	if err != nil {
		return done, err
	} else if !asked.isWrite() && !asked.isQuery() {
		return done, s.refuseKind(ctx, asked, "execute")
	}

	var tag pgconn.CommandTag
	err = s.transact(ctx, writing, &done.Notices, func(tx pgx.Tx) error {
		return withoutDDL(ctx, tx, func() (err error) {
			if done.Columns, err = asked.columns(ctx, tx); err == nil {
				tag, err = done.read(ctx, tx, asked.text, s.limits)
			}
			return err
		})
	})
	if refusesStatement(err) {
		return done, s.adviseProposing(ctx, in.SQL, err)
	}
	done.Command, _, _ = strings.Cut(tag.String(), " ")
	if done.RowCount = tag.RowsAffected(); done.RowCount == 0 && (tag.Update() || tag.Delete()) {
		done.Advice = "No row matched. Rows outside your rights are passed over without an error."
	}
	return done, err
}

// withoutDDL asks the database what a statement did, since its first word does not tell: there are SELECT INTO, large
// objects, and functions that run any text.
func withoutDDL(ctx context.Context, tx pgx.Tx, run func() error) error {
	var before, after *int64
	if err := tx.QueryRow(ctx, catalogWritesSQL).Scan(&before); err != nil {
		return err
	} else if before == nil {
		return refuse("track_counts is off, so execute cannot tell whether a statement changes more than rows", "Use propose, or ask the administrator to turn it on.")
	}
	if err := run(); err != nil {
		return err
	}
	// Deferred triggers run before the count, which is then free of the statement's search_path.
	if _, err := tx.Exec(ctx, "SET CONSTRAINTS ALL IMMEDIATE; RESET ALL"); err != nil {
		return err
	}
	if err := tx.QueryRow(ctx, catalogWritesSQL).Scan(&after); err != nil {
		return err
	} else if after == nil || *after != *before {
		return refuse("the statement, or a function or trigger that it ran, changed more than rows, such as a table or a login",
			"It was rolled back. If a trigger of the table does that, use propose.")
	}
	return nil
}

// refusesStatement leaves out a refusal of the login itself.
func refusesStatement(err error) bool {
	return connect.IsRefusal(err) && !errors.As(err, new(loginError))
}

func isBadValue(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && strings.HasPrefix(pgErr.Code, "22")
}

// adviseProposing tries the proposal and rolls it back, since only that shows whether it would work.
func (s *Server) adviseProposing(ctx context.Context, sql string, refusal error) error {
	request, err := s.desk.Propose(ctx, desk.Proposal{SQL: sql, Reason: "a trial", IsDryRun: true}, desk.Extent{})
	switch {
	case err == nil && request.BlockedBecause != nil:
		return advisedError{refusal, "propose would take the same SQL, but nobody could approve it now: " + *request.BlockedBecause + ".", new(true)}
	case err == nil:
		return advisedError{refusal, "Call propose with the same SQL and a reason. It would need " + request.Missing() + ".", new(true)}
	case desk.IsRefusal(err) || refusesStatement(err) || isBadValue(err):
		return advisedError{refusal, "propose would be refused too: " + summarise(problemOf(err)) + ". To ask a human, call escalate.", new(false)}
	}
	return advisedError{error: refusal, advice: "A trial of propose failed: " + summarise(problemOf(err)) + "."}
}

func summarise(p problem) string {
	if p.Advice == "" {
		return p.Message
	}
	return p.Message + "; " + strings.TrimSuffix(p.Advice, ".")
}
