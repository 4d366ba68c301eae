package main

import "context"

// A peer decides outside the database.
type peer interface {
	// check says whether the principal may view the row.
	check(ctx context.Context, principal string, r row) (bool, error)
	// list gives the keys of the rows that the principal may view. db has no policy.
	list(ctx context.Context, db client, principal string) ([]string, error)
	close()
}

type namedPeer struct {
	name string
	peer
}

// peers run in one way only: they prepare as they see fit, and loading OpenFGA with the large set takes too long.
func (s *session) peers(ctx context.Context) (peers []namedPeer) {
	if !s.isShowcase() {
		return nil
	}
	if hasOpenFGA {
		if s.err == nil && s.set.openFGA == nil {
			s.set.openFGA, s.err = openOpenFGA(ctx, s.bench.cluster, s.set)
		}
		peers = append(peers, namedPeer{openFGAName, s.set.openFGA})
	}
	if s.set.app == expensesApp {
		if s.err == nil && s.set.casbin == nil {
			s.set.casbin, s.err = openCasbin(ctx, s.bench.cluster, s.set)
		}
		peers = append(peers, namedPeer{casbinName, s.set.casbin})
	}
	return peers
}

func checkWorks() []work {
	var works []work
	for _, r := range []reader{staff, lead, director} {
		works = append(works, work{id: "can/" + r.id, title: "`can`: " + r.title, limits: canLimits,
			setUp: func(ctx context.Context, s *session) trial { return s.checks(ctx, job{reader: r, rival: rivalOf(r)}) }})
	}
	return works
}

// checks times the questions that are allowed, and sees that the others are refused.
func (s *session) checks(ctx context.Context, j job) trial {
	of := func(isAllowed bool) trial {
		rows := s.sample(ctx, j.reader, isAllowed)
		roundTrip := s.floor(ctx, s.set.governed, job{reader: j.reader, rival: j.rival, statement: fixed("SELECT 1")})
		roundTrip.isYardstick = true
		j.statement = statement{"SELECT charter.can($1, $2, $3)", func(turn int) []any {
			return []any{"view", "public." + s.set.app.table, rows[turn%len(rows)].Attributes}
		}, digestDecision}
		t := trial{inputs: len(rows), wantsNothing: !isAllowed, contenders: []contender{roundTrip, s.charter(ctx, j)}}
		for _, p := range s.peers(ctx) {
			t.contenders = append(t.contenders, contender{name: p.name, call: func(ctx context.Context, turn int) (answer, error) {
				return decision(p.check(ctx, j.reader.principal, rows[turn%len(rows)]))
			}})
		}
		return t
	}
	t := of(true)
	if j.reader.id != director.id {
		t.refusals = new(of(false))
	}
	return t
}

func listWorks() []work {
	var works []work
	for _, r := range []reader{staff, lead} {
		works = append(works, work{id: r.id, title: "Keys of all visible rows: " + r.title,
			setUp: func(ctx context.Context, s *session) trial { return s.listing(ctx, job{reader: r}) }})
	}
	return works
}

func (s *session) listing(ctx context.Context, j job) trial {
	j.statement = fixed("SELECT id::text FROM " + s.set.app.table + " {WHERE}").digestedBy(digestSet)
	t := trial{contenders: s.reads(ctx, j)}
	for _, p := range s.peers(ctx) {
		db := s.connect(ctx, s.set.governed, floorLogin)
		t.contenders = append(t.contenders, contender{name: p.name, call: func(ctx context.Context, _ int) (answer, error) {
			return digestKeys(p.list(ctx, db, j.reader.principal))
		}})
	}
	return t
}
