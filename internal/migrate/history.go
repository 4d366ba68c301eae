package migrate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pressly/goose/v3/database"
)

// ErrOutOfStep means that the database's history is not one that the folder leads to.
var ErrOutOfStep = errors.New("the database and the folder disagree")

// State says where a migration stands.
type State string

// The states of a migration.
const (
	Applied State = "applied"
	Pending State = "pending"
	Missing State = "missing" // applied, but the folder has no file for it
)

// Migration is a version that the folder or the database knows.
type Migration struct {
	Version int64  `json:"version"`
	File    string `json:"file,omitempty"`
	State   State  `json:"state"`
	// AppliedAt is as goose stores it: the clock time of the session that applied it, with no zone.
	AppliedAt string `json:"applied_at,omitempty"`
}

// History lists migrations by version.
type History []Migration

// Status compares the folder with the database. It writes nothing and takes no lock.
func Status(ctx context.Context, options Options) (History, error) {
	session, err := open(ctx, options, nil)
	if err != nil {
		return nil, err
	}
	return session.history, session.db.Close()
}

func readHistory(ctx context.Context, db *sql.DB, store database.StoreExtender, folder *folder) (History, error) {
	known := map[int64]Migration{}
	for version, file := range folder.files {
		known[version] = Migration{Version: version, File: file, State: Pending}
	}
	applied, err := appliedVersions(ctx, db, store)
	if err != nil {
		return nil, err
	}
	for version, at := range applied {
		migration := Migration{Version: version, File: folder.files[version], State: Applied, AppliedAt: at.Format(time.DateTime)}
		if migration.File == "" {
			migration.State = Missing
		}
		known[version] = migration
	}
	history := History{}
	for _, version := range slices.Sorted(maps.Keys(known)) {
		history = append(history, known[version])
	}
	return history, nil
}

func appliedVersions(ctx context.Context, db *sql.DB, store database.StoreExtender) (map[int64]time.Time, error) {
	// One snapshot, since another run may be at work.
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return nil, err
	}
	defer tx.Rollback() //nolint:errcheck // Nothing was written.
	applied := map[int64]time.Time{}
	if exists, err := store.TableExists(ctx, tx); err != nil || !exists {
		return applied, err
	}
	rows, err := store.ListMigrations(ctx, tx)
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		if row.Version == 0 { // goose's mark that the table exists
			continue
		}
		record, err := store.GetMigration(ctx, tx, row.Version)
		if err != nil {
			return nil, err
		}
		applied[row.Version] = record.Timestamp
	}
	return applied, nil
}

// Count is the number of migrations in a state.
func (h History) Count(state State) int {
	count := 0
	for _, migration := range h {
		if migration.State == state {
			count++
		}
	}
	return count
}

// CheckNotNewer refuses a database that has a later migration than any in the folder. An earlier
// one that has no file is fine: teams squash old migrations.
func (h History) CheckNotNewer() error {
	if len(h) == 0 || h[len(h)-1].State != Missing {
		return nil
	}
	return fmt.Errorf("%w: the database is newer, at version %d, for which there is no file; "+
		"update your checkout, or check that this is the right database", ErrOutOfStep, h[len(h)-1].Version)
}

// checkOrder refuses, as goose does, a pending migration that is older than an applied one.
func (h History) checkOrder() error {
	for i := 1; i < len(h); i++ {
		if h[i-1].State == Pending && h[i].State != Pending {
			return fmt.Errorf("%w: %s is pending, but the later version %d is applied; "+
				"renumber it to come last, or apply it with goose -allow-missing up", ErrOutOfStep, h[i-1].File, h[i].Version)
		}
	}
	return nil
}
