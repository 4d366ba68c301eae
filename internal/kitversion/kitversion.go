// Package kitversion knows the versions of the kit: the migration to each, and which one a database has.
package kitversion

import (
	_ "embed"
	"errors"
	"fmt"
	"strings"

	"github.com/pgcharter/pgcharter/migrations"
)

// Migration is the goose migration to a version from 1 to migrations.Latest.
func Migration(version int) string {
	text, _ := migrations.FS.ReadFile(migrations.Names()[version-1]) // embedded, and just listed
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// Sections splits one of the kit's migrations.
func Sections(migration string) (up, down string) {
	_, both, _ := strings.Cut(migration, "-- +goose Up\n")
	up, down, _ = strings.Cut(both, "-- +goose Down\n")
	return up, down
}

// Query gives the one row that [Read] takes. Any login can run it.
//
//go:embed version.sql
var Query string

// Row is a row of pgx or of database/sql.
type Row interface{ Scan(dest ...any) error }

// The ways in which a database's kit can differ from this program's.
var (
	ErrNewer      = errors.New("upgrade pgcharter")
	ErrOlder      = errors.New("run pgcharter generate, then pgcharter migrate up")
	ErrAbsent     = errors.New("this database has no pgcharter kit; check --db, or run pgcharter generate and then pgcharter migrate up")
	ErrUnreadable = errors.New("charter.kit_version() is not as the kit wrote it; run pgcharter verify")
	ErrHollow     = errors.New(HollowCause + "; " + HollowFix)
)

// What is wrong with a database that was built from a schema-only dump, and the way out.
const (
	HollowCause = "the kit's tables are there without their rows, as after loading a schema-only dump"
	HollowFix   = "put the dump through pgcharter squash (with --out for a structure.sql) and build the database again, or restore a whole backup"
)

// Read returns the version of a database's kit, or 0 where it has none. It refuses one that is newer
// than this program, which cannot know what its functions and tables have come to mean.
func Read(row Row) (int, error) {
	var version *int
	var isHollow bool
	switch err := row.Scan(&version, &isHollow); {
	case err != nil:
		return 0, fmt.Errorf("reading the kit's version: %w", err)
	case version == nil:
		return 0, nil
	case isHollow:
		return 0, ErrHollow
	case *version < 1:
		return 0, ErrUnreadable
	case *version > migrations.Latest():
		return 0, mismatch(*version, ErrNewer)
	}
	return *version, nil
}

// RequireCurrent is [Read] for a caller that needs this program's own version.
func RequireCurrent(row Row) error {
	version, err := Read(row)
	switch {
	case err != nil:
		return err
	case version == 0:
		return ErrAbsent
	case version < migrations.Latest():
		return mismatch(version, ErrOlder)
	}
	return nil
}

func mismatch(version int, remedy error) error {
	return fmt.Errorf("the database has kit version %d and this program knows %d; %w", version, migrations.Latest(), remedy)
}
