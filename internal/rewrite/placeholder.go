package rewrite

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// What an insert will store in a column that it leaves out, such as a serial key, is not known before approval. Later parts
// of the statement get a placeholder instead, which becomes {"$from": ...} where it arrives whole in a column.
// Placeholders have the type tid, which has no arithmetic and no casts but to text, so Postgres refuses to compute with one.

// storedBy is what a placeholder stands for. Placeholder (n,1) is the nth of these.
type storedBy struct {
	change int
	column string
}

// otherShift makes placeholders whose text begins, ends and measures differently from the usual ones.
const otherShift = 3_999_000_007

func placeholderText(expression string) string {
	return "CAST((" + expression + ") AS pg_catalog.text)"
}

// insertedRows makes a FROM item of the rows that an INSERT adds.
func (r *rewriter) insertedRows(done written) func(shift int) string {
	changes := r.changes[done.first:]
	var names, types []string
	var cells []func(row, shift int) *string
	for _, c := range done.columns {
		if !c.IsReadable { // RETURNING would be refused, and $from must not copy it where it can be read
			continue
		}
		names = append(names, c.Name)
		if !slices.ContainsFunc(changes, func(change Change) bool {
			value, isGiven := change.Values[c.Name]
			return !isGiven || value.From != ""
		}) {
			types, cells = append(types, c.CastType), append(cells, func(row, _ int) *string { return changes[row].Values[c.Name].Text })
			continue
		}
		first := len(r.unknown)
		for i := range changes {
			r.unknown = append(r.unknown, storedBy{done.first + i, c.Name})
		}
		types = append(types, "pg_catalog.tid")
		cells = append(cells, func(row, shift int) *string { return new(fmt.Sprintf("(%d,%d)", first+row+shift, 1+shift%1000)) })
	}

	return func(shift int) string {
		rows := make([][]*string, len(changes))
		for i := range rows {
			for _, cell := range cells {
				rows[i] = append(rows[i], cell(i, shift))
			}
		}
		return constantRows(done.qualifier(), names, types, rows)
	}
}

// kindOf classes an item of VALUES or SET. from is the FROM clause that the item can refer to, if any.
func (r *rewriter) kindOf(ctx context.Context, s scope, item clause, from string) (cellKind, error) {
	switch {
	case item.isDefault():
		return defaultCell, nil
	case !s.hasPlaceholders() || from == "" && !item.mentions(s.unknownIn...):
		return plainCell, nil
	}
	fields, err := r.describe(ctx, s, "SELECT ("+item.String()+")"+from)
	if err == nil && len(fields) == 1 && fields[0].DataTypeOID == pgtype.TIDOID {
		return placeholderCell, nil
	}
	return plainCell, err
}

func (r *rewriter) valueOf(text *string, kind cellKind) Value {
	if kind != placeholderCell || text == nil {
		return Value{Text: text}
	}
	var n int
	if _, err := fmt.Sscanf(*text, "(%d,1)", &n); err != nil || n >= len(r.unknown) {
		return Value{Text: text} // a tid of the user's own
	}
	source := r.unknown[n]
	r.changes[source.change].Name = fmt.Sprint("row", source.change+1)
	return Value{From: r.changes[source.change].Name + "." + source.column}
}

var errComputed = refuse("it computes with a column that the INSERT in WITH leaves to its default, and that has no value before approval",
	"use such a column only as the whole value of another, or give it a value in the INSERT")

// explain blames the placeholders for a type error, since the statement had none as it was written.
func (s scope) explain(err error) error {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	if ok && s.hasPlaceholders() && slices.Contains([]string{"42883", "42804", "42846", "22P02"}, pgErr.Code) &&
		(strings.Contains(pgErr.Message, "tid") || strings.Contains(pgErr.Message, `,1)"`)) {
		return errComputed
	}
	return err
}

// evaluate runs a query for changes. A placeholder can still be turned into text and built into a value. That shows as
// a column that comes out differently with other placeholders, and the same again with the first.
func (r *rewriter) evaluate(ctx context.Context, s scope, query string, kinds [][]cellKind) ([][]*string, error) {
	var runs [][][]*string
	for _, shift := range []int{0, otherShift, 0} {
		rows, err := r.run(ctx, s.around(query, shift))
		if err != nil || !s.hasPlaceholders() {
			return rows, s.explain(err)
		}
		runs = append(runs, rows)
	}

	plainColumn := func(rows [][]*string, j int) (texts []string) {
		for i, row := range rows {
			if kinds[min(i, len(kinds)-1)][j] == plainCell {
				texts = append(texts, literal(row[j]))
			}
		}
		return texts
	}
	for j := range kinds[0] {
		first := plainColumn(runs[0], j)
		if !slices.Equal(first, plainColumn(runs[1], j)) && slices.Equal(first, plainColumn(runs[2], j)) {
			return nil, errComputed
		}
	}
	return runs[0], nil
}
