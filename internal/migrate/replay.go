package migrate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/assume"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/extension"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/textfile"
	"github.com/pgcharter/pgcharter/internal/throwaway"
)

// ErrReplay comes with whatever stopped a replay.
var ErrReplay = errors.New("cannot replay the migrations on an empty Postgres")

// Replay starts a throwaway Postgres and applies a charter's folder to the database of its URL, as a
// superuser, so that CREATE EXTENSION works. A folder that does not exist yet counts as empty.
// The kit's own extension needs no files there.
// What the charter assumes comes first, and then prepare. The caller must Stop the server. prepare and progress may be nil.
func Replay(ctx context.Context, c *charter.Charter, prepare func(context.Context, *sql.DB) error, progress func(step string)) (*throwaway.Server, error) {
	server, err := throwaway.Start(ctx, throwaway.Options{Progress: progress})
	if err != nil {
		return nil, err
	}
	if err := replay(ctx, c, connect.Target{URL: server.URL()}, prepare, progress); err != nil {
		if failed, ok := errors.AsType[*pgconn.PgError](err); ok {
			failed.Hint = strings.TrimSpace(failed.Hint + " " + assume.Advice(failed))
		}
		return nil, errors.Join(fmt.Errorf("%w: %w", ErrReplay, err), server.Stop())
	}
	return server, nil
}

func replay(ctx context.Context, c *charter.Charter, target connect.Target, prepare func(context.Context, *sql.DB) error, progress func(string)) error {
	absent, err := createAssumed(ctx, c, target)
	if err != nil {
		return err
	}
	if _, err := os.Stat(c.Migrations); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	Options{Progress: progress}.report("Replaying " + c.Migrations)
	if prepare != nil {
		db, err := target.DB(ctx, nil)
		if err != nil {
			return err
		}
		if err := errors.Join(prepare(ctx, db), db.Close()); err != nil {
			return err
		}
	}
	if c.Format != layout.RunGoose {
		return replayScripts(ctx, c, target, absent)
	}
	_, err = Up(ctx, Options{Dir: c.Migrations, Target: target, adapt: func(text string) string { return absent.PassOver(extension.Inline(text)) }})
	return err
}

func createAssumed(ctx context.Context, c *charter.Charter, target connect.Target) (assume.Absent, error) {
	conn, err := target.Conn(ctx)
	if err != nil {
		return nil, err
	}
	defer conn.Close(ctx)
	absent, err := assume.Create(ctx, conn, c.Assumes)
	if err != nil || c.Assumes.SQL == "" {
		return absent, err
	}
	text, err := textfile.Read(c.Assumes.SQL)
	if err != nil {
		return nil, fmt.Errorf("reading the file of assumes.sql in %s: %w", c.File, err)
	}
	return absent, runScript(ctx, target, c.Assumes.SQL, absent.PassOver(text))
}
