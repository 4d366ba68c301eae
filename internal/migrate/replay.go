package migrate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/throwaway"
)

// Replay starts a throwaway Postgres and applies the folder to the database of its URL, as a
// superuser, so that CREATE EXTENSION works. A folder that does not exist yet counts as empty.
// The kit's own extension needs no files there.
// prepare runs before the folder. The caller must Stop the server. prepare and progress may be nil.
func Replay(ctx context.Context, dir string, prepare func(context.Context, *sql.DB) error, progress func(step string)) (*throwaway.Server, error) {
	server, err := throwaway.Start(ctx, throwaway.Options{Progress: progress})
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return server, nil
	}
	Options{Progress: progress}.report("Replaying " + dir)
	if err := replay(ctx, Options{Dir: dir, Target: connect.Target{URL: server.URL()}, inlinesKit: true}, prepare); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot replay the migrations on an empty Postgres: %w", err), server.Stop())
	}
	return server, nil
}

func replay(ctx context.Context, options Options, prepare func(context.Context, *sql.DB) error) error {
	if prepare != nil {
		db, err := options.Target.DB(ctx, nil)
		if err != nil {
			return err
		}
		if err := errors.Join(prepare(ctx, db), db.Close()); err != nil {
			return err
		}
	}
	_, err := Up(ctx, options)
	return err
}
