package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
)

func scanWorks() []work {
	scan := func(r reader, settings map[string]string) func(context.Context, *session) (trial, error) {
		return func(ctx context.Context, s *session) (trial, error) {
			const sum = "SELECT count(*), sum(amount) FROM expense"
			s.settings = settings
			return trial{contenders: s.reads(ctx, r, fixed(sum+" WHERE {where}"), fixed(sum))}, nil
		}
	}
	serial := map[string]string{"max_parallel_workers_per_gather": "0"}
	return []work{
		{"scan/lead", "Scan of a department", []target{atMost(1.15, floorName)}, scan(lead, nil)},
		{"scan/staff", "Scan of own rows", []target{atMost(2.5, floorName), fasterBy(100, usualName)}, scan(staff, nil)},
		{"scan/all", "Scan of everything", []target{atMost(1.5, floorName)}, scan(admin, nil)},
		{"scan/serial", "Scan of everything, parallel query off", []target{atMost(1.5, floorName)}, scan(admin, serial)},
		{"scan/scopes", "Scan of 100 scopes", []target{beside(floorName)}, scan(director, nil)},
	}
}

// A row is what a caller of can, or of a peer, knows about an expense.
type row struct {
	ID         int64
	Department int
	Owner      string
	Assignee   string
	State      string
}

// sample picks up to 100 scattered rows that the reader can see or cannot.
func (s *session) sample(ctx context.Context, r reader, isVisible bool) []row {
	condition := "{where}"
	if !isVisible {
		condition = "({where}) IS NOT TRUE"
	}
	// The inner limit spares sorting ten million rows.
	query := fixed(`SELECT id, dept_id, created_by, coalesce(assigned_to, ''), status
		FROM (SELECT * FROM expense WHERE ` + condition + ` LIMIT 20000) e ORDER BY hashint8(id) LIMIT 100`)
	return collect(ctx, s, pgx.RowToStructByPos[row], r.byHand(query))
}

func keysOf(rows []row) []int64 {
	keys := make([]int64, len(rows))
	for i, r := range rows {
		keys[i] = r.ID
	}
	return keys
}

// byKey times the rows that the reader can see, and checks that the others stay hidden.
func byKey(r reader, contenders func(context.Context, *session, []int64) []contender) func(context.Context, *session) (trial, error) {
	return func(ctx context.Context, s *session) (trial, error) {
		visible := keysOf(s.sample(ctx, r, true))
		if len(visible) == 0 {
			return trial{}, errors.Join(s.err, errors.New("the data has no row to read"))
		}
		t := trial{contenders: contenders(ctx, s, visible), inputs: len(visible)}
		if r.id == staff.id || r.id == lead.id {
			hidden := keysOf(s.sample(ctx, r, false))
			if s.err == nil {
				t.refusals = &trial{contenders: contenders(ctx, s, hidden), inputs: len(hidden), wantsNothing: true}
			}
		}
		return t, nil
	}
}

const rowByKey = "SELECT * FROM expense WHERE id = $1"

func keyWorks() []work {
	var rows, children []work
	for _, r := range readers {
		rows = append(rows, work{"key/" + r.id, "Row by key: " + r.title, []target{atMost(2, floorName)},
			byKey(r, func(ctx context.Context, s *session, keys []int64) []contender {
				return s.reads(ctx, r, keyed(rowByKey+" AND {where}", keys), keyed(rowByKey, keys))
			})})
		children = append(children, work{"child/" + r.id, "Child row by key: " + r.title, []target{atMost(3, floorName)},
			byKey(r, func(ctx context.Context, s *session, keys []int64) []contender {
				const line = "SELECT * FROM expense_line WHERE id = $1"
				byHand := "SELECT l.* FROM expense_line l JOIN expense e ON e.id = l.expense_id WHERE l.id = $1 AND {where}"
				if r.id == admin.id {
					byHand = line
				}
				return s.reads(ctx, r, keyed(byHand, keys), keyed(line, keys))
			})})
	}
	return append(append(rows, children...),
		work{"as", "`pgcharter.As` around a row by key", []target{noMoreRoundTrips(), beside(floorName)}, byKey(lead, inTransactions)},
		work{"observer", "Observer view, row by key", []target{atMost(1.2, floorName)}, byKey(admin, observed)})
}

func inTransactions(ctx context.Context, s *session, keys []int64) []contender {
	inside := func(name string, c client, query statement, transact func(context.Context, func(pgx.Tx) error) error) contender {
		return contender{name: name, wire: c.wire, call: func(ctx context.Context, turn int) (a answer, err error) {
			err = transact(ctx, func(tx pgx.Tx) error {
				a, err = digestRows(tx.Query(ctx, query.sql, query.arguments(turn)...))
				return err
			})
			return a, err
		}}
	}
	floor, gateway := s.floor(ctx), s.connect(ctx, s.set.governed, gatewayLogin)
	return []contender{
		inside(floorName, floor, lead.byHand(keyed(rowByKey+" AND {where}", keys)), func(ctx context.Context, fn func(pgx.Tx) error) error {
			return pgx.BeginFunc(ctx, floor, fn)
		}),
		inside(charterName, gateway, keyed(rowByKey, keys), func(ctx context.Context, fn func(pgx.Tx) error) error {
			return pgcharter.As(ctx, gateway.Conn, lead.principal, fn)
		}),
	}
}

func observed(ctx context.Context, s *session, keys []int64) []contender {
	const visible = "SELECT id, title, amount, dept_id, status FROM %s WHERE id = $1"
	return []contender{
		s.floor(ctx).reading(floorName, keyed(fmt.Sprintf(visible, "expense"), keys)),
		s.connect(ctx, s.set.governed, observerLogin).reading(charterName, keyed(fmt.Sprintf(visible, "v_expense_observe"), keys)),
	}
}

const pageSize = 50

// pageWorks run whatever generate wrote. The usual advice has the query that a person would write.
func pageWorks() []work {
	var works []work
	for _, r := range readers {
		works = append(works,
			work{"page/first/" + r.id, "First page of 50: " + r.title, []target{atMost(3, floorName)},
				func(ctx context.Context, s *session) (trial, error) {
					generated, err := s.bench.project.query("ListExpense", "page_size")
					return s.page(ctx, r, "true", generated, pageSize), err
				}},
			work{"page/later/" + r.id, "Later page of 50: " + r.title, []target{atMost(3, floorName)},
				func(ctx context.Context, s *session) (trial, error) {
					generated, err := s.bench.project.query("ListExpenseAfter", "page_size", "id")
					// Two fifths in, so that staff still have a whole page.
					return s.page(ctx, r, "id > $2", generated, pageSize, s.set.Rows*2/5), err
				}})
	}
	return works
}

func (s *session) page(ctx context.Context, r reader, position, generated string, arguments ...any) trial {
	const page = "SELECT * FROM expense WHERE %s ORDER BY id LIMIT $1::integer"
	return trial{contenders: []contender{
		s.floor(ctx).reading(floorName, r.byHand(fixed(fmt.Sprintf(page, position+" AND {where}"), arguments...))),
		s.bound(ctx, r.principal).reading(charterName, fixed(generated, arguments...)),
		s.usual(ctx, s.set.governed, r.principal).reading(usualName, fixed(fmt.Sprintf(page, position), arguments...)),
	}}
}
