package rewrite

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var (
	//go:embed sql/volatile.sql
	volatileSQL string
	//go:embed sql/type_name.sql
	typeNameSQL string
)

// with is a WITH clause as it was written.
type with struct {
	isRecursive bool
	items       []withItem
}

type withItem struct {
	whole clause
	head  clause // up to and with AS [NOT] MATERIALIZED
	body  clause
}

func (item withItem) name() string { return item.head.tokens[0].Name() }

func (item withItem) writes() bool {
	_, body := cutWith(item.body)
	return body.isWrite() || body.is(0, "merge")
}

func (w with) writes() bool { return slices.ContainsFunc(w.items, withItem.writes) }

// cutWith splits a statement into its WITH clause, which may be empty, and the rest.
func cutWith(c clause) (w with, rest clause) {
	if !c.is(0, "with") {
		return w, c
	}
	w.isRecursive = c.is(1, "recursive") && !c.is(2, "as", "(")
	if rest = c.from(1); w.isRecursive {
		rest = rest.from(1)
	}
	for {
		open := rest.index("as") + 1
		open += rest.from(open).index("(")
		body, after := rest.from(open).bracket()
		for after.is(0, "search", "cycle") { // each ends with a column's name
			after = after.from(after.index(map[bool]string{true: "set", false: "using"}[after.is(0, "search")]) + 2)
		}
		w.items = append(w.items, withItem{rest.part(0, len(rest.tokens)-len(after.tokens)), rest.part(0, open), body})
		if !after.is(0, ",") {
			return w, after
		}
		rest = after.from(1)
	}
}

// scope is the WITH queries that a part of a statement sees, each of them read-only.
type scope struct {
	outer       *scope
	isRecursive bool
	items       []func(shift int) string // shift moves the placeholders
	unknownIn   []string                 // the names of the items that may hold placeholders
}

func (s scope) hasPlaceholders() bool { return len(s.unknownIn) > 0 }

// around puts a query under the WITH clauses.
func (s scope) around(query string, shift int) string {
	if len(s.items) > 0 {
		items := make([]string, len(s.items))
		for i, item := range s.items {
			items[i] = item(shift)
		}
		query = map[bool]string{true: "WITH RECURSIVE ", false: "WITH "}[s.isRecursive] + strings.Join(items, ", ") + " " + query
	}
	if s.outer == nil {
		return query
	}
	return s.outer.around("SELECT * FROM ("+query+") AS part", shift)
}

func (s *scope) addText(item string) { s.items = append(s.items, func(int) string { return item }) }

// withClause adds the changes of the items that write, and puts in the place of each a query for what it would return.
func (r *rewriter) withClause(ctx context.Context, w with) (scope, error) {
	s := scope{isRecursive: w.isRecursive}
	if w.isRecursive && w.writes() {
		return s, refuse("WITH RECURSIVE cannot hold an INSERT, UPDATE or DELETE here", "move the recursive query into the part that reads it")
	}
	for _, item := range w.items {
		var err error
		if item.writes() {
			err = r.writingItem(ctx, &s, item)
		} else {
			err = r.readingItem(ctx, &s, item, w.writes())
		}
		if err != nil {
			return s, err
		}
	}
	return s, nil
}

// readingItem works a volatile query out at once if it is shared, since each part of the statement runs by itself
// and must get the same gen_random_uuid().
func (r *rewriter) readingItem(ctx context.Context, s *scope, item withItem, isShared bool) error {
	if err := r.checkReads(item.body); err != nil {
		return err
	}
	var called []string
	for i, token := range item.body.tokens {
		if isName(token) && item.body.is(i+1, "(") {
			called = append(called, token.Name())
		}
	}
	isVolatile := false
	if isShared && len(called) > 0 {
		if err := r.tx.QueryRow(ctx, volatileSQL, called).Scan(&isVolatile); err != nil {
			return err
		}
	}

	text := item.whole.String()
	if isVolatile {
		rows, err := r.constantQuery(ctx, *s, item.body)
		if err != nil {
			return err
		}
		text = fmt.Sprintf("%s (%s)", item.head, rows)
	}
	if item.body.mentions(s.unknownIn...) {
		s.unknownIn = append(s.unknownIn, item.name())
	}
	s.addText(text)
	return nil
}

// constantQuery runs a query, and gives one that always has its result.
func (r *rewriter) constantQuery(ctx context.Context, s scope, body clause) (string, error) {
	query := fmt.Sprintf("SELECT * FROM (%s) AS given LIMIT %d", body, MaxRows+1)
	fields, err := r.describe(ctx, s, query)
	if err != nil {
		return "", err
	}
	names, types := make([]string, len(fields)), make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
		if err := r.tx.QueryRow(ctx, typeNameSQL, field.DataTypeOID).Scan(&types[i]); err != nil {
			return "", err
		}
	}
	rows, err := r.run(ctx, s.around(query, 0))
	if err != nil {
		return "", err
	} else if len(rows) > MaxRows {
		return "", errTooMany
	}
	return "SELECT * FROM " + constantRows("given", names, types, rows), nil
}

// constantRows is a FROM item that has these rows.
func constantRows(alias string, names, types []string, rows [][]*string) string {
	filter := ""
	if len(rows) == 0 {
		rows, filter = [][]*string{make([]*string, len(names))}, " LIMIT 0"
	}
	lists := make([]string, len(rows))
	for i, row := range rows {
		cells := make([]string, len(row))
		for j, text := range row {
			cells[j] = fmt.Sprintf("CAST(%s AS %s)", literal(text), types[j])
		}
		lists[i] = "(" + strings.Join(cells, ", ") + ")"
	}
	return fmt.Sprintf("(VALUES %s%s) AS %s (%s)", strings.Join(lists, ", "), filter, alias, sqltext.Idents(names))
}

// written is an INSERT, UPDATE or DELETE whose changes have been added.
type written struct {
	target
	returning clause
	first     int // its first change
}

func (r *rewriter) writingItem(ctx context.Context, s *scope, item withItem) error {
	own, body := cutWith(item.body)
	if !body.isWrite() {
		return notAWrite(body)
	}
	inner, err := r.withClause(ctx, own)
	if err != nil {
		return err
	}
	inner.outer, inner.unknownIn = new(*s), slices.Clone(s.unknownIn)
	for _, part := range own.items {
		if part.body.mentions(inner.unknownIn...) {
			inner.unknownIn = append(inner.unknownIn, part.name())
		}
	}
	done, err := r.write(ctx, inner, body)

	switch {
	case err != nil || done.returning.isEmpty():
		return err
	case body.is(0, "insert"):
		rows := r.insertedRows(done)
		s.items = append(s.items, func(shift int) string {
			return fmt.Sprintf("%s (SELECT %s FROM %s)", item.head, done.returning, rows(shift))
		})
		s.unknownIn = append(s.unknownIn, item.name())
	case body.is(0, "delete"):
		s.addText(fmt.Sprintf("%s (SELECT %s FROM %s WHERE %s)", item.head, done.returning, done.fromItem(), r.isDeleted(done)))
	default:
		r.unreadable = append(r.unreadable, item.name())
	}
	return nil
}

// isDeleted is SQL for whether a row is one of those that a DELETE found.
func (r *rewriter) isDeleted(done written) string {
	var stored, names, types []string
	for _, c := range done.key {
		stored, names, types = append(stored, done.stored(c)), append(names, c.Name), append(types, c.CastType)
	}
	var rows [][]*string
	for _, change := range r.changes[done.first:] {
		row := make([]*string, len(names))
		for i, name := range names {
			row[i] = change.Key[name].Text
		}
		rows = append(rows, row)
	}
	return fmt.Sprintf("(%s) IN (SELECT * FROM %s)", strings.Join(stored, ", "), constantRows("deleted", names, types, rows))
}
