package generate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/migrate"
)

func readSchema(ctx context.Context, c *charter.Charter, options Options) (*catalog.Catalog, error) {
	if options.Target.URL != "" {
		return catalog.ReadFrom(ctx, options.Target)
	}

	var prepare func(context.Context, *sql.DB) error
	if c.Kit == charter.KitExternal {
		prepare = func(ctx context.Context, db *sql.DB) error { return pgcharter.Migrate(ctx, db) }
	}
	server, err := migrate.Replay(ctx, c.Migrations, prepare, options.Progress)
	if err != nil {
		return nil, fmt.Errorf("%w; to read the schema from a database instead, pass --db", err)
	}
	cat, err := catalog.ReadFrom(ctx, connect.Target{URL: server.URL()})
	return cat, errors.Join(err, server.Stop())
}
