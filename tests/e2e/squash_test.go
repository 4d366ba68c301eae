package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// squashSchema has the user's own trigger and policy beside ours, under names like ours, and a view that calls the kit.
const (
	squashSchema = `
CREATE TABLE trip (id int, at date, author text NOT NULL, price int, PRIMARY KEY (id, at)) PARTITION BY RANGE (at);
CREATE TABLE trip_rest PARTITION OF trip DEFAULT;
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
CREATE TRIGGER charter_touch BEFORE UPDATE ON trip FOR EACH ROW EXECUTE FUNCTION touch();
CREATE POLICY charter_priced ON trip AS RESTRICTIVE USING (price > 0);
`
	squashView    = `CREATE VIEW whoami AS SELECT charter.current_principal();`
	squashCharter = `preset: org
queries: db/queries
tables:
  trip: {owner: author, approval: {columns: {price: {rule: low, on_insert: false}}}}
trusted: {policies: {trip: charter_priced}}
observers:
  squash_reader: {trip: {visible: [id, at]}}
services:
  squash_feed: {tables: {trip: [read]}}
`
)

func dumpSchema(t *testing.T, p *project.Project, flags ...string) {
	t.Helper()
	run(t, p.Dir, append([]string{harness.NeedTool(t, "pg_dump"), "--schema-only", "--no-owner", "--file=schema.sql", "--dbname", p.DB.OwnerURL()}, flags...), 0)
}

// wantGoverned uses a database of squashSchema.
func wantGoverned(t *testing.T, p *project.Project, db *harness.DB) {
	t.Helper()
	owner := db.Owner(t)
	owner.Run(t, `INSERT INTO trip VALUES (1, '2024-01-01', 'ann', 5), (2, '2024-01-01', 'bob', 5), (3, '2024-01-01', 'ann', 0)`)
	ann := project.Human(t, db, "ann", "staff platform")
	ann.Want(t, "1", `SELECT id FROM trip`)
	ann.Refused(t, denied, `SELECT FROM trip_rest`)
	owner.Want(t, "2", `SELECT count(*) FROM pg_trigger WHERE tgname = 'charter_touch'`)
	owner.Run(t, `SELECT FROM whoami`)
	run(t, p.Dir, pgcharter(t, "verify", "--db", db.OwnerURL()), 0)
	run(t, p.Dir, pgcharter(t, "audit", "verify", "--db", db.OwnerURL()), 0)

	// They are still the user's to change.
	owner.Run(t, `DROP TRIGGER charter_touch ON trip; DROP POLICY charter_priced ON trip; CREATE POLICY charter_priced ON trip AS RESTRICTIVE USING (price > 1)`)
	run(t, p.Dir, pgcharter(t, "verify", "--db", db.OwnerURL()), 0)
}

func TestSquash(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		format, own, head, tail string // how a migration of the user's is named, starts and ends
		dumpFlag                string
		up                      func(t *testing.T, url string) []string
	}{
		{"goose", "_own.sql", "-- +goose Up\n-- +goose StatementBegin\n", "\n-- +goose StatementEnd\n", "--no-comments", func(t *testing.T, url string) []string {
			return []string{harness.Goose(t), "-dir", "db/migrations", "postgres", url, "up"}
		}},
		{"golang-migrate", "_own.up.sql", "", "", "--quote-all-identifiers", func(t *testing.T, url string) []string {
			return []string{harness.GolangMigrate(t), "-path", "db/migrations", "-database", url, "up"}
		}},
		{"dbmate", "_own.sql", "-- migrate:up\n", "\n-- migrate:down\n", "--no-privileges", func(t *testing.T, url string) []string {
			return []string{harness.Dbmate(t), "--no-dump-schema", "--url", url, "migrate"}
		}},
	} {
		t.Run(c.format, func(t *testing.T) {
			t.Parallel()
			server := harness.NewServer(t, throwaway.Options{}) // the charter names roles of the cluster
			p := project.New(t, server.NewDB(t), "", "format: "+c.format+"\n"+squashCharter)
			up := func(db *harness.DB) { run(t, p.Dir, c.up(t, db.OwnerURL()), 0) }
			p.Write(t, "db/migrations/001"+c.own, c.head+squashSchema+c.tail)
			up(p.DB)
			p.Generate(t)
			p.Write(t, "db/migrations/010"+c.own, c.head+squashView+c.tail)
			up(p.DB)

			dumpSchema(t, p, c.dumpFlag)
			run(t, p.Dir, pgcharter(t, "squash", "schema.sql"), 0, "Removed db/migrations/001_own", "Removed db/migrations/004_charter_r1", "Wrote db/migrations/010_squashed")
			up(p.DB)
			run(t, p.Dir, pgcharter(t, "verify", "--db", p.DB.OwnerURL()), 0)

			// The next change applies to the old database and to a new one.
			p.EditCharter(t, "preset: org", "preset: org\nroles: {clerk: {}}")
			p.Generate(t)
			only(t, p, "011_charter_r2"+strings.TrimPrefix(c.own, "_own"))
			for _, db := range []*harness.DB{p.DB, server.NewDB(t)} {
				up(db)
				wantGoverned(t, p, db)
			}
		})
	}
}

func TestSquashChangesNothingForABadDump(t *testing.T) {
	t.Parallel()
	const trigger = "CREATE TRIGGER quiet BEFORE UPDATE ON public.doc FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();\n"
	p := project.New(t, harness.NewDB(t), "", docCharter)
	p.Write(t, "db/migrations/00001_schema.sql", "-- +goose Up\n"+docSchema+";\n")
	p.Up(t)
	p.Apply(t)
	p.Write(t, "db/migrations/00005_later.sql", "-- +goose Up\nALTER TABLE doc ADD later int;\n"+trigger)
	refused := func(code int, phrases ...string) {
		t.Helper()
		before := contents(t, p)
		run(t, p.Dir, pgcharter(t, "squash", "schema.sql"), code, phrases...)
		if diff := cmp.Diff(before, contents(t, p)); diff != "" {
			t.Fatal(diff)
		}
	}
	dumpSchema(t, p)
	refused(1, "column later integer of public.doc")
	whole := p.Read(t, "schema.sql")
	p.Write(t, "schema.sql", whole[:len(whole)/2])
	refused(2, "cut short")
	dumpSchema(t, p, "--format=custom")
	refused(2, "an archive")
	dumpSchema(t, p, "--clean")
	refused(2, "schema.sql:", "without --clean")
	run(t, p.Dir, []string{harness.NeedTool(t, "pg_dump"), "--file=schema.sql", p.DB.OwnerURL()}, 0)
	refused(2, "the kit's rows")

	p.Write(t, "schema.sql", whole+"ALTER TABLE public.doc ADD later int;")
	refused(1, "trigger quiet on public.doc", "to the end of the dump")

	// A database that is behind the squash must not be taken for a new one.
	p.Write(t, "schema.sql", whole+"ALTER TABLE public.doc ADD later int;"+trigger)
	run(t, p.Dir, pgcharter(t, "squash", "schema.sql"), 0)
	run(t, p.Dir, pgcharter(t, "migrate", "up", "--db", p.DB.OwnerURL()), 2, "some of the migrations that were squashed")
}

func TestAStructureFileBuildsAWorkingDatabaseOnlyThroughSquash(t *testing.T) {
	t.Parallel()
	server := harness.NewServer(t, throwaway.Options{})
	p := project.New(t, server.NewDB(t), squashSchema+"CREATE TABLE schema_migrations (version text);", squashCharter).Apply(t)
	p.DB.Owner(t).Run(t, squashView)
	dumpSchema(t, p, "--no-privileges")
	p.Write(t, "schema.sql", p.Read(t, "schema.sql")+"SET search_path TO \"$user\", public;\n\nINSERT INTO \"schema_migrations\" (version) VALUES\n('1');\n")

	hollow := server.NewDB(t)
	run(t, p.Dir, psql(t, hollow.OwnerURL(), "--file=schema.sql"), 0)
	for _, command := range [][]string{{"verify"}, {"migrate", "up"}, {"generate"}} {
		run(t, p.Dir, pgcharter(t, append(command, "--db", hollow.OwnerURL())...), 1, "without their rows", "pgcharter squash")
	}

	run(t, p.Dir, pgcharter(t, "squash", "schema.sql", "--out", "schema.sql"), 0, "Wrote schema.sql")
	run(t, p.Dir, pgcharter(t, "squash", "schema.sql", "--out", "schema.sql"), 2, "ready to load")
	only(t, p, "*_charter_r1.sql")
	fresh := harness.NewServer(t, throwaway.Options{}).NewDB(t) // which has none of the roles
	run(t, p.Dir, psql(t, fresh.OwnerURL(), "--file=schema.sql"), 0)
	fresh.Owner(t).Want(t, "1", `SELECT version FROM schema_migrations`)
	wantGoverned(t, p, fresh)
}

func TestALostHistoryIsExplainedAndMended(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, docSchema, docCharter)
	p.EditCharter(t, "preset: org", "preset: org\nroles: {clerk: {}}")
	p.Generate(t)
	up := pgcharter(t, "migrate", "up", "--db", p.DB.OwnerURL())
	for _, loss := range []string{`DROP TABLE goose_db_version`, `TRUNCATE goose_db_version`} {
		p.DB.Owner(t).Run(t, loss)
		out := run(t, p.Dir, up, 1, "goose_db_version is missing or empty", "up to 00003_charter_r1.sql")
		p.DB.Owner(t).Run(t, regexp.MustCompile(`(?s)CREATE TABLE.*`).FindString(out))
	}
	run(t, p.Dir, up, 0, "Applied 00004_charter_r2.sql")
	run(t, p.Dir, pgcharter(t, "verify", "--db", p.DB.OwnerURL()), 0)
}

// A kit's upgrade is the last file where the rules stayed the same.
func TestSquashTakesInTheKitsFileWhoseVersionItNeeds(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, docSchema, docCharter)
	dumpSchema(t, p)
	if err := os.Rename(only(t, p, "*_kit_v2.sql"), filepath.Join(p.Migrations(), "00009_pgcharter_kit_v2.sql")); err != nil {
		t.Fatal(err)
	}
	run(t, p.Dir, pgcharter(t, "squash", "schema.sql"), 0, "Removed db/migrations/00009_pgcharter_kit_v2.sql", "00009_squashed.sql", "not compared with the old migrations")
	p.DB = harness.NewDB(t)
	p.Up(t)
	if files := p.Generate(t).Files; len(files) > 0 {
		t.Errorf("generate wrote %q", files)
	}
	run(t, p.Dir, pgcharter(t, "migrate", "down", "--db", p.DB.OwnerURL()), 2, "has no Down")
}
