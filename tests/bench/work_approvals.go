package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

func approvalWorks() []work {
	return []work{
		{id: "one", title: "Propose, vote and apply", targets: []target{atMost(0.5, firstName), beside(floorName)}, setUp: oneApproval},
		{id: "many", title: "Propose, vote and apply 10,000 rows", setUp: largeApprovals,
			targets: []target{withinSeconds(2).of(tenthName), atMost(12, tenthName)}},
	}
}

// approving takes two transactions: the proposal, and the vote that applies it.
func approving(proposing, voting client, proposal statement) call {
	return func(ctx context.Context, turn int) (answer, error) {
		var code, status string
		err := proposing.QueryRow(ctx, proposal.sql, proposal.arguments(turn)...).Scan(&code)
		if err == nil {
			err = voting.QueryRow(ctx, "SELECT charter.vote($1, 'approve')", code).Scan(&status)
		}
		if err == nil && status != "applied" {
			err = fmt.Errorf("request %s ended %s", code, status)
		}
		return answer{rows: 1}, err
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
		return changing(name, database, approving(s.connect(ctx, database, editor.login), s.connect(ctx, database, approver.login), proposal(value)))
	}
	update := statement{sql: "UPDATE expense SET iban = $2 WHERE id = $1", arguments: arguments}
	ours, theirs := s.countQueries(ctx, s.set.governed, proposal(newValues())), s.countQueries(ctx, first, proposal(newValues()))
	return trial{
		inputs:     warmUpCalls,
		contenders: []contender{changing(floorName, s.set.plain, update.on(s.connect(ctx, s.set.plain, floorLogin))), approved(charterName, s.set.governed), approved(firstName, first)},
		figures:    []string{fmt.Sprint(ours, " queries")},
		verdicts:   []verdict{{fmt.Sprintf("%s× version 1's %d queries", significant(float64(ours)/float64(theirs)), theirs), "0.5×", 2*ours <= theirs}},
	}
}

const tenthName = "a tenth as many"

func largeApprovals(ctx context.Context, s *session) trial {
	keys := collect(ctx, s, pgx.RowTo[string], keyed("SELECT id::text FROM expense WHERE "+manyRows+" ORDER BY id", lastOfMany))
	changing := func(name string, keys []string) contender {
		value := newValues()
		proposal := statement{sql: "SELECT charter.propose_changes($1, 'New accounts')", arguments: func(turn int) []any {
			changes := make([]string, len(keys))
			for i, key := range keys {
				changes[i] = fmt.Sprintf(`{"table": "public.expense", "operation": "update", "key": {"id": %s}, "values": {"iban": "%s"}}`, key, value(turn))
			}
			return []any{"[" + strings.Join(changes, ",") + "]"}
		}}
		// The answer is the same for both sizes, and is there only if every row was changed.
		readBack := statement{sql: "SELECT FROM expense WHERE id = ANY ($1::bigint[]) AND iban = $2 HAVING count(*) = cardinality($1)",
			arguments: func(turn int) []any { return []any{keys, value(turn)} }}
		database := s.set.governed
		return contender{name: name, stored: readBack.on(s.connect(ctx, database, floorLogin)),
			call: approving(s.connect(ctx, database, editor.login), s.connect(ctx, database, approver.login), proposal)}
	}
	return trial{rounds: 2, contenders: []contender{changing(tenthName, keys[:len(keys)/10]), changing(charterName, keys)}}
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
	approve := approving(open(editor), open(approver), proposal)
	for turn := 0; turn < 2 && s.err == nil; turn++ {
		count = 0
		_, s.err = approve(ctx, turn)
	}
	if s.err == nil && count == 0 {
		s.err = errors.New("auto_explain reported no query")
	}
	return count
}
