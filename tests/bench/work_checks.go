package main

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"

	"github.com/jackc/pgx/v5"
)

// A peer decides outside the database.
type peer interface {
	// check says whether the principal may view the row. A row with no id stands for its whole department.
	check(ctx context.Context, principal string, r row) (bool, error)
	// list gives the ids of the rows that the principal may view. db has no policy.
	list(ctx context.Context, db client, principal string) ([]int64, error)
	close()
}

// The peers run once: they prepare as they see fit, and loading OpenFGA with the large set takes too long.
type peerChoice bool

const (
	withPeers    peerChoice = true
	withoutPeers peerChoice = false
)

type namedPeer struct {
	name string
	peer
}

func (s *session) peers(ctx context.Context, choice peerChoice) []namedPeer {
	if choice == withoutPeers {
		return nil
	}
	if s.err == nil && s.set.casbin == nil {
		s.set.casbin, s.err = openCasbin(ctx, s.bench.cluster, s.set)
	}
	if !hasOpenFGA {
		return []namedPeer{{casbinName, s.set.casbin}}
	}
	if s.err == nil && s.set.openFGA == nil {
		s.set.openFGA, s.err = openOpenFGA(ctx, s.bench.cluster, s.set)
	}
	return []namedPeer{{openFGAName, s.set.openFGA}, {casbinName, s.set.casbin}}
}

// A question is one kind of check.
type question struct {
	id, title    string
	reader       reader
	isAllowed    bool
	ofDepartment bool
}

func checkWorks(peers peerChoice) []work {
	var works []work
	for _, q := range []question{
		{id: "staff", title: "staff, own row", reader: staff, isAllowed: true},
		{id: "lead", title: "a lead", reader: lead, isAllowed: true},
		{id: "refused", title: "a lead, refused", reader: lead},
		{id: "department", title: "a lead, a whole department", reader: lead, isAllowed: true, ofDepartment: true},
		{id: "scopes", title: director.title, reader: director, isAllowed: true},
	} {
		works = append(works, work{"can/" + q.id, "`can`: " + q.title, []target{atMost(1.6, floorName), fasterBy(5, openFGAName)},
			func(ctx context.Context, s *session) (trial, error) { return q.trial(ctx, s, peers) }})
	}
	return works
}

func (q question) trial(ctx context.Context, s *session, peers peerChoice) (trial, error) {
	rows := s.sample(ctx, q.reader, q.isAllowed)
	if len(rows) == 0 {
		return trial{}, errors.Join(s.err, errors.New("the data has no row to ask about"))
	}
	if q.ofDepartment {
		rows = []row{{Department: readDepartment}}
	}
	roundTrip := s.floor(ctx).reading(floorName, fixed("SELECT 1"))
	roundTrip.isYardstick = true
	t := trial{inputs: len(rows), wantsNothing: !q.isAllowed, contenders: []contender{roundTrip, s.can(ctx, charterName, q.reader, rows)}}
	for _, p := range s.peers(ctx, peers) {
		t.contenders = append(t.contenders, contender{name: p.name, call: func(ctx context.Context, turn int) (answer, error) {
			return decision(p.check(ctx, q.reader.principal, rows[turn%len(rows)]))
		}})
	}
	return t, nil
}

func (s *session) can(ctx context.Context, name string, r reader, rows []row) contender {
	attributes := make([]string, len(rows))
	for i, row := range rows {
		attributes[i] = row.attributes()
	}
	c := s.bound(ctx, r.principal)
	return contender{name: name, call: func(ctx context.Context, turn int) (answer, error) {
		var isAllowed bool
		err := c.QueryRow(ctx, "SELECT charter.can($1, $2, $3)", "view", "public.expense", attributes[turn%len(rows)]).Scan(&isAllowed)
		return decision(isAllowed, err)
	}}
}

func (r row) attributes() string {
	if r.ID == 0 {
		return fmt.Sprintf(`{"department": %d}`, r.Department)
	}
	assignee := "null"
	if r.Assignee != "" {
		assignee = `"` + r.Assignee + `"`
	}
	return fmt.Sprintf(`{"department": %d, "owner": "%s", "assignee": %s, "state": "%s"}`, r.Department, r.Owner, assignee, r.State)
}

func decision(isAllowed bool, err error) (answer, error) {
	if isAllowed {
		return answer{rows: 1}, err
	}
	return answer{}, err
}

func listWorks(peers peerChoice) []work {
	if peers == withoutPeers {
		return nil
	}
	var works []work
	for _, r := range []reader{staff, lead} {
		works = append(works, work{"list/" + r.id, "Ids of all visible rows: " + r.title, []target{beside(floorName)},
			func(ctx context.Context, s *session) (trial, error) {
				const ids = "SELECT id FROM expense"
				t := trial{contenders: []contender{
					s.floor(ctx).listing(floorName, r.byHand(fixed(ids+" WHERE {where}"))),
					s.bound(ctx, r.principal).listing(charterName, fixed(ids)),
					s.usual(ctx, s.set.governed, r.principal).listing(usualName, fixed(ids)),
				}}
				for _, p := range s.peers(ctx, peers) {
					db := s.floor(ctx)
					t.contenders = append(t.contenders, contender{name: p.name, call: func(ctx context.Context, _ int) (answer, error) {
						return digestIDs(p.list(ctx, db, r.principal))
					}})
				}
				return t, nil
			}})
	}
	return works
}

func (c client) ids(ctx context.Context, sql string, arguments ...any) ([]int64, error) {
	rows, _ := c.Query(ctx, sql, arguments...)
	return pgx.CollectRows(rows, pgx.RowTo[int64])
}

func (c client) listing(name string, query statement) contender {
	return contender{name: name, call: func(ctx context.Context, turn int) (answer, error) {
		return digestIDs(c.ids(ctx, query.sql, query.arguments(turn)...))
	}}
}

// digestIDs leaves out their order.
func digestIDs(ids []int64, err error) (answer, error) {
	a := answer{rows: len(ids)}
	for _, id := range ids {
		a.digest += maphash.Comparable(seed, id)
	}
	return a, err
}
