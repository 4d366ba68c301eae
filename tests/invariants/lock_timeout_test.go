package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMigrationsSetALockTimeoutUnlessTheSessionHasOne(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), ticketSchema, ticketCharter)
	p.Generate(t)
	admin, reader := p.DB.Owner(t), p.DB.Owner(t)
	// goose writes its version row last in each migration's transaction, so that row sees the setting.
	admin.Run(t, `CREATE TABLE goose_db_version (id serial, version_id bigint, is_applied boolean, tstamp timestamp DEFAULT now(),
			lock_timeout text DEFAULT current_setting('lock_timeout'));
		INSERT INTO goose_db_version (version_id, is_applied) VALUES (0, true)`)
	p.Up(t)
	admin.Want(t, "10s", `SELECT DISTINCT lock_timeout FROM goose_db_version WHERE version_id > 0`)

	const lockNotAvailable = "55P03"
	admin.Run(t, `ALTER DATABASE `+p.DB.Name+` SET lock_timeout = '50ms'`)
	reader.Run(t, `BEGIN; SELECT FROM ticket`)
	if _, err := migrate.Down(t.Context(), p.MigrateOptions(), false); harness.SQLState(err) != lockNotAvailable {
		t.Fatalf("a Down behind an open transaction gave %v", err)
	}
	reader.Run(t, `ROLLBACK`)
	admin.Want(t, "3", `SELECT count(*) FROM charter.governed_table`)

	admin.Run(t, `ALTER DATABASE `+p.DB.Name+` SET lock_timeout = '1min'`)
	p.Down(t)
	p.Up(t)
	admin.Want(t, "1min", `SELECT lock_timeout FROM goose_db_version ORDER BY id DESC LIMIT 1`)
}
