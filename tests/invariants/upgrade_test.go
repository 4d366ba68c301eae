package invariants

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/kitbuild"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/migrations"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const kitTables = `SELECT oid::regclass FROM pg_class WHERE relnamespace = 'charter'::regnamespace AND relkind = 'r' ORDER BY relname`

// kitState is the objects of a database, and its kit's rows but for what tells when and in which
// order they came: the log, times, the last migration's stamp, and the catalog's running numbers.
func kitState(t *testing.T, db *harness.DB) string {
	admin, state := db.Owner(t), []string{withoutExtension(db.Schema(t))}
	for _, table := range admin.Texts(t, kitTables) {
		if table != "charter.registry_changelog" {
			state = append(state, admin.Texts(t, `
				SELECT $1::text || (to_jsonb(r) - ARRAY(
					SELECT attname::text FROM pg_attribute WHERE attrelid = $1::text::regclass
					AND (atttypid = 'timestamptz'::regtype OR attname IN ('last_migration', 'number', 'catalog_code'))))::text
				FROM `+table+` r ORDER BY 1`, table)...)
		}
	}
	return strings.Join(state, "\n")
}

// installSource runs the files of sql/ as they stand, with no migration.
func installSource(t *testing.T, db *harness.DB, root string) *harness.DB {
	files, err := kitbuild.Source(os.DirFS(filepath.Join(root, "sql")))
	succeed(t, err)
	var script strings.Builder
	for _, file := range files {
		script.WriteString(file.SQL)
	}
	db.Owner(t).Run(t, script.String())
	return db
}

func migrateKit(t *testing.T, db *harness.DB) *harness.DB {
	pool, err := connect.Target{URL: db.OwnerURL()}.DB(t.Context(), nil)
	succeed(t, err)
	defer pool.Close()
	succeed(t, pgcharter.Migrate(t.Context(), pool))
	return db
}

// This is the test that judges a hand-written upgrade.
func TestMG3_TheHistoryBuildsWhatTheSourceDoes(t *testing.T) {
	t.Parallel()
	want := kitState(t, installSource(t, harness.NewDB(t), harness.Root(t)))
	wantSameState(t, "after the migrations", want, kitState(t, migrateKit(t, harness.NewDB(t))))

	db := harness.NewDB(t)
	var schemas []string
	goose := func(command string) {
		runProgram(t, harness.Goose(t), "-dir", filepath.Join(harness.Root(t), "migrations"), "postgres", db.OwnerURL(), command)
	}
	for range migrations.Latest() {
		schemas = append(schemas, db.Schema(t))
		goose("up-by-one")
	}
	for version := migrations.Latest(); version > 0; version-- {
		goose("down")
		wantSameState(t, fmt.Sprint("after the Down of version ", version), schemas[version-1], db.Schema(t))
	}
}

func TestMG3_EveryWayToALaterVersionGivesTheSameKit(t *testing.T) {
	harness.Slow(t, "builds another release")
	t.Parallel()
	kit := newScratchKit(t)
	kit.releaseTwoMore(t)
	newer, application := kit.programs(t)
	now, later := migrations.Latest(), migrations.Latest()+2

	installation := harness.NewInstallation(t, "")
	runProgram(t, newer, "extension", "--out", installation.ExtensionDir)
	server := harness.NewServer(t, throwaway.Options{BinDir: installation.BinDir})
	want := kitState(t, installSource(t, server.NewDB(t), kit.Dir))

	t.Run("goose, under default privileges", func(t *testing.T) {
		db := migrateKit(t, server.NewDB(t))
		admin, other := db.Owner(t), db.Login(t, "other").Name
		admin.Run(t, `ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO `+other+`; GRANT SELECT ON charter.verb TO `+other)
		for _, name := range migrations.Names() {
			kit.Write(t, "later/"+name, "-- +goose Up\n")
		}
		for version := now + 1; version <= later; version++ {
			name := fmt.Sprintf("%05d_pgcharter_kit.sql", version)
			kit.Write(t, "later/"+name, kit.Read(t, "migrations/"+name))
		}
		runProgram(t, harness.Goose(t), "-dir", filepath.Join(kit.Dir, "later"), "postgres", db.OwnerURL(), "up")
		admin.Want(t, "true", `SELECT has_table_privilege($1, 'charter.verb', 'SELECT')`, other)
		admin.Run(t, `ALTER DEFAULT PRIVILEGES REVOKE ALL ON TABLES FROM `+other+`; REVOKE SELECT ON charter.verb FROM `+other)
		wantSameState(t, "upgraded", want, kitState(t, db))
	})

	t.Run("Migrate, as a superuser", func(t *testing.T) {
		db := migrateKit(t, server.NewDB(t))
		runProgram(t, application, db.SuperuserURL())
		wantSameState(t, "upgraded", want, kitState(t, db))
	})

	t.Run("the extension", func(t *testing.T) {
		fresh, upgraded := server.NewDB(t), server.NewDB(t)
		fresh.Owner(t).Run(t, `CREATE EXTENSION pgcharter`)
		wantSameState(t, "created", want, kitState(t, fresh))
		upgraded.Owner(t).Run(t, fmt.Sprintf(`CREATE EXTENSION pgcharter VERSION '%d'`, now))
		upgraded.Owner(t).Run(t, `ALTER EXTENSION pgcharter UPDATE`)
		wantSameState(t, "upgraded", want, kitState(t, upgraded))
	})

	for _, source := range []string{"migrations", "extension"} {
		t.Run("a project in use, with kit: "+source, func(t *testing.T) {
			p := project.New(t, server.NewDB(t), ticketSchema, "kit: "+source+ticketCharter).Apply(t)
			admin, lee := p.DB.Owner(t), project.Human(t, p.DB, "lee", "department_lead department 1")
			before := p.DB.Schema(t)
			run := func(args ...string) string {
				return runProgram(t, newer, append(args, "-f", p.CharterFile(), "--db", p.DB.OwnerURL())...)
			}

			wrote := run("generate")
			if strings.Contains(wrote, "not linted") || strings.Count(wrote, "Wrote ") != 3 || strings.Count(wrote, "_pgcharter_kit_v") != 2 || !strings.Contains(wrote, "charter.lock") {
				t.Fatalf("want just the new kit files and the lock:\n%s", wrote)
			}
			if source == "extension" {
				// As a restore by a superuser leaves it.
				p.DB.Superuser(t).Run(t, fmt.Sprintf(`DROP EXTENSION pgcharter; CREATE EXTENSION pgcharter VERSION '%d'`, now))
				if err := installAs(t, p, p.DB.OwnerURL()); harness.SQLState(err) != denied {
					t.Fatalf("another's extension gave %v", err)
				}
				p.DB.Superuser(t).Run(t, `DROP EXTENSION pgcharter`)
			}
			if said, _ := exec.CommandContext(t.Context(), newer, "audit", "verify", "--db", p.DB.OwnerURL()).CombinedOutput(); !strings.Contains(string(said), "migrate up") {
				t.Fatalf("on the older kit, the newer program said: %s", said)
			}
			run("migrate", "up")
			admin.Want(t, strconv.Itoa(later), `SELECT charter.kit_version()`)
			lee.Want(t, "1,2,3,4", ticketIDs)
			run("audit", "verify")
			run("verify")
			p.Refused(t, "upgrade pgcharter")

			run("migrate", "down")
			run("migrate", "down")
			wantSameState(t, "after both Downs", before, p.DB.Schema(t))
			lee.Want(t, "1,2,3,4", ticketIDs)
		})
	}
}
