package main

import (
	"context"
	"slices"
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
			for _, planner := range plannersFor(r) {
				w.targets = append(w.targets, atMost(2, firstName).of(plannedFor(planner)))
			}
			works = append(works, w)
		}
	}
	return works
}

// anyone stands for a gateway that has not said what kind of caller it acts for.
var anyone = reader{title: "anyone", login: gatewayLogin}

func plannersFor(r reader) []reader {
	return slices.DeleteFunc(append([]reader{anyone}, readers...), func(planner reader) bool { return planner.id == r.id })
}

func plannedFor(r reader) string { return "planned for " + r.title }

func (s *session) stale(ctx context.Context, r reader, sql string) trial {
	first := s.firstRelease(ctx)
	j := job{reader: r, statement: fixed(sql)}
	t := trial{rounds: 3}
	if strings.Contains(sql, "$1") {
		keys := keysOf(s.sample(ctx, r, true))
		j.statement, t.inputs = keyed(sql, keys), len(keys)
	}
	query := j.statement.unconditional()
	t.contenders = []contender{s.floor(ctx, s.set.governed, j), {name: firstName, call: query.on(s.connect(ctx, first, r.login))}}

	for _, planner := range plannersFor(r) {
		// The kit has Postgres plan again whenever it sees the caller change, so the other kind's form is named outright.
		var form string
		if c := s.connect(ctx, s.set.governed, planner.login); s.err == nil {
			s.err = c.QueryRow(ctx, "SELECT charter.planned_form(NULL::expense)::text").Scan(&form)
		}
		c := s.connect(ctx, s.set.governed, r.login)
		s.exec(ctx, c, "SELECT set_config('charter.form', $1, false)", form)
		t.contenders = append(t.contenders, contender{name: plannedFor(planner), call: query.on(c)})
	}
	return t
}
