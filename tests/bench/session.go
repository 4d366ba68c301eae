package main

import (
	"context"
	"hash/maphash"
	"maps"
	"net"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
)

// A session sets up one case, on connections of its own so that no plan is left from another.
// After the first error, which it keeps, its methods return zero values.
type session struct {
	bench    *bench
	set      *dataSet
	mode     mode
	settings map[string]string // for every connection
	conns    []*pgx.Conn
	err      error
}

func (s *session) close(ctx context.Context) {
	for _, conn := range s.conns {
		conn.Close(ctx)
	}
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

func (s *session) connect(ctx context.Context, database, login string) client {
	var config *pgx.ConnConfig
	if s.err == nil {
		config, s.err = pgx.ParseConfig(s.bench.cluster.url(database, login))
	}
	if s.err != nil {
		return client{}
	}
	c := client{wire: &wire{}}
	config.DefaultQueryExecMode = s.mode.exec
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

func (s *session) bound(ctx context.Context, principal string) client {
	return s.connect(ctx, s.set.governed, principal)
}

func (s *session) floor(ctx context.Context) client {
	return s.connect(ctx, s.set.governed, floorLogin)
}

func (s *session) usual(ctx context.Context, database, principal string) client {
	c := s.connect(ctx, database, usualLogin)
	if s.err == nil {
		_, s.err = c.Exec(ctx, "SELECT set_config('app.user_id', $1, false)", principal)
	}
	return c
}

// on calls use with the session moved to another data set.
func (s *session) on(ctx context.Context, other size, use func()) {
	if s.err != nil {
		return
	}
	own := s.set
	defer func() { s.set = own }()
	if s.set, s.err = s.bench.dataSet(ctx, other); s.err == nil {
		use()
	}
}

func collect[T any](ctx context.Context, s *session, scan pgx.RowToFunc[T], query statement) (found []T) {
	if s.err == nil {
		found, s.err = queryAll(ctx, s.bench.cluster.url(s.set.governed, floorLogin), scan, query.sql, query.arguments(0)...)
	}
	return found
}

// reads has the three ways to read: byHand with the reader's condition, and plain under each policy.
func (s *session) reads(ctx context.Context, r reader, byHand, plain statement) []contender {
	return []contender{
		s.floor(ctx).reading(floorName, r.byHand(byHand)),
		s.bound(ctx, r.principal).reading(charterName, plain),
		s.usual(ctx, s.set.governed, r.principal).reading(usualName, plain),
	}
}

func (c client) reading(name string, query statement) contender {
	return contender{name: name, call: func(ctx context.Context, turn int) (answer, error) {
		return digestRows(c.Query(ctx, query.sql, query.arguments(turn)...))
	}}
}

var seed = maphash.MakeSeed()

// digestRows covers every value and the order of the rows.
func digestRows(rows pgx.Rows, err error) (answer, error) {
	if err != nil {
		return answer{}, err
	}
	defer rows.Close()
	var a answer
	for rows.Next() {
		a.rows++
		for _, value := range rows.RawValues() {
			a.digest = a.digest*31 + maphash.Bytes(seed, value)
		}
	}
	return a, rows.Err()
}
