package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/tests/golden"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// contents maps each file of a project to its text.
func contents(t *testing.T, p *project.Project) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(p.Dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path] = p.Read(t, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestReplayAndALiveDatabaseGiveTheSameBytes(t *testing.T) {
	t.Parallel()
	live, replayed := project.Example(t, harness.NewDB(t), "expenses"), project.Example(t, harness.NewDB(t), "expenses")
	live.Generate(t)
	run(t, replayed.Dir, pgcharter(t, "generate"), 0, "staff gains edit own drafts", "Wrote db/migrations/00004_charter_r1.sql")
	if diff := cmp.Diff(contents(t, live), contents(t, replayed)); diff != "" {
		t.Fatal(diff)
	}
	run(t, replayed.Dir, pgcharter(t, "generate", "--check"), 0, "up to date")
}

func TestOnlyWhatChangedIsWritten(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, docSchema, docCharter+"queries: db/queries\n")
	check := pgcharter(t, "generate", "--check", "--db", p.DB.OwnerURL())
	if files := p.Generate(t).Files; len(files) > 0 {
		t.Fatalf("no change wrote %v", files)
	}

	for name, text := range contents(t, p) {
		p.Write(t, name, strings.ReplaceAll(text, "\n", "\r\n"))
	}
	run(t, p.Dir, check, 0)

	p.EditCharter(t, "tables:", "roles: {staff: {permissions: [{verb: view, resource: public.doc}]}}\ntables:")
	before := contents(t, p)
	run(t, p.Dir, check, 1, "staff gains view", "00004_charter_r2.sql")
	if !cmp.Equal(before, contents(t, p)) {
		t.Fatal("--check wrote a file")
	}
	p.Apply(t)
	statements := regexp.MustCompile(`(?m)^[A-Z].*$`).FindAllString(p.Read(t, "db/migrations/00004_charter_r2.sql"), -1)
	if diff := cmp.Diff([]string{
		"SELECT charter.declare_permission('staff', 'allow', 'view', 'public.doc');",
		"SELECT charter.drop_permission('staff', 'allow', 'view', 'public.doc');",
	}, dropBookkeeping(statements)); diff != "" {
		t.Fatal(diff)
	}

	p.DB.Owner(t).Run(t, `ALTER TABLE doc ADD title text`)
	run(t, p.Dir, check, 1, "pgcharter.sql")
}

func dropBookkeeping(statements []string) (rest []string) {
	for _, statement := range statements {
		if !regexp.MustCompile(`begin_migration\(|defer_rights\(|record_(definitions|names)\(|^DO \$goose\$`).MatchString(statement) {
			rest = append(rest, statement)
		}
	}
	return rest
}

func TestFilesFollowTheFoldersNumbering(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	db.Owner(t).Run(t, docSchema)
	for existing, want := range map[string]string{
		"007_mine.sql":            `^008_pgcharter_kit_v1.sql 009_pgcharter_kit_v2.sql$`,
		"9_mine.go":               `^10_pgcharter_kit_v1.sql 11_pgcharter_kit_v2.sql$`,
		"20200101000001_mine.sql": `^20[2-9]\d{11}_pgcharter_kit_v1.sql 20[2-9]\d{11}_pgcharter_kit_v2.sql$`,
		"29991231235959_mine.sql": `^30000101000000_pgcharter_kit_v1.sql 30000101000001_pgcharter_kit_v2.sql$`,
	} {
		p := project.New(t, db, "", docCharter)
		p.Write(t, "db/migrations/"+existing, "")
		files := p.Generate(t).Files
		if got := filepath.Base(files[0]) + " " + filepath.Base(files[1]); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("after %s came %s", existing, got)
		}
	}
}

func TestEveryMistakeIsReportedInOneRunAndNothingIsWritten(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), docSchema, `preset: org
roles:
  clerk: {escalates_to: departmnt_lead}
tables:
  doc:
    ownr: author
    scopes: {department: dep}
  public.docs: {}
`)
	run(t, p.Dir, pgcharter(t, "generate", "--db", p.DB.OwnerURL()), 2,
		"charter.yaml:4:", "did you mean department_lead?", "charter.yaml:7:", "did you mean owner?",
		"charter.yaml:8:26: public.doc has no column dep; did you mean dept?", "charter.yaml:9:3: there is no table public.docs; did you mean public.doc?")
	if files := contents(t, p); len(files) != 1 {
		t.Fatalf("wrote %d files", len(files)-1)
	}
}

func TestAFolderThatDisagreesWithTheLockIsRefused(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, docSchema, docCharter)
	const name = "db/migrations/00003_charter_r1.sql"
	migration, lock := p.Read(t, name), p.Read(t, "charter.lock")

	p.Write(t, name, migration+"-- mine\n")
	run(t, p.Dir, pgcharter(t, "generate", "--check"), 1, "was edited")
	if err := os.Remove(filepath.Join(p.Dir, name)); err != nil {
		t.Fatal(err)
	}
	p.Refused(t, "*_charter_r1.sql is not in")

	p.Write(t, "db/migrations/00070_charter_r1.sql", migration)
	if files := p.Generate(t).Files; len(files) > 0 {
		t.Fatalf("renumbering wrote %v", files)
	}
	p.Write(t, name, migration)
	p.Refused(t, "two branches")

	for text, cause := range map[string]string{
		"<<<<<<< HEAD\n" + lock: "charter.lock:1: not a lock file", "[]": "not a lock file", "{}": "not a lock file",
		strings.Replace(lock, `"format": 1`, `"format": 99`, 1): "upgrade pgcharter",
		strings.Replace(lock, `"kit": `, `"kit": 99`, 1):        "upgrade pgcharter",
	} {
		p.Write(t, "charter.lock", text)
		p.Refused(t, cause)
	}
	project.New(t, p.DB, "", docCharter).Refused(t, "the lock file does not govern it")
}

func TestATableThatLeavesTheCharterStaysClosed(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, docSchema+`GRANT SELECT ON doc TO PUBLIC`, docCharter)
	lead, stranger := project.Human(t, p.DB, "lee", "department_lead department 1"), p.DB.Login(t, "stranger")

	p.SetCharter(t, "preset: org")
	wantPhrases(t, strings.Join(p.Generate(t).Summary, "\n"), "public.doc leaves the charter")
	p.Up(t)
	lead.Want(t, "", docIDs)
	stranger.Want(t, "", docIDs)

	p.DB.Owner(t).Run(t, `ALTER TABLE doc RENAME TO paper`)
	p.SetCharter(t, strings.Replace(docCharter, "doc:", "paper:", 1))
	p.Apply(t)
	lead.Want(t, "1", `SELECT id FROM paper`)
}

func TestATableThatWasDroppedCanLeaveTheCharter(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, docSchema+`CREATE TABLE memo (id serial PRIMARY KEY)`,
		docCharter+"  memo: {}\nroles: {clerk: {permissions: [{verb: view, resource: public.memo}]}}")
	p.DB.Owner(t).Run(t, `DROP TABLE memo`)
	p.SetCharter(t, docCharter)
	p.Apply(t).Down(t)
	p.Up(t)
	p.DB.Owner(t).Want(t, "public.doc", `SELECT resource FROM charter.resources WHERE resource LIKE 'public.%'`)
}

func TestDetachFreesAColumnAndNeverOpensTheTable(t *testing.T) {
	t.Parallel()
	p := project.Example(t, harness.NewDB(t), "expenses").Apply(t)
	owner, lead := p.DB.Owner(t), project.Human(t, p.DB, "lee", "department_lead department 1")
	lead.Run(t, `INSERT INTO expense (title, amount, dept_id, created_by) VALUES ('Taxi', 9, 1, 'lee')`)
	const alter = `ALTER TABLE expense ALTER dept_id TYPE text;`
	owner.Refused(t, "0A000", alter)
	before := p.DB.Schema(t)

	options := p.Options()
	options.Detach = []sqltext.Name{{Schema: "public", Name: "expens"}}
	if _, err := generate.Run(t.Context(), options); err == nil || !strings.Contains(err.Error(), "did you mean public.expense?") {
		t.Fatalf("a misspelt table gave %v", err)
	}
	run(t, p.Dir, pgcharter(t, "generate", "--detach", "expense"), 0, "00005_charter_r2.sql")
	p.Write(t, "db/migrations/00006_mine.sql", "-- +goose Up\n"+alter+"\n-- +goose Down\nALTER TABLE expense ALTER dept_id TYPE int USING dept_id::int;\n")
	p.Up(t)
	lead.Want(t, "", `SELECT title FROM expense`)

	p.Apply(t)
	lead.Want(t, "Taxi", `UPDATE expense SET amount = 10 RETURNING title`)
	goose(t, p, "down", "down", "down")
	if diff := cmp.Diff(before, p.DB.Schema(t)); diff != "" {
		t.Fatal(diff)
	}
}

func TestAFailedMigrationLeavesTheDatabaseAsItWas(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, docSchema+`CREATE TABLE memo (id int, dept int)`, docCharter)
	p.SetCharter(t, strings.Replace(docCharter, "owner: author, ", "", 1)+"  memo: {scopes: {department: dept}}")
	p.Generate(t)
	p.DB.Owner(t).Run(t, `ALTER TABLE memo DROP dept`)

	before := p.DB.Schema(t)
	if _, err := migrate.Up(t.Context(), p.MigrateOptions()); harness.SQLState(err) != "42703" {
		t.Fatalf("the migration gave %v", err)
	}
	if diff := cmp.Diff(before, p.DB.Schema(t)); diff != "" {
		t.Fatal(diff)
	}
}

func TestTheExamplesOutputIsCurrent(t *testing.T) {
	t.Parallel()
	p := project.Example(t, harness.NewDB(t), "expenses").Apply(t)
	golden.File(t, "examples/expenses/generated/charter_r1.sql", p.Read(t, "db/migrations/00004_charter_r1.sql"))
	golden.File(t, "examples/expenses/generated/queries.sql", p.Read(t, "db/queries/pgcharter.sql"))
}

func TestAFolderWithoutTheTablesIsNamedOnce(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), "", "tables: {a: {}, b: {}}")
	if out := run(t, p.Dir, pgcharter(t, "generate"), 2, "--db"); strings.Count(out, "no table") != 1 {
		t.Fatal(out)
	}
}
