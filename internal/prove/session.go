package prove

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/compile"
)

const adminRole = "charter_admin"

// session is the one transaction in which everything is read and tried. It cannot commit.
type session struct {
	tx  pgx.Tx
	kit *gen.Queries
}

type timeouts struct{ Statement, Lock time.Duration }

// begin takes one snapshot for the whole run, so that a sampled row stays what and where it was.
func begin(ctx context.Context, conn *pgx.Conn, limits timeouts) (*session, error) {
	tx, err := conn.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadWrite})
	if err != nil {
		return nil, fmt.Errorf("prove tries writes, so it needs a primary server: %w", err)
	}
	s := &session{tx: tx, kit: gen.New(tx)}
	return s, s.exec(ctx, render("begin", limits))
}

func (s *session) exec(ctx context.Context, sql string) error {
	_, err := s.tx.Exec(ctx, sql)
	return err
}

// query prepares nothing, since few statements are run twice.
func (s *session) query(ctx context.Context, sql string) pgx.Rows {
	rows, _ := s.tx.Query(ctx, sql, pgx.QueryExecModeExec) // reading the rows reports the error
	return rows
}

// undoing runs do and then takes back all that it did: rows, row locks, the role and the principal.
// A failure to do that is never a *pgconn.PgError, so no caller takes it for a refusal.
func (s *session) undoing(ctx context.Context, do func() error) error {
	if err := s.exec(ctx, statement("savepoint")); err != nil {
		return lost(err)
	}
	failure := do()
	if err := s.exec(ctx, statement("undo")); err != nil {
		return lost(errors.Join(failure, err))
	}
	return failure
}

// asAdmin steps out of a turn, to read past the policies.
func (s *session) asAdmin(ctx context.Context, do func() error) error {
	return s.undoing(ctx, func() error {
		if err := s.becomeWithNoPrincipal(ctx, adminRole); err != nil {
			return err
		}
		return do()
	})
}

func (s *session) becomeWithNoPrincipal(ctx context.Context, role string) error {
	return s.exec(ctx, statement("no_principal")+";"+render("set_role", role))
}

func lost(cause error) error {
	return errors.New("the transaction was lost, and nothing was changed: " + cause.Error())
}

// become works whether or not the login inherits from the role, and leaves out what it inherits from others.
func (s *session) become(ctx context.Context, role string) error {
	return s.exec(ctx, render("set_role", role))
}

func (s *session) actAs(ctx context.Context, principalID string) error {
	if err := s.become(ctx, compile.UserRole); err != nil {
		return err
	}
	return s.kit.ActAs(ctx, principalID)
}

// refusal returns the server's error within err, or nil.
func refusal(err error) *pgconn.PgError {
	pgErr, _ := errors.AsType[*pgconn.PgError](err)
	return pgErr
}

func describeError(err *pgconn.PgError) string { return err.Code + " (" + err.Message + ")" }
