package rewrite

import (
	"context"

	"github.com/jackc/pgx/v5/pgconn"
)

// Both use the extended protocol whatever the connection's own mode, since that takes one statement only.

func (r *rewriter) describe(ctx context.Context, s scope, query string) ([]pgconn.FieldDescription, error) {
	described, err := r.tx.Conn().PgConn().Prepare(ctx, "", s.around(query, 0), nil)
	if err != nil {
		return nil, s.explain(err)
	}
	return described.Fields, nil
}

// run gives each cell as text, or nil for NULL.
func (r *rewriter) run(ctx context.Context, query string) ([][]*string, error) {
	var rows [][]*string
	reader := r.tx.Conn().PgConn().ExecParams(ctx, query, nil, nil, nil, nil)
	room := maxBytes - r.bytes
	for room >= 0 && reader.NextRow() {
		row := make([]*string, len(reader.Values()))
		for i, value := range reader.Values() {
			if room -= len(value); value != nil && room >= 0 {
				row[i] = new(string(value))
			}
		}
		rows = append(rows, row)
	}
	_, err := reader.Close()
	if room < 0 {
		return nil, errTooLarge
	}
	return rows, err
}
