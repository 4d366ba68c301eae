package catalog

import (
	"context"
	"errors"

	"github.com/pgcharter/pgcharter/internal/connect"
)

// ReadFrom is Read on a connection of its own.
func ReadFrom(ctx context.Context, target connect.Target) (*Catalog, error) {
	conn, err := target.Conn(ctx)
	if err != nil {
		return nil, err
	}
	cat, err := Read(ctx, conn)
	return cat, errors.Join(err, conn.Close(ctx))
}
