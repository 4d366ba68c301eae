package main

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/tests/harness"
)

const (
	createNote = "-- +goose Up\nCREATE TABLE note (id int);\n-- +goose Down\nDROP TABLE note;\n"
	createTag  = "-- +goose Up\nCREATE TABLE tag (id int);\n-- +goose Down\nDROP TABLE tag;\n"
	userTables = `SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'goose_db_version' ORDER BY 1`
)

// gooseProject is a charter, its migrations folder and an empty database.
type gooseProject struct {
	charter, folder string
	db              *harness.DB
}

func newGooseProject(t *testing.T, migrations map[string]string) gooseProject {
	t.Helper()
	dir := writeFiles(t, t.TempDir(), map[string]string{"charter.yaml": "version: 1\nmigrations: my [db]\n"})
	return gooseProject{filepath.Join(dir, "charter.yaml"), writeFiles(t, filepath.Join(dir, "my [db]"), migrations), harness.NewDB(t)}
}

func (p gooseProject) args(args ...string) []string {
	return append([]string{"migrate", "-f", p.charter, "--db", p.db.OwnerURL()}, args...)
}

func (p gooseProject) migrate(t *testing.T, args ...string) outcome {
	return invoke(t, p.args(args...)...)
}

func TestMigrateGoesUpAndDown(t *testing.T) {
	t.Parallel()
	project := newGooseProject(t, map[string]string{
		"00001_note.sql": createNote,
		"00002_tag.sql":  "\ufeff" + strings.ReplaceAll(createTag, "\n", "\r\n"),
		"schema.sql":     "not a migration",
	})
	owner := project.db.Owner(t)
	project.migrate(t, "status").want(t, 0, "pending", "00002_tag.sql", "schema.sql is skipped")
	project.migrate(t, "down").want(t, 0, "No migration is applied")
	owner.Want(t, "NULL", `SELECT to_regclass('goose_db_version')`)

	project.migrate(t, "up").want(t, 0, "Applying 00001_note.sql...", "Applied 00002_tag.sql")
	owner.Want(t, "note,tag", userTables)
	project.migrate(t, "up").want(t, 0, "up to date")
	project.migrate(t, "down").want(t, 0, "Undid 00002_tag.sql")
	owner.Want(t, "note", userTables)

	var status struct{ Migrations migrate.History }
	if err := json.Unmarshal([]byte(project.migrate(t, "status", "--format", "json").want(t, 0).stdout), &status); err != nil {
		t.Fatal(err)
	}
	if got := status.Migrations; len(got) != 2 || got[0].State != "applied" || got[0].AppliedAt == "" || got[1].State != "pending" {
		t.Errorf("got %+v", got)
	}
}

func TestMigrateSharesItsHistoryWithStockGoose(t *testing.T) {
	t.Parallel()
	project := newGooseProject(t, map[string]string{"00001_note.sql": createNote, "00002_tag.sql": createTag})
	goose := func(command string) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), harness.Goose(t), "postgres", project.db.OwnerURL(), command)
		cmd.Dir = project.folder
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("goose %s: %v\n%s", command, err, output)
		}
	}
	goose("up-by-one")
	project.migrate(t, "up").want(t, 0, "Applied 00002_tag.sql")
	goose("down")
	project.migrate(t, "down").want(t, 0, "Undid 00001_note.sql")
	project.db.Owner(t).Want(t, "", userTables)
}

func TestFailedMigrationIsPlacedAndRolledBack(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		sql    string
		code   int
		says   []string
		tables string
	}{
		"misspelt column": {"CREATE TABLE tag (id int);\n\n-- why\nSELECT 'é',\n\n  -- more\n  idd FROM note;\n", 2,
			[]string{`2_bad.sql:8: column "idd" does not exist (SQLSTATE 42703)`, "rolled back", `hint: Perhaps you meant`}, "note"},
		"repeated statement": {"CREATE TABLE tag (id int);\nCREATE TABLE tag (id int);\n", 2, []string{"2_bad.sql:3: "}, "note"},
		"at commit": {"CREATE TABLE tag (id int UNIQUE INITIALLY DEFERRED);\nINSERT INTO tag VALUES (1), (1);\nSELECT 1;\n", 2,
			[]string{"2_bad.sql: duplicate key", "detail: Key (id)=(1)"}, "note"},
		"no transaction": {"-- +goose NO TRANSACTION\nCREATE TABLE tag (id int);\nSELECT 1/0;\n", 2,
			[]string{"2_bad.sql:4: ", "stay in effect"}, "note,tag"},
		"missing rights": {"SELECT * FROM pg_authid;\n", 1, []string{"permission denied"}, "note"},
		"unreadable":     {"-- +goose StatementBegin\nSELECT 1;\n", 2, []string{"2_bad.sql: goose cannot read this file: missing '-- +goose StatementEnd'"}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			project := newGooseProject(t, map[string]string{"1_note.sql": createNote, "2_bad.sql": "-- +goose Up\n" + c.sql})
			project.migrate(t, "up").want(t, c.code, c.says...)
			project.db.Owner(t).Want(t, c.tables, userTables)
		})
	}
}

func TestDownIsForcedOnlyByTheFlag(t *testing.T) {
	t.Parallel()
	project := newGooseProject(t, map[string]string{"1_guard.sql": `-- +goose Up
CREATE TABLE note (id int);
-- +goose Down
-- +goose StatementBegin
DO $$ BEGIN
  IF current_setting('charter.force_down', true) IS DISTINCT FROM 'on' THEN
    RAISE 'this would destroy notes' USING ERRCODE = 'CH999', HINT = 'Force it.';
  END IF;
  RAISE WARNING E'destroying \x1b[2Jnotes';
END $$;
-- +goose StatementEnd
DROP TABLE note;
`})
	project.migrate(t, "up").want(t, 0)
	project.migrate(t, "down").want(t, 1, "1_guard.sql:5: this would destroy notes", "hint: Force it.")
	project.db.Owner(t).Want(t, "note", userTables)
	project.migrate(t, "down", "--force").want(t, 0, `warning: destroying \x1b[2Jnotes`)
	project.db.Owner(t).Want(t, "", userTables)
}

func TestMigrateRefusesAHistoryThatTheFolderDoesNotLeadTo(t *testing.T) {
	t.Parallel()
	project := newGooseProject(t, map[string]string{"1_note.sql": createNote, "3_tag.sql": createTag})
	project.migrate(t, "up").want(t, 0)

	writeFiles(t, project.folder, map[string]string{"2_late.sql": "-- +goose Up\nDROP TABLE note;\n"})
	project.migrate(t, "up").want(t, 1, "2_late.sql is pending, but the later version 3 is applied")

	if err := os.Remove(filepath.Join(project.folder, "3_tag.sql")); err != nil {
		t.Fatal(err)
	}
	for _, verb := range []string{"up", "down", "status"} {
		project.migrate(t, verb).want(t, 1, "the database is newer, at version 3")
	}
	project.db.Owner(t).Want(t, "note,tag", userTables)
}

func TestMigrateRefusesAFolderThatItCannotRun(t *testing.T) {
	t.Parallel()
	project := newGooseProject(t, nil)
	project.migrate(t, "up").want(t, 2, "there is no migrations folder")
	writeFiles(t, project.folder, map[string]string{"embed.go": "", "1_note_test.go": ""})
	project.migrate(t, "up").want(t, 0, "up to date")
	writeFiles(t, project.folder, map[string]string{"1_note.sql": createNote, "1_tag.sql": createTag, "2_backfill.go": ""})
	project.migrate(t, "up").want(t, 2, "1_tag.sql: 1_note.sql has version 1 too", "2_backfill.go: pgcharter cannot run a Go migration")
	project.db.Owner(t).Want(t, "", userTables)
}

// stalledUp starts migrate up, and returns once it waits for the lock that holder has.
func stalledUp(ctx context.Context, t *testing.T) (project gooseProject, holder *harness.Conn, code chan int) {
	project = newGooseProject(t, map[string]string{"1_note.sql": "-- +goose Up\nCREATE TABLE note (id int);\nSELECT pg_advisory_xact_lock(7);\n"})
	holder, code = project.db.Owner(t), make(chan int, 1)
	holder.Run(t, `SELECT pg_advisory_lock(7)`)
	go func() { code <- run(ctx, project.args("up"), nil, io.Discard, io.Discard) }()
	harness.Eventually(t, "the migration waits", func() bool { return holder.Text(t, lockWaiters) == "1" })
	return project, holder, code
}

const lockWaiters = `SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`

// onWrite calls itself with whatever is written.
type onWrite func(text string)

func (f onWrite) Write(p []byte) (int, error) {
	f(string(p))
	return len(p), nil
}

func TestSecondRunWaitsForTheFirst(t *testing.T) {
	t.Parallel()
	project, holder, first := stalledUp(t.Context(), t)
	messages, second := make(chan string, 10), make(chan int, 1)
	go func() {
		second <- run(t.Context(), project.args("up"), nil, io.Discard, onWrite(func(text string) { messages <- text }))
	}()
	if got := <-messages; !strings.Contains(got, "Waiting for another migration run") {
		t.Fatalf("the second run said %q", got)
	}
	holder.Run(t, `SELECT pg_advisory_unlock(7)`)
	if a, b := <-first, <-second; a != 0 || b != 0 {
		t.Errorf("exit codes %d and %d", a, b)
	}
	holder.Want(t, "0,1", `SELECT version_id FROM goose_db_version ORDER BY id`)
}

func TestInterruptStopsTheStatementInTheServer(t *testing.T) {
	t.Parallel()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	_, holder, code := stalledUp(ctx, t)
	interrupt()
	if got := <-code; got != 2 {
		t.Errorf("exit code %d", got)
	}
	harness.Eventually(t, "the statement ends", func() bool { return holder.Text(t, lockWaiters) == "0" })
	holder.Want(t, "", userTables)
}
