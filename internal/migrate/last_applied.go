package migrate

import (
	"context"

	"github.com/pressly/goose/v3/database"
)

// lastApplied shows goose only the migration to undo. It would ask for the file of every earlier one, and a squash removes those.
type lastApplied struct{ database.StoreExtender }

func (s lastApplied) ListMigrations(ctx context.Context, db database.DBTxConn) ([]*database.ListMigrationsResult, error) {
	all, err := s.StoreExtender.ListMigrations(ctx, db)
	return all[:min(len(all), 1)], err
}
