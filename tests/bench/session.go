package main

import (
	"context"
	"fmt"
	"maps"
	"net"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// A session sets up one case, on connections of its own so that no plan is left from another.
// After the first error, which it keeps, its methods return zero values.
type session struct {
	bench *bench
	set   *dataSet
	way
	settings map[string]string // for every connection
	conns    []*pgx.Conn
	tidy     step // if set, undoes what the case left
	err      error
}

func (s *session) close(ctx context.Context) error {
	for _, conn := range s.conns {
		conn.Close(ctx)
	}
	if s.tidy == nil {
		return nil
	}
	return s.tidy(ctx)
}

// A client is a connection that counts its round trips.
type client struct {
	*pgx.Conn
	wire *wire
}

// wire counts each time that reading follows writing.
type wire struct {
	net.Conn
	hasWritten atomic.Bool
	roundTrips atomic.Int64
}

func (w *wire) Write(data []byte) (int, error) {
	w.hasWritten.Store(true)
	return w.Conn.Write(data)
}

func (w *wire) Read(data []byte) (int, error) {
	if w.hasWritten.Swap(false) {
		w.roundTrips.Add(1)
	}
	return w.Conn.Read(data)
}

func (w *wire) count() int64 {
	if w == nil {
		return 0
	}
	return w.roundTrips.Load()
}

func (s *session) connect(ctx context.Context, database, login string) client {
	return s.dial(ctx, s.bench.cluster.url(database, login), nil)
}

func (s *session) dial(ctx context.Context, url string, onNotice pgconn.NoticeHandler) client {
	var config *pgx.ConnConfig
	if s.err == nil {
		config, s.err = pgx.ParseConfig(url)
	}
	if s.err != nil {
		return client{}
	}
	c := client{wire: &wire{}}
	config.DefaultQueryExecMode, config.OnNotice = s.mode.exec, onNotice
	maps.Copy(config.RuntimeParams, s.settings)
	dial := config.DialFunc
	config.DialFunc = func(ctx context.Context, network, address string) (conn net.Conn, err error) {
		if conn, err = dial(ctx, network, address); err != nil || c.Conn != nil {
			return conn, err // a later connection is a request to cancel
		}
		c.wire.Conn = conn
		return c.wire, nil
	}
	if c.Conn, s.err = pgx.ConnectConfig(ctx, config); s.err == nil {
		s.conns = append(s.conns, c.Conn)
	}
	return c
}

func (s *session) exec(ctx context.Context, c client, sql string, arguments ...any) {
	if s.err == nil {
		_, s.err = c.Exec(ctx, sql, arguments...)
	}
}

// collect asks with no policy, and must find something.
func collect[T any](ctx context.Context, s *session, scan pgx.RowToFunc[T], query statement) (found []T) {
	if s.err == nil {
		found, s.err = queryAll(ctx, s.bench.cluster.url(s.set.governed, floorLogin), scan, query.sql, query.arguments(0)...)
	}
	if s.err == nil && len(found) == 0 {
		s.err = fmt.Errorf("the data has no row for %s", query.sql)
	}
	return found
}

// firstRelease names a copy of the data that version 1 governs.
func (s *session) firstRelease(ctx context.Context) (database string) {
	if s.err == nil {
		database, s.err = s.bench.underFirstRelease(ctx, s.set)
	}
	return database
}
