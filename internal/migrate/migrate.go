// Package migrate runs goose on an application's folder. It keeps goose's own version table, so it
// and the stock goose command share one history.
package migrate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/database"

	"github.com/pgcharter/pgcharter/internal/connect"
)

// Options say which folder goes with which database.
type Options struct {
	Dir    string
	Target connect.Target
	// Progress, if set, is told when a file or a wait begins.
	Progress func(step string)

	adapt     func(text string) string
	isUndoing bool
}

// Step is one migration that was applied or undone.
type Step struct {
	File     string // without its folder
	Duration time.Duration
	Empty    bool // it has no statement for this direction
}

// Up applies every pending migration. When one fails, it returns those before it, which stay applied.
func Up(ctx context.Context, options Options) ([]Step, error) {
	return run(ctx, options, nil, func(provider *goose.Provider, history History) ([]*goose.MigrationResult, error) {
		if err := history.checkOrder(); err != nil {
			return nil, err
		}
		if history.Count(Pending) == 0 {
			return nil, nil
		}
		return provider.Up(ctx)
	})
}

// Down undoes the latest migration, if there is one. With force, the kit's migrations may destroy
// requests and log entries.
func Down(ctx context.Context, options Options, force bool) ([]Step, error) {
	var settings map[string]string
	if force {
		settings = map[string]string{"charter.force_down": "on"}
	}
	options.isUndoing = true
	return run(ctx, options, settings, func(provider *goose.Provider, history History) ([]*goose.MigrationResult, error) {
		if history.Count(Applied)+history.Count(Missing) == 0 {
			return nil, nil
		}
		result, err := provider.Down(ctx)
		switch {
		case errors.Is(err, goose.ErrNoNextVersion): // another run got there first
			return nil, nil
		case errors.Is(err, goose.ErrVersionNotFound):
			return nil, fmt.Errorf("%w: the migration applied last has no file in %s; restore it", ErrOutOfStep, options.Dir)
		case err != nil:
			return nil, err
		}
		return []*goose.MigrationResult{result}, nil
	})
}

type action func(*goose.Provider, History) ([]*goose.MigrationResult, error)

func run(ctx context.Context, options Options, settings map[string]string, act action) ([]Step, error) {
	session, err := open(ctx, options, settings)
	if err != nil {
		return nil, err
	}
	defer session.db.Close()
	if err := session.history.CheckNotNewer(); err != nil || len(session.folder.files) == 0 {
		return nil, err
	}
	if err := session.checkHistoryKept(ctx); err != nil {
		return nil, err
	}
	if options.isUndoing {
		session.store = lastApplied{session.store}
	}
	tracker := &tracker{StoreExtender: session.store, folder: session.folder, progress: options.report}
	provider, err := newProvider(session, tracker)
	if err != nil {
		return nil, err
	}
	results, err := act(provider, session.history)
	if partial, ok := errors.AsType[*goose.PartialError](err); ok {
		return steps(partial.Applied), tracker.blame(partial)
	}
	return steps(results), session.folder.explainParseError(err)
}

func newProvider(session *session, tracker *tracker) (*goose.Provider, error) {
	locker, err := newLocker(tracker.progress)
	if err != nil {
		return nil, err
	}
	return goose.NewProvider(goose.DialectCustom, session.db, session.folder,
		goose.WithStore(tracker),
		goose.WithSessionLocker(locker),
		goose.WithDisableGlobalRegistry(true),
		goose.WithVerbose(true),
		goose.WithSlog(slog.New(tracker)),
	)
}

func steps(results []*goose.MigrationResult) []Step {
	done := make([]Step, len(results))
	for i, result := range results {
		done[i] = Step{File: result.Source.Path, Duration: result.Duration, Empty: result.Empty}
	}
	return done
}

func (o Options) report(step string) {
	if o.Progress != nil {
		o.Progress(step)
	}
}

// session is an open database, with its history as it was at the start.
type session struct {
	db      *sql.DB
	store   database.StoreExtender
	folder  *folder
	history History
}

func open(ctx context.Context, options Options, settings map[string]string) (*session, error) {
	warnings := options.Target.Notices
	if warnings == nil {
		warnings = io.Discard
	}
	folder, err := readFolder(options.Dir, warnings)
	if err != nil {
		return nil, err
	}
	folder.adapt = options.adapt
	plain, err := database.NewStore(database.DialectPostgres, goose.DefaultTablename)
	if err != nil {
		return nil, err
	}
	store, ok := plain.(database.StoreExtender)
	if !ok {
		return nil, errors.New("goose cannot tell whether its version table exists")
	}
	db, err := options.Target.DB(ctx, settings)
	if err != nil {
		return nil, err
	}
	history, err := readHistory(ctx, db, store, folder)
	if err != nil {
		db.Close()
		return nil, fmt.Errorf("cannot read the table %s: %w", store.Tablename(), err)
	}
	return &session{db: db, store: store, folder: folder, history: history}, nil
}
