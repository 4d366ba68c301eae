// Package history reads what became of one row, and prints it.
package history

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/why"
)

// Row names a row of a table by NAME=VALUE pairs.
type Row struct {
	Table string
	Key   []string
}

// Values are some of a row's columns. Numbers keep their digits.
type Values map[string]json.RawMessage

// Change is one recorded insert, update or delete.
type Change struct {
	gen.CharterShownChange
	RowKey    Values `json:"row_key"`
	OldValues Values `json:"old_values"`
	NewValues Values `json:"new_values"`
}

// Entry is one entry of the log.
type Entry struct {
	gen.CharterChangelog
	Details json.RawMessage `json:"details"`
	Hash    string          `json:"hash"`
}

// Changes lists the row's changes, oldest first.
func (r Row) Changes(ctx context.Context, target connect.Target) ([]Change, error) {
	return ask(ctx, target, r, func(conn *pgx.Conn, key []byte) ([]Change, error) {
		rows, err := gen.New(conn).HistoryOf(ctx, gen.HistoryOfParams{Resource: r.Table, RowKey: key})
		changes := make([]Change, len(rows))
		for i, row := range rows {
			c := &changes[i]
			c.CharterShownChange = row
			err = errors.Join(err, c.RowKey.read(row.RowKey), c.OldValues.read(row.OldValues), c.NewValues.read(row.NewValues))
		}
		return changes, err
	})
}

// At gives the row as it was at a time that Postgres can read, or nil if there was none.
func (r Row) At(ctx context.Context, target connect.Target, time string) (Values, error) {
	return ask(ctx, target, r, func(conn *pgx.Conn, key []byte) (values Values, err error) {
		at, err := why.Time(ctx, conn, time)
		if err != nil {
			return nil, err
		}
		row, err := gen.New(conn).RowAt(ctx, gen.RowAtParams{Resource: r.Table, RowKey: key, At: at})
		err = errors.Join(err, values.read(row))
		return values, err
	})
}

// Entries lists what the log has about the row.
func (r Row) Entries(ctx context.Context, target connect.Target) ([]Entry, error) {
	return ask(ctx, target, r, func(conn *pgx.Conn, key []byte) ([]Entry, error) {
		rows, err := gen.New(conn).LogOf(ctx, gen.LogOfParams{Resource: r.Table, RowKey: key})
		entries := make([]Entry, len(rows))
		for i, row := range rows {
			entries[i] = Entry{row, row.Details, fmt.Sprintf("%x", row.Hash)}
		}
		return entries, err
	})
}

func ask[T any](ctx context.Context, target connect.Target, r Row, question func(*pgx.Conn, []byte) (T, error)) (answer T, err error) {
	key, err := why.Pairs(r.Key)
	if err != nil {
		return answer, err
	}
	conn, err := target.Conn(ctx)
	if err != nil {
		return answer, err
	}
	answer, err = question(conn, key)
	return answer, errors.Join(err, conn.Close(ctx))
}

func (v *Values) read(encoded []byte) error {
	if encoded == nil {
		return nil
	}
	return json.Unmarshal(encoded, v)
}
