package migrate

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/throwaway"
)

// Replay starts a throwaway Postgres and applies the folder to the database of its URL, as a
// superuser, so that CREATE EXTENSION works. A folder that does not exist yet counts as empty.
// The caller must Stop the server. progress may be nil.
func Replay(ctx context.Context, dir string, progress func(step string)) (*throwaway.Server, error) {
	server, err := throwaway.Start(ctx, throwaway.Options{Progress: progress})
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return server, nil
	}
	Options{Progress: progress}.report("Replaying " + dir)
	if _, err := Up(ctx, Options{Dir: dir, Target: connect.Target{URL: server.URL()}}); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot replay the migrations on an empty Postgres: %w", err), server.Stop())
	}
	return server, nil
}
