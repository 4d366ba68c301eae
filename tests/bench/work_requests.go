package main

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/desk"
)

// requests has about one ended request for each expense. Large is the number of rows in a large request.
type requests struct {
	expenses
	Pending, Large int
}

func (r requests) String() string {
	return fmt.Sprintf("%s requests, and %s more pending", thousands(r.Rows), thousands(r.Pending))
}

func (r requests) build(ctx context.Context, b *bench) (*dataSet, error) {
	set := &dataSet{source: r, governed: fmt.Sprint("requests_", r.Rows)}
	return set, r.buildWith(ctx, b, set, render("requests.sql", r))
}

func requestWorks() []work {
	page := func(id, title string, r reader, from string) work {
		return work{id: id, title: title, targets: []target{withinSeconds(0.1)}, setUp: func(ctx context.Context, s *session) trial {
			reading := fixed("SELECT * FROM charter." + from + " LIMIT 50")
			return trial{contenders: []contender{{name: charterName, call: reading.on(s.connect(ctx, s.set.governed, r.login))}}}
		}}
	}
	large := func(id, title string, read func(context.Context, desk.Desk, string) (int, error)) work {
		return work{id: "large/" + id, title: "With a request of 10,000 rows: " + title,
			targets: []target{withinSeconds(0.1), withinSeconds(0.1).of(keptName)},
			setUp:   func(ctx context.Context, s *session) trial { return s.withLargeRequest(ctx, read) }}
	}
	showing := func(extent desk.Extent) func(context.Context, desk.Desk, string) (int, error) {
		return func(ctx context.Context, d desk.Desk, code string) (int, error) {
			request, err := d.Show(ctx, code, extent)
			return len(request.Rows), err
		}
	}
	const newest, oldest = " ORDER BY request_id DESC", " ORDER BY request_id"
	return []work{
		page("inbox/full", "50 of a full inbox", approver, "inbox"+oldest),
		page("inbox/few", "An inbox of 3, behind all the others' requests", lead, "inbox"+oldest),
		page("mine/pending", "50 of one's own, all pending", editor, "my_requests"+newest),
		page("mine/ended", "50 of one's own, all ended", staff, "my_requests"+newest),
		page("all/pending", "50 pending, for one who sees everything", admin, "requests WHERE status = 'pending'"+newest),
		page("all/ended", "50 rejected, for one who sees everything", admin, "requests WHERE status = 'rejected'"+newest),
		page("all/staff", "The newest 50, for one who sees one in 1,000", staff, "requests"+newest),
		page("all/few", "Every request, for one who sees about 20", lead, "requests"+newest),
		large("inbox", "`pgcharter inbox`", func(ctx context.Context, d desk.Desk, _ string) (int, error) {
			waiting, err := d.Inbox(ctx)
			return len(waiting), err
		}),
		large("show", "`pgcharter show`", showing(desk.Extent{})),
		large("page", "`pgcharter show --page 2`", showing(desk.Extent{Page: 2})),
	}
}

// withLargeRequest has the lead read a request that changes rows of every department. It is made once,
// and would slow the other cases of a later run, so the data is marked to be built again.
func (s *session) withLargeRequest(ctx context.Context, read func(context.Context, desk.Desk, string) (int, error)) trial {
	c := s.bench.cluster
	s.tidy = c.running(c.adminURL(""), "COMMENT ON DATABASE "+prefix+s.set.governed+" IS NULL")
	var codes []string
	if s.err == nil {
		codes, s.err = queryAll(ctx, c.url(s.set.governed, admin.login), pgx.RowTo[string], render("large_request.sql", s.set.source))
	}
	reading := func(name string, d desk.Desk) contender {
		return contender{name: name, call: func(ctx context.Context, _ int) (answer, error) {
			rows, err := read(ctx, d, codes[0])
			return answer{rows: rows}, err
		}}
	}
	// A command starts with a new connection, whose backend has yet to load and plan the kit. The cockpit keeps its own.
	kept := s.connect(ctx, s.set.governed, lead.login)
	return trial{rounds: 5, contenders: []contender{
		reading(charterName, desk.Desk{Target: connect.Target{URL: c.url(s.set.governed, lead.login)}}),
		reading(keptName, desk.Desk{Transact: func(ctx context.Context, options pgx.TxOptions, work func(pgx.Tx) error) error {
			return pgx.BeginTxFunc(ctx, kept.Conn, options, work)
		}}),
	}}
}

const keptName = "on an open connection"
