package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5/pgconn"
)

func approvalWorks() []work {
	return []work{
		{id: "one", title: "Propose, vote and apply", targets: []target{atMost(0.5, firstName), beside(floorName)}, setUp: oneApproval},
	}
}

// approving takes two transactions: the proposal, and the vote that applies it. Its answer is the rows that were changed.
func approving(proposing, voting client, proposal statement, rows int) call {
	return func(ctx context.Context, turn int) (answer, error) {
		var code, status string
		err := proposing.QueryRow(ctx, proposal.sql, proposal.arguments(turn)...).Scan(&code)
		if err == nil {
			err = voting.QueryRow(ctx, "SELECT charter.vote($1, 'approve')", code).Scan(&status)
		}
		if err == nil && status != "applied" {
			err = fmt.Errorf("request %s ended %s", code, status)
		}
		return answer{rows: rows}, err
	}
}

func oneApproval(ctx context.Context, s *session) trial {
	first, keys := s.firstRelease(ctx), keysOf(s.sample(ctx, editor, true))
	proposal := func(value func(int) string) statement {
		return statement{sql: "SELECT charter.propose_change('public.expense', 'update', $1, $2, 'New account')", arguments: func(turn int) []any {
			return []any{`{"id": ` + keys[turn%len(keys)] + `}`, `{"iban": "` + value(turn) + `"}`}
		}}
	}
	value := newValues()
	arguments := func(turn int) []any { return []any{keys[turn%len(keys)], value(turn)} }
	changing := func(name, database string, change call) contender {
		readBack := statement{sql: "SELECT id FROM expense WHERE id = $1 AND iban = $2", arguments: arguments}
		return contender{name: name, call: change, stored: readBack.on(s.connect(ctx, database, floorLogin))}
	}
	approved := func(name, database string) contender {
		return changing(name, database, approving(s.connect(ctx, database, editor.login), s.connect(ctx, database, approver.login), proposal(value), 1))
	}
	update := statement{sql: "UPDATE expense SET iban = $2 WHERE id = $1", arguments: arguments}
	ours, theirs := s.countQueries(ctx, s.set.governed, proposal(newValues())), s.countQueries(ctx, first, proposal(newValues()))
	return trial{
		inputs:     warmUpCalls,
		contenders: []contender{changing(floorName, s.set.plain, update.on(s.connect(ctx, s.set.plain, floorLogin))), approved(charterName, s.set.governed), approved(firstName, first)},
		figures:    []verdict{{fmt.Sprintf("%d queries, where version 1 ran %d", ours, theirs), "half", 2*ours <= theirs}},
	}
}

// countQueries has auto_explain report each query of an approval, those inside functions too, once caches are warm.
func (s *session) countQueries(ctx context.Context, database string, proposal statement) (count int) {
	const severity = "INFO" // the one that a client always gets
	open := func(r reader) client {
		c := s.dial(ctx, s.bench.cluster.adminURL(database), func(_ *pgconn.PgConn, n *pgconn.Notice) {
			if n.SeverityUnlocalized == severity {
				count++
			}
		})
		s.exec(ctx, c, "LOAD 'auto_explain'; SET auto_explain.log_min_duration = 0; SET auto_explain.log_nested_statements = on;"+
			"SET auto_explain.log_level = "+severity+"; SET SESSION AUTHORIZATION "+prefix+r.login)
		return c
	}
	approve := approving(open(editor), open(approver), proposal, 1)
	for turn := 0; turn < 2 && s.err == nil; turn++ {
		count = 0
		_, s.err = approve(ctx, turn)
	}
	if s.err == nil && count == 0 {
		s.err = errors.New("auto_explain reported no query")
	}
	return count
}
