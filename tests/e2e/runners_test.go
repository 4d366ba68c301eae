package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// runner is a real migration tool, as a shell calls it where the PG* variables are set.
type runner struct {
	format   string
	tool     func(testing.TB) string
	up, down string
}

const runnerURL = `"postgres://$PGUSER:$PGPASSWORD@$PGHOST:$PGPORT/$PGDATABASE?sslmode=disable"`

var runners = []runner{
	{"goose", harness.Goose, "goose -dir db/migrations postgres " + runnerURL + " up", "goose -dir db/migrations postgres " + runnerURL + " down"},
	{"golang-migrate", harness.GolangMigrate, "migrate -path db/migrations -database " + runnerURL + " up", "migrate -path db/migrations -database " + runnerURL + " down 1"},
	{"dbmate", harness.Dbmate, "dbmate --no-dump-schema --url " + runnerURL + " migrate", "dbmate --no-dump-schema --url " + runnerURL + " down"},
	{"sql", func(t testing.TB) string { return harness.NeedTool(t, "psql") },
		`for file in db/migrations/*.sql; do psql -q -v ON_ERROR_STOP=1 -f "$file" >/dev/null; done`, ""},
}

func TestTheTutorialRunsUnderEachRunner(t *testing.T) {
	t.Parallel()
	tutorial := (&project.Project{Dir: harness.Root(t)}).Read(t, "docs/tutorial.md")
	for _, r := range runners {
		t.Run(r.format, func(t *testing.T) {
			t.Parallel()
			page := tutorial
			change := func(pattern, replacement string) {
				t.Helper()
				phrase := regexp.MustCompile("(?m)" + pattern)
				if !phrase.MatchString(page) {
					t.Fatalf("the tutorial has no %q", pattern)
				}
				page = phrase.ReplaceAllLiteralString(page, replacement)
			}
			change(`^migrations: db/migrations$`, "migrations: db/migrations\nformat: "+r.format)
			change(`^pgcharter migrate up$`, r.up)
			change(`^Wrote db/migrations/\d+`, "")
			change(`\.sql$`, "")
			// The tutorial makes its table by hand, so a replay needs it from the charter.
			change(`^pgcharter verify$`, "pgcharter verify\npg_dump --schema-only --no-owner --no-privileges --section=pre-data -t refund | grep -v 'ROW LEVEL' > refund.sql\n"+
				"echo 'ALTER TABLE public.refund ADD PRIMARY KEY (id);' >> refund.sql\necho 'assumes: {sql: refund.sql}' >> charter.yaml\npgcharter generate --check")
			if r.down == "" {
				page, _, _ = strings.Cut(page, "## 7.")
			} else {
				change(`^pgcharter migrate down --force`, "PGOPTIONS='-c charter.force_down=on' "+r.down)
				change(`^pgcharter migrate down$`, r.down)
				page += "```sh\npsql -Atc \"SELECT 'left', to_regnamespace('charter') IS NULL, relrowsecurity FROM pg_class WHERE relname = 'refund'\"\n```\n```text\nleft|t|f\n```\n"
			}
			follow(t, page, r.tool(t))
		})
	}
}

func psql(t *testing.T, url string, args ...string) []string {
	return append([]string{harness.NeedTool(t, "psql"), "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--dbname", url}, args...)
}

func only(t *testing.T, p *project.Project, pattern string) string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(p.Migrations(), pattern))
	if len(paths) != 1 {
		t.Fatalf("%s matches %q", pattern, paths)
	}
	return paths[0]
}

func TestAGooseFileFailsUnderAPlainRunner(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), docSchema, docCharter)
	p.Generate(t)
	for _, name := range []string{"*_pgcharter_kit_v2.sql", "*_charter_r1.sql"} {
		run(t, p.Dir, psql(t, p.DB.OwnerURL(), "--file", only(t, p, name)), 3, "this file is for goose", `"format"`)
	}
	goose(t, p, "up", "redo")
	run(t, p.Dir, pgcharter(t, "verify", "--db", p.DB.OwnerURL()), 0)
}

func TestAPlainMigrationThatFailsLeavesNothing(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), docSchema, "format: sql\n"+docCharter)
	files := p.Generate(t).Files
	for _, kit := range files[:len(files)-2] {
		run(t, p.Dir, psql(t, p.DB.OwnerURL(), "--file", kit), 0)
	}
	owner := p.DB.Owner(t)
	owner.Run(t, `ALTER TABLE doc RENAME author TO writer`)
	run(t, p.Dir, psql(t, p.DB.OwnerURL(), "--set=ON_ERROR_STOP=0", "--file", only(t, p, "*_charter_r1.sql")), 0, "ERROR")
	owner.Want(t, "0", `SELECT count(*) FROM charter.org_role_registry WHERE role_code = 'staff'`)
}

// Flyway, Prisma and Drizzle are not run here. Their folders are generated, replayed and checked.
func TestOfflineGenerateFollowsEachFolder(t *testing.T) {
	t.Parallel()
	const index = "CREATE INDEX CONCURRENTLY ON doc (author);"
	for name, c := range map[string]struct {
		charter string
		files   map[string]string
		want    string // the last files that the first run writes
	}{
		"Flyway": {"format: Flyway\nkit: extension\nroles: {clerk: {law: 'rule ${one}'}}\n", map[string]string{
			"V1__old.sql": "SELECT 1/0;", "B2__base.sql": docSchema, "U2__base.sql": "SELECT 1/0;", "later/V2.10__index.sql": index,
			"R__comment.sql": "COMMENT ON INDEX doc_author_idx IS 'last';",
		}, `V5__charter_r1.sql U5__charter_r1.sql V5__charter_r1.sql.conf$`},
		"Prisma": {"format: sql\n", map[string]string{
			"migration_lock.toml": "", "20240101000000_init/migration.sql": docSchema + ";\nCOPY doc (id, author) FROM stdin;\n77\tann\n\\.\n" + index,
		}, `\d{14}_charter_r1/migration.sql$`},
		"Drizzle": {"format: sql\n", map[string]string{
			"0000_init.sql": docSchema + ";--> statement-breakpoint\nSELECT 1;", "0000_unlisted.sql": "SELECT 1/0;",
			"meta/_journal.json": `{"version": "7", "dialect": "postgresql", "entries": [{"idx": 0, "version": "7", "when": 1, "tag": "0000_init", "breakpoints": true}]}`,
		}, `0003_charter_r1.sql meta/_journal.json$`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := &project.Project{Dir: t.TempDir()}
			p.SetCharter(t, c.charter+docCharter)
			for name, text := range c.files {
				p.Write(t, "db/migrations/"+name, text)
			}
			var report generate.Report
			if err := json.Unmarshal([]byte(stdout(t, p.Dir, pgcharter(t, "generate", "--format", "json"), 0)), &report); err != nil {
				t.Fatal(err)
			}
			written := strings.ReplaceAll(strings.Join(report.Files[:len(report.Files)-1], " "), "db/migrations/", "")
			if !regexp.MustCompile(c.want).MatchString(written) {
				t.Errorf("wrote %s, want %s", written, c.want)
			}
			run(t, p.Dir, pgcharter(t, "generate", "--check"), 0, "Everything is up to date.")
		})
	}
}

func TestTheFormatMustSuitTheFolder(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), docSchema, docCharter)
	generateFromDB := pgcharter(t, "generate", "--db", p.DB.OwnerURL())
	p.Write(t, "db/migrations/000009_schema.up.sql", docSchema)
	run(t, p.Dir, generateFromDB, 1, "laid out for golang-migrate", "write format: golang-migrate")
	p.SetCharter(t, "format: prisma\n"+docCharter)
	run(t, p.Dir, generateFromDB, 2, "charter.yaml:2:9", "write format: sql")

	p.SetCharter(t, "format: golang-migrate\n"+docCharter)
	run(t, p.Dir, generateFromDB, 0, "000012_charter_r1.up.sql", "000012_charter_r1.down.sql")
	run(t, p.Dir, pgcharter(t, "migrate", "up", "--db", p.DB.OwnerURL()), 2, "use golang-migrate: migrate -path db/migrations")

	p.Write(t, "db/migrations/000001_copied.up.sql", "-- +goose Up\nSELECT 1;\n-- +goose Down\nSELECT 2;\n")
	run(t, p.Dir, pgcharter(t, "generate"), 2, "000001_copied.up.sql", "its Down would run after its Up")
	if err := os.Remove(only(t, p, "*_charter_r1.down.sql")); err != nil {
		t.Fatal(err)
	}
	run(t, p.Dir, generateFromDB, 1, "*_charter_r1.down.sql is not in")
	p.SetCharter(t, "format: dbmate\n"+docCharter)
	run(t, p.Dir, generateFromDB, 1, "were generated for golang-migrate")
}
