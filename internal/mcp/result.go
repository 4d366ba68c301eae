package mcp

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// result has each value as Postgres's own text, or null. A JSON number would lose digits in most clients.
type result struct {
	Columns  []resultColumn `json:"columns,omitempty"`
	Rows     [][]*string    `json:"rows,omitzero"`
	CutShort string         `json:"cut_short,omitempty"`
	Notices  notices        `json:"notices,omitempty"`
	advised
}

type resultColumn struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

// read runs a statement to its end, and keeps the rows that are within the limits. The others pass through one at a time.
func (r *result) read(ctx context.Context, tx pgx.Tx, sql string, limits Limits) (pgconn.CommandTag, error) {
	if len(r.Columns) > 0 {
		r.Rows = [][]*string{}
	}
	reader, room := tx.Conn().PgConn().ExecParams(ctx, sql, nil, nil, nil, nil), limits.Bytes
	for r.CutShort == "" && reader.NextRow() {
		row := rowOf(reader.Values(), room)
		room -= len(encode(row)) + len(",")
		switch {
		case len(r.Rows) == limits.Rows:
			r.CutShort = fmt.Sprintf("These are the first %d rows, which is the limit. Filter, aggregate, or go on from the last key.", limits.Rows)
		case room >= 0:
			r.Rows = append(r.Rows, row)
		case len(r.Rows) > 0:
			r.CutShort = fmt.Sprintf("These are the rows that fit in %d bytes. Ask for fewer columns, or go on from the last key.", limits.Bytes)
		default:
			r.Rows = append(r.Rows, squeezed(reader.Values(), limits.Bytes))
			r.CutShort = fmt.Sprintf("The first row is over %d bytes, so it is the only one, and values that end in … were cut. %s", limits.Bytes, narrowAdvice)
		}
	}
	return reader.Close()
}

// rowOf clips each value to so many bytes.
func rowOf(values [][]byte, bytes int) []*string {
	row := make([]*string, len(values))
	for i, value := range values {
		if value != nil {
			row[i] = new(clip(string(value[:min(len(value), bytes+1)]), bytes))
		}
	}
	return row
}

// squeezed cuts the longest values until the row fits.
func squeezed(values [][]byte, room int) []*string {
	for bytes := room; ; bytes = bytes * 3 / 4 {
		if row := rowOf(values, bytes); bytes == 0 || len(encode(row)) < room {
			return row
		}
	}
}

// notices keeps the first few of a call's notices and warnings.
type notices []string

func (n *notices) Write(notice []byte) (int, error) {
	const most = 5
	if len(*n) < most {
		*n = append(*n, clip(strings.TrimSpace(string(notice)), maxTextBytes))
	}
	return len(notice), nil
}
