// Package connect opens the database that a user named, and puts what can go wrong into plain words
// that never hold a password.
package connect

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/pgcharter/pgcharter/internal/kitversion"
)

const (
	oldestMajor    = 15
	defaultTimeout = 10 * time.Second
	cancelPatience = 2 * time.Second
)

// Target is a database to connect to.
type Target struct {
	// URL is a postgres:// URL or a list of keyword=value pairs. Empty means DATABASE_URL, and then
	// the PG* variables.
	URL string
	// Notices, if set, gets the server's notices and warnings, safe for a terminal.
	Notices io.Writer
	// Kit is checked once for each Conn, Pool or DB.
	Kit KitNeed
}

// Conn opens one connection.
func (t Target) Conn(ctx context.Context) (*pgx.Conn, error) {
	config, err := t.config()
	if err != nil {
		return nil, err
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, explain(ctx, config, err)
	}
	if err := t.Kit.check(func(sql string) kitversion.Row { return conn.QueryRow(ctx, sql) }); err != nil {
		conn.Close(ctx)
		return nil, err
	}
	return conn, nil
}

// Pool opens a pool of at most size connections, for a program that keeps running, and checks that it can connect.
func (t Target) Pool(ctx context.Context, size int32) (*pgxpool.Pool, error) {
	conn, err := t.Conn(ctx)
	if err != nil {
		return nil, err
	}
	conn.Close(ctx)
	config, err := pgxpool.ParseConfig("") // the only way to its defaults
	if err != nil {
		return nil, err
	}
	if config.ConnConfig, err = t.config(); err != nil {
		return nil, err
	}
	config.MaxConns = size
	return pgxpool.NewWithConfig(ctx, config)
}

// DB opens a pool for database/sql, and checks that it can connect. Each connection gets the settings
// for its whole session.
func (t Target) DB(ctx context.Context, settings map[string]string) (*sql.DB, error) {
	config, err := t.config()
	if err != nil {
		return nil, err
	}
	// Set after the start, because poolers refuse start-up parameters that they do not know.
	db := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		for name, value := range settings {
			if _, err := conn.Exec(ctx, "SELECT pg_catalog.set_config($1, $2, false)", name, value); err != nil {
				return err
			}
		}
		return nil
	}))
	if err := db.PingContext(ctx); err != nil {
		db.Close()
		return nil, explain(ctx, config, err)
	}
	if err := t.Kit.check(func(sql string) kitversion.Row { return db.QueryRowContext(ctx, sql) }); err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

func (t Target) config() (*pgx.ConnConfig, error) {
	config, err := parse(t.URL)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = defaultTimeout
	}
	if config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = "pgcharter"
	}
	// Named statements would clash with the last client's on a pooler's server connection.
	if config.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement {
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	// Go strings are UTF-8, whatever the database's encoding.
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.AfterConnect = checkVersion
	// Ctrl-C must stop the statement in the server too, or it would keep its locks.
	config.BuildContextWatcherHandler = func(conn *pgconn.PgConn) ctxwatch.Handler {
		return &pgconn.CancelRequestContextWatcherHandler{Conn: conn, DeadlineDelay: cancelPatience}
	}
	config.OnNotice = func(conn *pgconn.PgConn, notice *pgconn.Notice) {
		if !isCollected(conn, notice) && t.Notices != nil {
			fmt.Fprintln(t.Notices, describeNotice(notice))
		}
	}
	return config, nil
}

type tooOldError struct{ major int }

func (e tooOldError) Error() string {
	return fmt.Sprintf("it runs Postgres %d; pgcharter needs %d or newer", e.major, oldestMajor)
}

func checkVersion(_ context.Context, conn *pgconn.PgConn) error {
	version := conn.ParameterStatus("server_version") // "15.4 (Debian 15.4-1)", "18beta1"
	digits := strings.TrimSuffix(version, strings.TrimLeft(version, "0123456789"))
	if major, err := strconv.Atoi(digits); err == nil && major < oldestMajor {
		return tooOldError{major}
	}
	return nil
}
