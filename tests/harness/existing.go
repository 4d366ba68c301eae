package harness

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// borrowed is a server that was there before the tests and stays after them.
type borrowed struct {
	conn        *pgx.Conn // holds the turn
	rolesBefore []uint32
}

// borrow waits for its turn on an existing server. Test binaries take turns because roles are
// cluster-wide, and the kit's roles have fixed names.
func borrow(ctx context.Context, url string) (c *cluster, err error) {
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		return nil, fmt.Errorf("%s must be a postgres:// URL", existingVariable)
	}
	var server borrowed
	if server.conn, err = pgx.Connect(ctx, url); err != nil {
		return nil, fmt.Errorf("%s: %w", existingVariable, err)
	}
	disconnect := func() error { return server.conn.Close(ctx) }
	if err := server.takeTurn(ctx); err != nil {
		return nil, errors.Join(err, disconnect())
	}
	if c, err = newCluster(ctx, url, disconnect); err != nil {
		return nil, err
	}
	c.close = func() error { return errors.Join(server.tidy(ctx, c.prefix), disconnect()) }

	// The owner did not create kit roles that are there already, so it needs the right to administer them.
	err = server.execEach(ctx, `
		SELECT format('GRANT %I TO %I WITH ADMIN OPTION', rolname, $1::text)
		FROM pg_roles WHERE rolname IN ('charter_user', 'charter_admin')`, c.owner)
	if err != nil {
		return nil, errors.Join(err, c.close())
	}
	return c, nil
}

func (b *borrowed) takeTurn(ctx context.Context) error {
	if b.conn.PgConn().ParameterStatus("is_superuser") != "on" {
		return fmt.Errorf("%s must name a superuser", existingVariable)
	}
	if _, err := b.conn.Exec(ctx, `SELECT pg_advisory_lock(hashtext('pgcharter tests'))`); err != nil {
		return err
	}
	return b.conn.QueryRow(ctx, `SELECT array_agg(oid) FROM pg_roles`).Scan(&b.rolesBefore)
}

// tidy drops this run's databases and logins, and the NOLOGIN roles that its migrations made.
func (b *borrowed) tidy(ctx context.Context, prefix string) error {
	return errors.Join(
		b.execEach(ctx, `SELECT format('DROP DATABASE %I WITH (FORCE)', datname) FROM pg_database WHERE starts_with(datname, $1)`, prefix),
		// The newest go first, since an older role may be the grantor of their memberships.
		b.execEach(ctx, `
			SELECT format('DROP ROLE %I', rolname) FROM pg_roles
			WHERE oid <> ALL ($2::oid[]) AND (starts_with(rolname, $1) OR NOT rolcanlogin)
			ORDER BY oid DESC`, prefix, b.rolesBefore),
	)
}

// execEach runs the statements that a query returns.
func (b *borrowed) execEach(ctx context.Context, query string, args ...any) error {
	rows, _ := b.conn.Query(ctx, query, args...) // CollectRows reports the error
	statements, err := pgx.CollectRows(rows, pgx.RowTo[string])
	for _, statement := range statements {
		_, execErr := b.conn.Exec(ctx, statement)
		err = errors.Join(err, execErr)
	}
	return err
}
