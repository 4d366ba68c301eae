package pgcharter

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"

	"github.com/pgcharter/pgcharter/internal/kitversion"
	"github.com/pgcharter/pgcharter/migrations"
)

// MigrateOption changes what [Migrate] applies.
type MigrateOption func(*migrateOptions)

type migrateOptions struct{ folder fs.FS }

// WithFolder makes [Migrate] apply the application's goose folder, as the goose command would and
// with the same history table. The migration files lie at the top of folder.
func WithFolder(folder fs.FS) MigrateOption {
	return func(options *migrateOptions) { options.folder = folder }
}

// Migrate brings a database up to date. Several programs may call it at once.
//
// With [WithFolder] it applies the application's migrations, among which generate writes the kit's.
// With no option it installs or upgrades the kit alone, for a charter that says "kit: external".
// Either way it returns [ErrKitVersionMismatch] if the database has a newer kit than this program.
func Migrate(ctx context.Context, db *sql.DB, options ...MigrateOption) error {
	var chosen migrateOptions
	for _, option := range options {
		option(&chosen)
	}
	if chosen.folder == nil {
		return Translate(migrateKit(ctx, db))
	}
	return Translate(migrateFolder(ctx, db, chosen.folder))
}

func migrateFolder(ctx context.Context, db *sql.DB, folder fs.FS) error {
	if _, err := installedKit(ctx, db); err != nil {
		return err
	}
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
	if err != nil {
		return fmt.Errorf("preparing the migration lock: %w", err)
	}
	return up(ctx, db, folder, goose.WithSessionLocker(locker))
}

// migrateKit needs no history table, because the kit knows its own version.
func migrateKit(ctx context.Context, db *sql.DB) error {
	installed, err := installedKit(ctx, db)
	if err != nil || installed == migrations.Latest() {
		return err
	}
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
	if err != nil {
		return fmt.Errorf("preparing the migration lock: %w", err)
	}
	err = up(ctx, db, migrations.FS, goose.WithSessionLocker(locker),
		goose.WithDisableVersioning(true), goose.WithExcludeNames(migrations.Names()[:installed]))
	if err == nil {
		return nil
	}
	// Another program may have done the same work while this one waited for the lock.
	if now, _ := installedKit(ctx, db); now > installed {
		return migrateKit(ctx, db)
	}
	return err
}

func up(ctx context.Context, db *sql.DB, folder fs.FS, options ...goose.ProviderOption) error {
	// The global registry would add the host program's Go migrations to the folder's.
	provider, err := goose.NewProvider(goose.DialectPostgres, db, folder, append(options, goose.WithDisableGlobalRegistry(true))...)
	if err != nil {
		return fmt.Errorf("reading migrations: %w", err)
	}
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("applying migrations: %w", err)
	}
	return nil
}

// installedKit returns the version of the database's kit, or 0 where it has none.
func installedKit(ctx context.Context, db *sql.DB) (int, error) {
	version, err := kitversion.Read(db.QueryRowContext(ctx, kitversion.Query))
	if errors.Is(err, kitversion.ErrNewer) {
		return 0, fmt.Errorf("%w: %w", err, ErrKitVersionMismatch)
	}
	return version, err
}
