package main

import (
	"context"
	"strings"
)

// staleWorks run a statement whose plan was made for each other kind of caller, beside version 1.
func staleWorks() []work {
	var works []work
	for _, kind := range []struct{ id, title, sql string }{
		{"key", "Row by key", rowByKey}, {"scan", "Scan", scan}, {"newest", "Newest 50", newest},
	} {
		// Version 1 has a copy of the rows, which differs in the columns that other cases write.
		sql := strings.Replace(kind.sql, "SELECT *", "SELECT id, amount, dept_id, status, created_by, assigned_to, created_at", 1)
		for _, r := range readers {
			w := work{id: kind.id + "/" + r.id, title: kind.title + ": " + r.title,
				setUp: func(ctx context.Context, s *session) trial { return s.stale(ctx, r, sql) }}
			for _, planner := range readers {
				if planner.id != r.id {
					w.targets = append(w.targets, atMost(2, firstName).of(plannedFor(planner)))
				}
			}
			works = append(works, w)
		}
	}
	return works
}

func plannedFor(r reader) string { return "planned for " + r.title }

func (s *session) stale(ctx context.Context, r reader, sql string) trial {
	first := s.firstRelease(ctx)
	j := job{reader: r, statement: fixed(sql)}
	t := trial{rounds: 3}
	// Postgres keeps the first plan of a statement with no parameters. With them, it decides after five.
	runs := 1
	if strings.Contains(sql, "$1") {
		keys := keysOf(s.sample(ctx, r, true))
		j.statement, t.inputs, runs = keyed(sql, keys), len(keys), warmUpCalls
	}
	query := j.statement.unconditional()
	t.contenders = []contender{s.floor(ctx, s.set.governed, j), {name: firstName, call: query.on(s.connect(ctx, first, r.login))}}

	owner := s.connect(ctx, s.set.governed, ownerLogin)
	for i, planner := range readers {
		if planner.id == r.id {
			continue
		}
		// The connection outlives the change of its login's rights, as a service's would.
		login := prefix + reboundLogin(i)
		bind := func(to reader) {
			s.exec(ctx, owner, "SELECT charter.remove_login(login) FROM charter.logins WHERE login = $1", login)
			s.exec(ctx, owner, "SELECT charter.bind_login($1, $2)", login, to.principal)
		}
		bind(planner)
		c := s.connect(ctx, s.set.governed, reboundLogin(i))
		for turn := 0; turn < runs && s.err == nil; turn++ {
			_, s.err = query.run(ctx, c, turn)
		}
		bind(r)
		t.contenders = append(t.contenders, contender{name: plannedFor(planner), call: query.on(c)})
	}
	return t
}
