package main

import (
	"context"
	"fmt"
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

// historyWorks include the commit, in which a writer seals its changes.
func historyWorks() []work {
	writing := func(id, title, sql string, keys func(rows int) []string) work {
		return work{id: id, title: title, targets: []target{atMost(1.5, auditTriggerName)}, setUp: func(ctx context.Context, s *session) trial {
			s.settings = commitNotAwaited
			value, keys := newValues(), keys(s.bench.scale.histories.Rows)
			on := func(table, name string) contender {
				c := s.charter(ctx, job{reader: editor, statement: statement{
					sql:       strings.ReplaceAll(sql, "TABLE", table),
					arguments: func(turn int) []any { return []any{keys[turn%len(keys)], value(turn)} },
				}})
				c.name = name
				return c
			}
			return trial{contenders: []contender{on("audited", auditTriggerName), on("kept", charterName)}}
		}}
	}
	spread := func(rows int) (keys []string) {
		for key := 1; key <= rows; key += rows / 100 {
			keys = append(keys, strconv.Itoa(key))
		}
		return keys
	}
	one := func(int) []string { return []string{"1"} }
	tenth := func(rows int) []string { return []string{strconv.Itoa(rows / 10)} }

	insert := fmt.Sprintf("INSERT INTO TABLE (dept_id, created_by, title) SELECT %d, 'editor', $2 FROM generate_series(1, $1::integer)", writtenDepartment)
	return []work{
		writing("update/one", "One-row update", "UPDATE TABLE SET title = $2 WHERE id = $1", spread),
		writing("update/many", "Update of a tenth of the rows", "UPDATE TABLE SET title = $2 WHERE id <= $1", tenth),
		writing("insert/one", "One-row insert", insert, one),
		writing("insert/many", "Insert of a tenth as many again", insert, tenth),
	}
}
