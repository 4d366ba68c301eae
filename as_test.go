package pgcharter_test

import (
	"context"
	"errors"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

const awkwardID = "o'brien\\'; -- $1 é\n@example.com"

var notes = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	project.New(t, db, `CREATE TABLE note (author text)`, `
roles: {writer: {permissions: [{verb: [view, edit], resource: work, reach: own}]}}
tables: {note: {owner: author}}`).Apply(t)
	project.AddPrincipal(t, db.Owner(t), awkwardID, true, "writer platform")
})

// queryCounter counts what pgx sends, each of which is a round trip.
type queryCounter struct{ count int }

func (c *queryCounter) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	c.count++
	return ctx
}

func (*queryCounter) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

func gatewayPool(t *testing.T, db *harness.DB) (*pgxpool.Pool, *queryCounter) {
	config, err := pgxpool.ParseConfig(project.Gateway(t, db, "anyone").URL)
	if err != nil {
		t.Fatal(err)
	}
	counter := &queryCounter{}
	config.MaxConns, config.ConnConfig.Tracer = 1, counter
	pool, err := pgxpool.NewWithConfig(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(pool.Close)
	return pool, counter
}

func writeAs(ctx context.Context, author string) func(pgx.Tx) error {
	return func(tx pgx.Tx) error {
		_, err := tx.Exec(ctx, `INSERT INTO note VALUES ($1)`, author)
		return err
	}
}

func TestAsCommitsInTheRoundTripsOfAPlainTransaction(t *testing.T) {
	t.Parallel()
	db := notes.Clone(t)
	pool, counter := gatewayPool(t, db)

	if err := pgcharter.As(t.Context(), pool, awkwardID, writeAs(t.Context(), awkwardID)); err != nil {
		t.Fatal(err)
	}
	if counter.count != 3 {
		t.Errorf("sent %d queries, want BEGIN, INSERT and COMMIT", counter.count)
	}
	db.Owner(t).Want(t, awkwardID, `SELECT author FROM note`)
	if principal, err := gen.New(pool).CurrentPrincipal(t.Context()); principal != "" || err != nil {
		t.Errorf("the next user of the connection is %q (%v)", principal, err)
	}
}

func TestAsRollsBackAndKeepsTheConnection(t *testing.T) {
	t.Parallel()
	db := notes.Clone(t)
	pool, _ := gatewayPool(t, db)
	ctx, mine := t.Context(), errors.New("mine")

	for _, target := range []pgcharter.DB{pool, project.Gateway(t, db, "anyone").Conn} {
		for _, c := range []struct {
			principal string
			fn        func(pgx.Tx) error
			want      error
		}{
			{"nobody", nil, pgcharter.ErrUnknownPrincipal},
			{"nul\x00", nil, pgcharter.ErrInvalidArgument},
			{awkwardID, writeAs(ctx, "another"), pgcharter.ErrDenied},
			{awkwardID, func(tx pgx.Tx) error { return errors.Join(writeAs(ctx, awkwardID)(tx), mine) }, mine},
		} {
			if err := pgcharter.As(ctx, target, c.principal, c.fn); !errors.Is(err, c.want) || errors.Is(err, pgcharter.ErrFrozen) {
				t.Errorf("as %q: got %v, want %v", c.principal, err, c.want)
			}
		}
	}
	db.Owner(t).Want(t, "", `SELECT author FROM note`)
	if opened := pool.Stat().NewConnsCount(); opened != 1 {
		t.Errorf("the pool opened %d connections", opened)
	}
}

func TestAsWithSetsTheTransactionsMode(t *testing.T) {
	t.Parallel()
	pool, _ := gatewayPool(t, notes.Clone(t))
	options := pgx.TxOptions{IsoLevel: pgx.Serializable, AccessMode: pgx.ReadOnly, DeferrableMode: pgx.Deferrable}
	err := pgcharter.AsWith(t.Context(), pool, awkwardID, options, writeAs(t.Context(), awkwardID))
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); !ok || pgErr.Code != "25006" {
		t.Errorf("a write in a read-only transaction gave %v", err)
	}
}
