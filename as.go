package pgcharter

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// DB is a *pgxpool.Pool, a *pgxpool.Conn or a *pgx.Conn that is not in a transaction.
type DB interface {
	BeginTx(ctx context.Context, options pgx.TxOptions) (pgx.Tx, error)
	Exec(ctx context.Context, sql string, arguments ...any) (pgconn.CommandTag, error)
}

// As runs fn in one transaction as the principal, and commits if fn returns nil. The login must be
// a gateway, or bound to that principal. It takes as many round trips as a plain transaction.
func As(ctx context.Context, db DB, principal string, fn func(pgx.Tx) error) error {
	return AsWith(ctx, db, principal, pgx.TxOptions{}, fn)
}

// AsWith is [As] with an isolation level or an access mode.
func AsWith(ctx context.Context, db DB, principal string, options pgx.TxOptions, fn func(pgx.Tx) error) error {
	if !utf8.ValidString(principal) || strings.ContainsRune(principal, 0) {
		return fmt.Errorf("principal %q is not text that Postgres can store: %w", principal, ErrInvalidArgument)
	}
	if pool, ok := db.(*pgxpool.Pool); ok {
		// Held here so that a refused act_as is rolled back on its own connection, which the pool would otherwise close.
		conn, err := pool.Acquire(ctx)
		if err != nil {
			return fmt.Errorf("acquiring a connection: %w", err)
		}
		defer conn.Release()
		db = conn
	}

	// Two statements share a round trip only in the simple protocol, which has no parameters.
	options.BeginQuery = beginStatement(options) + "; SELECT charter.act_as(" + sqltext.Literal(principal) + ")"
	entered := false
	err := pgx.BeginTxFunc(ctx, db, options, func(tx pgx.Tx) error {
		entered = true
		return fn(tx)
	})
	if err != nil && !entered {
		_, _ = db.Exec(context.WithoutCancel(ctx), "ROLLBACK") // fails only on a connection that is lost anyway
	}
	return Translate(err)
}

func beginStatement(options pgx.TxOptions) string {
	begin := "BEGIN"
	if options.IsoLevel != "" {
		begin += " ISOLATION LEVEL " + string(options.IsoLevel)
	}
	return cmp.Or(options.BeginQuery, fmt.Sprint(begin, " ", options.AccessMode, " ", options.DeferrableMode))
}
