package main

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// A mode is how statements are sent. Either takes one round trip.
type mode struct {
	id   string
	exec pgx.QueryExecMode
}

var (
	prepared   = mode{"prepared", pgx.QueryExecModeCacheStatement}
	unprepared = mode{"unprepared", pgx.QueryExecModeExec}
)

// A route is how the principal reaches the database.
type route struct{ id, title string }

var (
	bound = route{"bound", "a bound login"}
	// On a gateway's connection, another principal runs the same statement before each timed transaction.
	mixedGateway = route{"gateway", "a gateway, after another kind of caller"}
	alikeGateway = route{"alike", "a gateway, after a caller of the same kind"}
)

type way struct {
	route route
	mode  mode
}

// usualWay is the one in which the slower contenders and the rarer work are measured.
var usualWay = way{bound, prepared}

var ways = []way{usualWay, {bound, unprepared}, {alikeGateway, prepared}, {mixedGateway, prepared}, {mixedGateway, unprepared}}

func (w way) id() string    { return w.route.id + "/" + w.mode.id }
func (w way) title() string { return w.route.title + ", " + w.mode.id }

// A job is one reader's statement.
type job struct {
	reader reader
	// rival is of another kind, and takes turns with the reader on a gateway.
	rival     reader
	statement statement
	// floorSQL, if set, is what the floor runs: it has more to add than a condition.
	floorSQL string
}

// A transaction runs fn for a reader, in three round trips.
type transaction func(ctx context.Context, r reader, fn func(pgx.Tx) error) error

// otherTurn keeps the other principal's input apart from the timed one's.
const otherTurn = 1_000_003

// contender runs statements by the session's route.
func (s *session) contender(name string, c client, j job, statementOf func(reader) statement, transact transaction) contender {
	if s.err != nil {
		return contender{}
	}
	if s.route == bound {
		return contender{name: name, wire: c.wire, call: statementOf(j.reader).on(c)}
	}
	as := func(r reader, offset int) call {
		query := statementOf(r)
		return func(ctx context.Context, turn int) (a answer, err error) {
			err = transact(ctx, r, func(tx pgx.Tx) error {
				a, err = query.run(ctx, tx, turn+offset)
				return err
			})
			return a, err
		}
	}
	other := j.rival
	if s.route == alikeGateway {
		other = j.reader.twin()
	}
	return contender{name: name, wire: c.wire, call: as(j.reader, 0), before: as(other, otherTurn)}
}

// floor is handed the right condition and looks nothing up.
func (s *session) floor(ctx context.Context, database string, j job) contender {
	c, query := s.connect(ctx, database, floorLogin), j.statement
	if j.floorSQL != "" {
		query.sql = j.floorSQL
	}
	return s.contender(floorName, c, j, func(r reader) statement { return r.byHand(query) },
		func(ctx context.Context, _ reader, fn func(pgx.Tx) error) error { return pgx.BeginFunc(ctx, c, fn) })
}

func (j job) underPolicy(reader) statement { return j.statement.unconditional() }

func (s *session) charter(ctx context.Context, j job) contender {
	login := gatewayLogin
	if s.route == bound {
		login = j.reader.login
	}
	c := s.connect(ctx, s.set.governed, login)
	return s.contender(charterName, c, j, j.underPolicy,
		func(ctx context.Context, r reader, fn func(pgx.Tx) error) error {
			return pgcharter.As(ctx, c.Conn, r.principal, fn)
		})
}

func (s *session) usual(ctx context.Context, j job) contender {
	c := s.connect(ctx, s.set.governed, usualLogin)
	s.exec(ctx, c, "SET app.user_id = "+sqltext.Literal(j.reader.principal))
	return s.contender(usualName, c, j, j.underPolicy, func(ctx context.Context, r reader, fn func(pgx.Tx) error) error {
		return pgx.BeginTxFunc(ctx, c, pgx.TxOptions{BeginQuery: "BEGIN; SET LOCAL app.user_id = " + sqltext.Literal(r.principal)}, fn)
	})
}

// reads leaves out the hand-written policy where its scans of the whole table would take minutes.
func (s *session) reads(ctx context.Context, j job) []contender {
	contenders := []contender{s.floor(ctx, s.set.governed, j), s.charter(ctx, j)}
	if s.set.app == teamsApp || s.isShowcase() {
		contenders = append(contenders, s.usual(ctx, j))
	}
	return contenders
}

// isShowcase says whether every contender runs.
func (s *session) isShowcase() bool {
	return s.way == usualWay && s.set.source != s.bench.scale.large
}
