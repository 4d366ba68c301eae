package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
)

// newValues gives each turn a value that an earlier run on a kept data set has not left behind.
func newValues() func(turn int) string {
	run := rand.Uint32() //nolint:gosec // No secret.
	return func(turn int) string { return fmt.Sprintf("%08x%07d", run, turn) }
}

// commitNotAwaited keeps the disk's wait from hiding the cost.
var commitNotAwaited = map[string]string{"synchronous_commit": "off"}

// writes has what each contender stored read back.
func (s *session) writes(ctx context.Context, j job, readBack statement) []contender {
	if s.settings == nil {
		s.settings = commitNotAwaited
	}
	floor, charter := s.floor(ctx, s.set.plain, j), s.charter(ctx, j)
	floor.stored = readBack.on(s.connect(ctx, s.set.plain, floorLogin))
	charter.stored = readBack.on(s.connect(ctx, s.set.governed, floorLogin))
	return []contender{floor, charter}
}

// updates sets an ungated column with no index, which is the cheapest update that the floor can make.
func (s *session) updates(ctx context.Context, j job, table, column, where string, keys []string) trial {
	value := newValues()
	arguments := func(turn int) []any { return []any{keys[turn%len(keys)], value(turn)} }
	j.statement = statement{sql: fmt.Sprintf("UPDATE %s SET %s = $2 WHERE %s {AND}", table, column, where), arguments: arguments}
	readBack := statement{sql: fmt.Sprintf("SELECT id FROM %s WHERE %s AND %s = $2 ORDER BY id", table, where, column), arguments: arguments}
	return trial{inputs: len(keys), contenders: s.writes(ctx, j, readBack)}
}

// manyRows selects 10,000 of the editor's expenses, given lastOfMany: one row in a hundred is in its department.
var manyRows = fmt.Sprint("id <= $1 AND dept_id = ", writtenDepartment)

var lastOfMany = []string{"1000000"}

func oneUpdate(ctx context.Context, s *session) trial {
	return s.updates(ctx, job{reader: editor, rival: admin}, "expense", "title", "id = $1", keysOf(s.sample(ctx, editor, true)))
}

func oneInsert(ctx context.Context, s *session) trial {
	s.tidy = func(ctx context.Context) error {
		c := s.bench.cluster
		remove := "SET session_replication_role = replica; DELETE FROM expense WHERE id >= " + strconv.Itoa(firstNewKey)
		return errors.Join(c.exec(ctx, c.adminURL(s.set.plain), remove), c.exec(ctx, c.adminURL(s.set.governed), remove))
	}
	value := newValues()
	// The date is old, so that what is left of these rows is not in the way of the newest 50.
	insert := statement{
		sql:       "INSERT INTO expense (title, amount, dept_id, created_by, created_at) VALUES ($1, 10, $2, $3, '2000-01-01')",
		arguments: func(turn int) []any { return []any{value(turn), writtenDepartment, editor.principal} },
	}
	readBack := statement{
		sql:       "SELECT title, amount, dept_id, status, created_by FROM expense WHERE id >= $1 AND title = $2",
		arguments: func(turn int) []any { return []any{firstNewKey, value(turn)} },
	}
	return trial{contenders: s.writes(ctx, job{reader: editor, rival: admin, statement: insert}, readBack)}
}

func writeWorks() []work {
	return []work{
		{id: "update/one", title: "One-row update", limits: writeLimits, setUp: oneUpdate},
		{id: "insert/one", title: "One-row insert", limits: writeLimits, setUp: oneInsert},
		{id: "update/many", title: "Update of 10,000 rows", limits: bulkLimits, isLong: true, setUp: func(ctx context.Context, s *session) trial {
			// The condition that selects the rows is already the editor's own.
			j := job{reader: editor, rival: staff}
			j.reader.where = "true"
			return s.updates(ctx, j, "expense", "title", manyRows, lastOfMany)
		}},
	}
}

func otherWriteWorks() []work {
	return []work{
		{id: "update/durable", title: "One-row update, waiting for the disk", setUp: func(ctx context.Context, s *session) trial {
			s.settings = map[string]string{"synchronous_commit": "on"}
			return oneUpdate(ctx, s)
		}},
		// The costly kind of bulk write: each row's guard looks at its parent, which has a lifecycle and gates.
		{id: "update/lines", title: "Update of 10,000 child rows", setUp: func(ctx context.Context, s *session) trial {
			j := job{reader: editor}
			j.reader.where = "true"
			return s.updates(ctx, j, "expense_line", "note", "expense_id IN (SELECT id FROM expense WHERE "+manyRows+")", lastOfMany)
		}},
	}
}
