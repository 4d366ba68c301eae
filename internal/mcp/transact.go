package mcp

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/pgcharter/pgcharter/gen"
)

var (
	//go:embed sql/begin.sql
	beginSQL string
	//go:embed sql/reset.sql
	resetSQL string
)

const (
	maxConnections = 4
	// maxMessageBytes is the largest row or error that is read. A larger one ends its connection, unread.
	maxMessageBytes = 16 << 20
	// endPatience is how long a commit or a rollback may take.
	endPatience = 30 * time.Second
)

var (
	reading = pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	writing = pgx.TxOptions{IsoLevel: pgx.ReadCommitted}

	errNoConnection = refuse("there was no connection to the database within the time limit", "Nothing was changed. Try again, with fewer calls at once.")

	errTimeUp    = errors.New("the time limit has passed")
	errOversized = fmt.Errorf("the database sent a row or a message of over %d MiB", maxMessageBytes>>20)
	errLost      = errors.New("the connection to the database was lost")
	errUnknown   = errors.New("the connection to the database was lost during the commit, so the outcome is unknown")
)

// timed keeps the time limit here, where no statement can set it. pgx then cancels the statement in the server.
func timed[In, Out any](limit time.Duration, call func(context.Context, In) (Out, error)) func(context.Context, In) (Out, error) {
	return func(ctx context.Context, in In) (Out, error) {
		ctx, cancel := context.WithTimeoutCause(ctx, limit, errTimeUp)
		defer cancel()
		return call(ctx, in)
	}
}

// transact gives work a connection and a transaction of its own. So a lost connection costs one call, and an idle server holds none.
// A read-only transaction is always rolled back, since on Postgres 15 a statement can make it writable.
func (s *Server) transact(ctx context.Context, options pgx.TxOptions, notices io.Writer, work func(pgx.Tx) error) error {
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-ctx.Done():
		return errNoConnection
	}
	target := s.target
	target.Notices = notices
	conn, err := target.Conn(ctx)
	if err != nil && ctx.Err() != nil {
		return errNoConnection
	} else if err != nil {
		return err
	}
	conn.PgConn().Frontend().SetMaxBodyLen(maxMessageBytes)

	commits := options.AccessMode != pgx.ReadOnly
	err = s.run(ctx, conn, options, work)
	if err == nil && commits {
		_, err = conn.Exec(ctx, "SET CONSTRAINTS ALL IMMEDIATE;\n"+resetSQL) // leaves the commit nothing to run
	}
	err = explain(ctx, conn, err)

	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), endPatience)
	defer cancel()
	defer conn.Close(ending)
	if err == nil && commits {
		return commit(ending, conn)
	}
	_, _ = conn.Exec(ending, "ROLLBACK;\n"+resetSQL) // if this fails, the end of the connection does the same
	return err
}

func (s *Server) run(ctx context.Context, conn *pgx.Conn, options pgx.TxOptions, work func(pgx.Tx) error) error {
	tx, err := conn.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, beginSQL, s.limits.Time.Milliseconds()); err != nil {
		return err
	}
	if _, err := gen.New(tx).RequireAgentLogin(ctx); err != nil {
		if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Code == "42501" && pgErr.Hint == "" { // it could not even ask
			pgErr.Hint = "The login is not in charter_user. Give the agent one of its own with pgcharter agent add."
		}
		return loginError{err}
	}
	if err := noteRoles(ctx, tx); err != nil {
		return err
	}
	return work(tx)
}

// loginError is a refusal of the login, whatever the call was.
type loginError struct{ error }

func (e loginError) Unwrap() error { return e.error }

// explain names what ended a transaction before its commit, where that was not the statement's own doing.
func explain(ctx context.Context, conn *pgx.Conn, err error) error {
	pgErr, _ := errors.AsType[*pgconn.PgError](err)
	switch {
	case err == nil:
		return nil
	case errors.As(err, new(*pgproto3.ExceededMaxBodyLenErr)):
		return errOversized
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case conn.IsClosed() || pgErr != nil && isConnectionFault(pgErr):
		return fmt.Errorf("%w: %w", errLost, err)
	}
	return err
}

// commit is never tried again: only the database's own refusal shows that nothing was written.
func commit(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, "COMMIT")
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); err == nil || ok && !conn.IsClosed() && !isConnectionFault(pgErr) {
		return err
	}
	return errUnknown
}

// isConnectionFault covers a pooler, which reports the loss of its own connection as an error.
func isConnectionFault(err *pgconn.PgError) bool {
	return strings.HasPrefix(err.Code, "08") || strings.HasPrefix(err.Code, "57P")
}
