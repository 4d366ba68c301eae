package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
)

const (
	rowByKey = "SELECT * FROM expense WHERE id = $1 {AND}"
	scan     = "SELECT count(*), sum(amount) FROM expense {WHERE}"
	newest   = "SELECT * FROM expense {WHERE} ORDER BY created_at DESC LIMIT 50"
)

func readWorks() []work {
	var keys, pages []work
	for _, r := range readers {
		limits := keyLimits
		if r.id == director.id {
			limits = manyScopeLimits
		}
		keys = append(keys, work{id: "key/" + r.id, title: "Row by key: " + r.title, limits: limits,
			setUp: func(ctx context.Context, s *session) trial {
				return s.byKey(ctx, job{reader: r, rival: rivalOf(r)}, rowByKey)
			}})
		pages = append(pages, work{id: "newest/" + r.id, title: "Newest 50: " + r.title, limits: fewRowLimits,
			setUp: reading(job{reader: r, rival: rivalOf(r), statement: fixed(newest)})})
	}
	return slices.Concat(keys, pages, []work{
		{id: "scan/staff", title: "Scan of own rows", limits: fewRowLimits, setUp: reading(job{reader: staff, rival: newcomer, statement: fixed(scan)})},
		{id: "scan/lead", title: "Scan of a department", limits: scopeLimits, isLong: true, setUp: reading(job{reader: lead, rival: staff, statement: fixed(scan)})},
		{id: "scan/all", title: "Scan of everything", limits: tableLimits, isLong: true, setUp: reading(job{reader: admin, rival: staff, statement: fixed(scan)})},
	}, joinWorks(), checkWorks())
}

func rivalOf(r reader) reader {
	if r.id == staff.id {
		return lead
	}
	return staff
}

func reading(j job) func(context.Context, *session) trial {
	return func(ctx context.Context, s *session) trial { return trial{contenders: s.reads(ctx, j)} }
}

func joinWorks() []work {
	const (
		joined = `SELECT t.destination, e.title, l.note, l.amount
			FROM trip t JOIN expense e ON e.trip_id = t.id JOIN expense_line l ON l.expense_id = e.id`
		// The floor's conditions name their tables, so these have no rival of another kind.
		byOwner      = joined + " WHERE t.created_by = ? AND (e.created_by = ? OR e.assigned_to = ?)"
		byDepartment = joined + " WHERE t.id = $1 AND t.dept_id = ? AND e.dept_id = ?"
	)
	return []work{
		{id: "children/staff", title: "All child rows: staff", limits: joinLimits, setUp: reading(job{
			reader: staff, rival: newcomer, statement: fixed("SELECT * FROM expense_line").digestedBy(digestSet),
			floorSQL: "SELECT l.* FROM expense_line l JOIN expense e ON e.id = l.expense_id {WHERE}"})},
		{id: "join/staff", title: "Join of three tables: all own rows", limits: joinLimits, setUp: reading(job{
			reader: staff, rival: reader{principal: newcomer.principal, argument: newcomer.principal},
			statement: fixed(joined).digestedBy(digestSet), floorSQL: byOwner})},
		{id: "join/lead", title: "Join of three tables: one trip, a lead", limits: joinLimits,
			setUp: func(ctx context.Context, s *session) trial {
				trips := collect(ctx, s, pgx.RowTo[int64], lead.byHand(fixed("SELECT DISTINCT trip_id FROM (SELECT trip_id FROM expense {WHERE} LIMIT $1) e", s.bench.scale.inputs)))
				return trial{inputs: len(trips), contenders: s.reads(ctx, job{
					reader: lead, rival: reader{principal: staff.principal, argument: newcomer.argument},
					statement: keyed(joined+" WHERE t.id = $1", trips).digestedBy(digestSet), floorSQL: byDepartment})}
			}},
	}
}

// A row is what a caller of can, or of a peer, knows about one.
type row struct{ Key, Scope, Owner, Assignee, Attributes string }

// sample picks scattered rows that the reader can see or cannot.
func (s *session) sample(ctx context.Context, r reader, isVisible bool) []row {
	if !isVisible {
		r.where = "(" + r.where + ") IS NOT TRUE"
	}
	// The inner limit spares sorting ten million rows.
	query := fmt.Sprintf("SELECT %s FROM (SELECT * FROM %s {WHERE} LIMIT 5000) e ORDER BY hashtext(id::text) LIMIT $1", s.set.app.row, s.set.app.table)
	return collect(ctx, s, pgx.RowToStructByPos[row], r.byHand(fixed(query, s.bench.scale.inputs)))
}

func keysOf(rows []row) []string {
	keys := make([]string, len(rows))
	for i, r := range rows {
		keys[i] = r.Key
	}
	return keys
}

// byKey times the rows that the reader can see, and checks that the others stay hidden.
func (s *session) byKey(ctx context.Context, j job, sql string) trial {
	of := func(isVisible bool) trial {
		keys := keysOf(s.sample(ctx, j.reader, isVisible))
		j.statement = keyed(sql, keys)
		return trial{contenders: s.reads(ctx, j), inputs: len(keys), wantsNothing: !isVisible}
	}
	t := of(true)
	if j.reader.id != admin.id && j.reader.id != director.id {
		t.refusals = new(of(false))
	}
	return t
}

const pageSize = 50

func otherReadWorks() []work {
	var works []work
	for _, r := range []reader{staff, lead} {
		works = append(works,
			work{id: "child/" + r.id, title: "Child row by key: " + r.title, setUp: func(ctx context.Context, s *session) trial {
				return s.byKey(ctx, job{reader: r, floorSQL: "SELECT l.* FROM expense_line l JOIN expense e ON e.id = l.expense_id WHERE l.id = $1 {AND}"},
					"SELECT * FROM expense_line WHERE id = $1")
			}},
			work{id: "page/" + r.id, title: "Generated query for a page of 50: " + r.title, setUp: func(ctx context.Context, s *session) trial {
				j := job{reader: r, floorSQL: "SELECT * FROM expense {WHERE} ORDER BY id LIMIT $1::integer", statement: fixed("", pageSize)}
				j.statement.sql, s.err = s.set.project.query("ListExpense", "page_size")
				return trial{contenders: []contender{s.floor(ctx, s.set.governed, j), s.charter(ctx, j)}}
			}})
	}
	return append(works,
		work{id: "scan/scopes", title: "Scan of 100 scopes", setUp: reading(job{reader: director, statement: fixed(scan)})},
		work{id: "observer", title: "Observer view, row by key", setUp: observed})
}

func observed(ctx context.Context, s *session) trial {
	const visible = "SELECT id, title, amount, dept_id, status FROM %s WHERE id = $1"
	keys := keysOf(s.sample(ctx, admin, true))
	return trial{inputs: len(keys), contenders: []contender{
		s.floor(ctx, s.set.governed, job{reader: admin, statement: keyed(fmt.Sprintf(visible, "expense"), keys)}),
		{name: charterName, call: keyed(fmt.Sprintf(visible, "v_expense_observe"), keys).on(s.connect(ctx, s.set.governed, observerLogin))},
	}}
}
