package rewrite

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"
)

// cellKind says what a cell of a query's result holds.
type cellKind uint8

const (
	plainCell       cellKind = iota // a value's text, or NULL
	placeholderCell                 // what an earlier insert will store
	defaultCell                     // nothing: the column is left to its default
)

// source is a query for the rows of an INSERT, with a text column for each column that is given.
type source struct {
	query string
	kinds [][]cellKind // for each row, or once for all
}

func (r *rewriter) insert(ctx context.Context, s scope, t target, rest clause) error {
	columns := t.columns
	if inside, after := rest.bracket(); rest.is(0, "(") && !isQuery(inside) {
		var err error
		if columns, err = t.assigned(inside); err != nil {
			return err
		}
		rest = after
	}
	switch {
	case rest.is(0, "overriding") && rest.is(1, "user"):
		return refuse("OVERRIDING USER VALUE cannot be proposed", "leave the identity column out")
	case rest.is(0, "overriding"):
		rest = rest.from(3)
	}
	if rest.index("do") < len(rest.tokens) {
		return refuse("ON CONFLICT cannot be proposed, since approvers decide on each row as an insert or an update", upsertFix)
	}

	from, err := r.sourceOf(ctx, s, columns, rest)
	if err != nil {
		return err
	}
	rows, err := r.evaluate(ctx, s, from.query, from.kinds)
	if err != nil {
		return err
	}
	for i, row := range rows {
		change := Change{Table: t.table.name, Operation: "insert", Values: map[string]Value{}}
		for j, kind := range from.kinds[min(i, len(from.kinds)-1)] {
			if kind != defaultCell {
				change.Values[columns[j].Name] = r.valueOf(row[j], kind)
			}
		}
		if err := r.add(change); err != nil {
			return err
		}
		t.noteInsert(r.number)
	}
	return nil
}

func isQuery(c clause) bool {
	return c.is(0, "select", "with", "table", "(") || c.is(0, "values") && c.is(1, "(")
}

func (r *rewriter) sourceOf(ctx context.Context, s scope, columns []column, rest clause) (source, error) {
	if rest.is(0, "default") {
		return source{query: "SELECT", kinds: [][]cellKind{nil}}, nil
	}
	if rows := valuesRows(rest.bare()); rows != nil {
		return r.valuesSource(ctx, s, columns, rows)
	}

	// An untyped literal of the query comes out as text, and is then read as the column's type.
	fields, err := r.describe(ctx, s, "SELECT * FROM ("+rest.String()+") AS given")
	if err != nil {
		return source{}, err
	}
	names, cells, kinds := make([]string, len(fields)), make([]string, len(fields)), make([]cellKind, len(fields))
	for i, field := range fields {
		names[i] = fmt.Sprint("c", i)
		cells[i] = columns[i].text("given." + names[i])
		if s.hasPlaceholders() && field.DataTypeOID == pgtype.TIDOID {
			cells[i], kinds[i] = placeholderText("given."+names[i]), placeholderCell
		}
	}
	query := fmt.Sprintf("SELECT %s FROM (%s) AS given", strings.Join(cells, ", "), rest)
	if len(names) > 0 {
		query += " (" + strings.Join(names, ", ") + ")"
	}
	return source{query: fmt.Sprint(query, " LIMIT ", MaxRows+1), kinds: [][]cellKind{kinds}}, nil
}

// valuesRows gives the items of each row of a plain VALUES list, or nil for any other query.
func valuesRows(query clause) [][]clause {
	if !query.is(0, "values") {
		return nil
	}
	var rows [][]clause
	for _, row := range query.from(1).list() {
		inside, after := row.bracket()
		if !after.isEmpty() {
			return nil
		}
		rows = append(rows, inside.list())
	}
	return rows
}

// valuesSource casts each item by itself, as an INSERT does. A plain VALUES would first find one type for each column.
func (r *rewriter) valuesSource(ctx context.Context, s scope, columns []column, rows [][]clause) (source, error) {
	if len(rows) > MaxRows {
		return source{}, errTooMany
	}
	var from source
	lists, known := make([]string, len(rows)), map[string]cellKind{}
	for i, row := range rows {
		cells, kinds := make([]string, len(row)), make([]cellKind, len(row))
		for j, item := range row {
			kind, isKnown := known[item.String()]
			if !isKnown {
				var err error
				if kind, err = r.kindOf(ctx, s, item, ""); err != nil {
					return source{}, err
				}
				known[item.String()] = kind
			}
			switch kinds[j] = kind; kind {
			case defaultCell:
				cells[j] = "NULL"
			case placeholderCell:
				cells[j] = placeholderText(item.String())
			case plainCell:
				cells[j] = columns[j].text(item.String())
			}
		}
		lists[i], from.kinds = strings.Join(cells, ", "), append(from.kinds, kinds)
	}

	from.query = "VALUES (" + strings.Join(lists, "), (") + ")"
	if len(rows) == 1 { // only then may an item return a set
		from.query = fmt.Sprint("SELECT ", lists[0], " LIMIT ", MaxRows+1)
	}
	return from, nil
}
