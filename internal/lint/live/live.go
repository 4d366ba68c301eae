// Package live reads a live database as the statements that would create it, so that the replay
// and the rules need not know where a schema came from.
package live

import (
	"context"
	_ "embed"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/lint/model"
)

var (
	//go:embed session.sql
	sessionSQL string
	//go:embed definitions.sql
	definitionsSQL string
	//go:embed events_readable.sql
	eventsReadableSQL string
	//go:embed events.sql
	eventsSQL string
)

// Read returns one source for each statement, named after its object, in an order that replays.
func Read(ctx context.Context, conn *pgx.Conn) ([]*model.Source, error) {
	var sources []*model.Source
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	err := pgx.BeginTxFunc(ctx, conn, options, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, sessionSQL); err != nil {
			return err
		}
		var readable bool
		if err := tx.QueryRow(ctx, eventsReadableSQL).Scan(&readable); err != nil {
			return err
		}
		queries := []string{definitionsSQL}
		if readable {
			queries = append(queries, eventsSQL)
		}
		for _, query := range queries {
			rows, _ := tx.Query(ctx, query) // CollectRows returns its error
			found, err := pgx.CollectRows(rows, scanSource)
			if err != nil {
				return err
			}
			sources = append(sources, found...)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading the catalog: %w", err)
	}
	return sources, nil
}

func scanSource(row pgx.CollectableRow) (*model.Source, error) {
	source := &model.Source{Live: true}
	return source, row.Scan(&source.Name, &source.Text)
}
