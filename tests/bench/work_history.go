package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"strconv"
	"strings"
)

const auditTriggerName = "with a plain audit trigger"

// histories is a table with history, and one like it with an audit trigger.
type histories struct{ expenses }

func (h histories) build(ctx context.Context, b *bench) (set *dataSet, err error) {
	set = &dataSet{source: h, governed: fmt.Sprint("history_", h.Rows)}
	if set.project, err = b.generateProject(ctx, "history", render("history.yaml", ""), render("history_rows.sql", expenses{Rows: 100})); err != nil {
		return nil, err
	}
	if err := b.load(ctx, set, render("history_rows.sql", h), render("members.sql", h)); err != nil {
		return nil, err
	}
	return set, b.govern(ctx, set, set.governed, set.project, render("audit_trigger.sql", ""), h.principals()...)
}

// A historyWrite is a statement on either table, which it calls TABLE.
type historyWrite struct {
	id, title, sql string
	keys           func(rows int) []string
	before         string // is not timed
	isolation      string
}

func (w historyWrite) work() work {
	return work{id: w.id, title: w.title, targets: []target{atMost(1.5, auditTriggerName)}, setUp: func(ctx context.Context, s *session) trial {
		s.settings = maps.Clone(commitNotAwaited)
		s.settings["default_transaction_isolation"] = cmp.Or(w.isolation, "read committed")
		value, keys := newValues(), w.keys(s.bench.scale.histories.Rows)
		on := func(table, name string) contender {
			running := func(sql string) contender {
				return s.charter(ctx, job{reader: editor, statement: statement{
					sql:       strings.ReplaceAll(sql, "TABLE", table),
					arguments: func(turn int) []any { return []any{keys[turn%len(keys)], value(turn)} },
				}})
			}
			c := running(w.sql)
			if c.name = name; w.before != "" {
				c.before = running(w.before).call
			}
			return c
		}
		return trial{contenders: []contender{on("audited", auditTriggerName), on("kept", charterName)}}
	}}
}

// historyWorks include the commit, in which a writer seals its changes.
func historyWorks() []work {
	spread := func(rows int) (keys []string) {
		for key := 1; key <= rows; key += rows / 100 {
			keys = append(keys, strconv.Itoa(key))
		}
		return keys
	}
	one := func(int) []string { return []string{"1"} }
	tenth := func(rows int) []string { return []string{strconv.Itoa(rows / 10)} }

	insert := fmt.Sprintf("INSERT INTO TABLE (dept_id, created_by, title) SELECT %d, 'editor', $2 FROM generate_series(1, $1::integer)", writtenDepartment)
	const update = "UPDATE TABLE SET title = $2 WHERE id <= $1"
	var works []work
	for _, w := range []historyWrite{
		{id: "update/one", title: "One-row update", sql: "UPDATE TABLE SET title = $2 WHERE id = $1", keys: spread},
		{id: "update/many", title: "Update of a tenth of the rows", sql: update, keys: tenth},
		{id: "update/rows", title: "The same under REPEATABLE READ, so recorded row by row", sql: update, keys: tenth, isolation: "repeatable read"},
		{id: "insert/one", title: "One-row insert", sql: insert, keys: one},
		{id: "insert/many", title: "Insert of a tenth as many again", sql: insert, keys: tenth},
		{id: "delete/many", title: "Delete of as many", sql: "DELETE FROM TABLE WHERE id > $1::integer AND title = $2", keys: tenth, before: insert},
	} {
		works = append(works, w.work())
	}
	return works
}
