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
	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/kitversion"
	"github.com/pgcharter/pgcharter/internal/verify"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const swappedSchema = `
CREATE TABLE claim (id int PRIMARY KEY, dept_id int NOT NULL, created_by text, iban text);
CREATE TABLE claim_line (id int PRIMARY KEY, claim_id int NOT NULL REFERENCES claim);
CREATE TABLE meter (year int NOT NULL) PARTITION BY LIST (year);
CREATE TABLE meter_1 PARTITION OF meter FOR VALUES IN (1);
CREATE TABLE memo (id int PRIMARY KEY, author text);
CREATE TABLE memo_1 () INHERITS (memo);
INSERT INTO claim VALUES (1, 1, 'ann', 'A'), (2, 2, 'cyd', 'B');
INSERT INTO claim_line VALUES (1, 1), (2, 2);
`

const swappedCharter = `
preset: org
queries: db/queries
tables:
  public.claim:
    owner: created_by
    scopes: {department: dept_id}
    approval:
      columns: {iban: {rule: low, on_insert: false}}
  public.claim_line:
    parent: {table: public.claim, via: claim_id}
  public.meter:
  public.memo: {owner: author}
`

const (
	copyOfClaim = `CREATE TABLE claim_new (LIKE claim INCLUDING ALL); INSERT INTO claim_new TABLE claim;`
	relinkLines = `ALTER TABLE claim_line DROP CONSTRAINT IF EXISTS claim_line_claim_id_fkey, ADD FOREIGN KEY (claim_id) REFERENCES claim;`
	schemaPush  = `ALTER TABLE claim DISABLE ROW LEVEL SECURITY; DROP POLICY IF EXISTS charter_access ON claim;`
)

// ownMigration adds the user's next migration to the folder.
func ownMigration(t *testing.T, p *project.Project, up, down string) {
	t.Helper()
	last := 0
	if files, _ := os.ReadDir(p.Migrations()); len(files) > 0 {
		number, _, _ := strings.Cut(files[len(files)-1].Name(), "_")
		last, _ = strconv.Atoi(number)
	}
	p.Write(t, fmt.Sprintf("db/migrations/%05d_own.sql", last+1),
		"-- +goose Up\n-- +goose StatementBegin\n"+up+"\n-- +goose StatementEnd\n-- +goose Down\n"+down+"\n")
}

func checkGenerated(t *testing.T, p *project.Project, url string) generate.Report {
	t.Helper()
	report, err := generate.Run(t.Context(), generate.Options{CharterFile: p.CharterFile(), Target: connect.Target{URL: url}, Check: true})
	succeed(t, err)
	return report
}

func verifyReport(t *testing.T, p *project.Project, url string) verify.Report {
	t.Helper()
	report, err := verify.Run(t.Context(), verify.Options{CharterFile: p.CharterFile(), Target: connect.Target{URL: url}})
	succeed(t, err)
	return report
}

// wantSettled checks that generate has nothing to write or mend, and that verify has no finding.
func wantSettled(t *testing.T, p *project.Project) {
	t.Helper()
	if report := checkGenerated(t, p, p.DB.OwnerURL()); len(report.Files)+len(report.Weakened) > 0 || strings.Contains(report.Notices.Error(), "not compared") {
		t.Fatalf("generate is not done: %+v", report)
	}
	if report := verifyReport(t, p, p.DB.OwnerURL()); len(report.Findings) > 0 {
		t.Fatalf("verify finds: %+v", report.Findings)
	}
}

func wantPhrases[T any](t *testing.T, said T, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if text := fmt.Sprintf("%+v", said); !strings.Contains(text, phrase) {
			t.Fatalf("want %q in:\n%s", phrase, text)
		}
	}
}

func TestMG7_WhatAMigrationTakesAwayIsRestored(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, damage, says string }{
		{"swap by drop", copyOfClaim + `DROP TABLE claim CASCADE; ALTER TABLE claim_new RENAME TO claim; GRANT SELECT, UPDATE ON claim TO charter_user;` + relinkLines, "row security"},
		{"swap by rename", copyOfClaim + `ALTER TABLE claim RENAME TO claim_old; ALTER TABLE claim_new RENAME TO claim;` + relinkLines, "claim_old had a governed table's name"},
		{"column dropped and added", `ALTER TABLE claim DROP created_by CASCADE; ALTER TABLE claim ADD created_by text;`, "view public.v_claim_observe"},
		{"schema push", schemaPush, "row security; policy charter_access"},
		{"policy changed", `ALTER POLICY charter_access ON claim USING (true);`, "policy charter_access"},
		{"triggers disabled", `ALTER TABLE claim DISABLE TRIGGER USER; ALTER TABLE meter_1 DISABLE TRIGGER USER;`, "trigger charter_truncate"},
		{"schemas dropped", `DROP SCHEMA charter_guard, charter_page CASCADE;`, "schema charter_guard"},
		{"grants revoked", `REVOKE ALL ON claim FROM charter_user; REVOKE ALL ON ALL FUNCTIONS IN SCHEMA charter_page FROM charter_user;`, "grant SELECT"},
		{"partition added", `CREATE TABLE meter_2 PARTITION OF meter FOR VALUES IN (2);`, "closed partitions"},
		{"guard of a child dropped", `DROP TRIGGER "~charter_access_update" ON memo_1;`, "closed partitions"},
		{"gate dropped", `SELECT charter.drop_gate('public.claim', 'update', column_name => 'iban');`, "gate on update of iban"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			db := project.Kit.Clone(t)
			watcher := db.UniqueName("watcher")
			p := project.New(t, db, swappedSchema, swappedCharter+"observers: {"+watcher+": {claim: {visible: [id, created_by], redacted: [dept_id, iban]}}}").Apply(t)
			lee := project.Human(t, db, "lee", "department_lead department 1")
			ownMigration(t, p, c.damage, "")
			p.Up(t)

			if report := checkGenerated(t, p, db.OwnerURL()); len(report.Files) == 0 || len(report.Weakened) > 0 {
				t.Fatalf("want a stale folder and nothing for the user to mend, got %+v", report)
			}
			wantPhrases(t, p.Generate(t).Summary, "Restores", c.says)
			wantGoverned := func() {
				lee.Want(t, "1", `SELECT id FROM claim`)
				lee.Want(t, "1", `SELECT id FROM claim_line`)
				lee.Want(t, "1", `SELECT id FROM charter_page.claim_first(5)`)
				lee.Refused(t, string(pgcharter.ErrApprovalRequired), `UPDATE claim SET iban = 'NO-VOTE'`)
			}
			p.Up(t)
			wantGoverned()
			db.Login(t, "reader", watcher).Want(t, "1,2", `SELECT id FROM v_claim_observe ORDER BY id`)

			// The Down takes nothing away, so the second Up meets a database that has lost nothing.
			p.Down(t)
			wantGoverned()
			p.Up(t)
			wantSettled(t, p)
			db.Owner(t).Want(t, "0", `SELECT count(*) FROM pg_policy WHERE polrelid = to_regclass('claim_old')`)
		})
	}
}

func TestMG7_WhatNoMigrationRestoresIsNamedWithItsMend(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, swappedSchema, swappedCharter)
	ownMigration(t, p, `
		SELECT charter.declare_permission('staff', 'allow', 'edit', 'public.claim');
		SELECT charter.declare_service_right('public.claim', 'update', 'charter_user');
		CREATE RULE quiet AS ON DELETE TO claim DO INSTEAD NOTHING;
		ALTER FUNCTION charter.refuse_truncate() RESET search_path;
		ALTER TABLE charter.principal_registry DISABLE TRIGGER principal_is_kept;
		GRANT TRUNCATE ON claim TO charter_user;
		GRANT SELECT ON claim TO PUBLIC;
		CREATE POLICY narrower ON claim_line AS RESTRICTIVE USING (id > 0);`, "")
	p.Up(t)
	report := p.Generate(t)
	wantPhrases(t, report.Weakened, "drop_permission", "drop_service_right", "DROP RULE quiet", "FUNCTION charter.refuse_truncate",
		"ENABLE TRIGGER principal_is_kept", "REVOKE TRUNCATE", "FROM PUBLIC")
	if len(report.Files) > 0 || len(report.Weakened) != 7 {
		t.Fatalf("want no file and 7 mends, got %+v", report)
	}

	mends := "DROP POLICY narrower ON claim_line;\n"
	for _, finding := range report.Weakened {
		mends += finding.SQL + "\n"
	}
	ownMigration(t, p, mends, "")
	p.Up(t)
	wantSettled(t, p)
}

func TestMG7_CheckFailsOnTheReplayedFolder(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), "", swappedCharter)
	ownMigration(t, p, swappedSchema, "")
	p.Up(t)
	p.Generate(t)
	want := func(exit int, phrase string, args ...string) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), harness.Command(t), append([]string{"generate", "-f", p.CharterFile()}, args...)...)
		output, _ := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != exit || !strings.Contains(string(output), phrase) {
			t.Fatalf("want exit %d and %q, got %d:\n%s", exit, phrase, cmd.ProcessState.ExitCode(), output)
		}
	}
	ownMigration(t, p, schemaPush, "")
	want(1, "Restores", "--check")
	want(0, "Wrote")
	want(0, "up to date", "--check")
	ownMigration(t, p, `GRANT TRUNCATE ON claim TO charter_user;`, "")
	want(1, "REVOKE TRUNCATE ON TABLE public.claim FROM charter_user;", "--check")
}

func TestMG7_ADatabaseThatCannotBeComparedRestoresNothing(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, swappedSchema, swappedCharter)
	wantNotCompared := func(url, reason string) {
		t.Helper()
		report := checkGenerated(t, p, url)
		wantPhrases(t, report.Notices, "was not compared", reason)
		if len(report.Files)+len(report.Weakened) > 0 {
			t.Fatalf("want nothing to do, got %+v", report)
		}
	}
	p.DB.Owner(t).Run(t, schemaPush)
	wantNotCompared(p.DB.Login(t, "stranger").URL, "does not administer database")
	wantNotCompared(p.DB.Login(t, "user", "charter_user").URL, "does not administer database")

	p.EditCharter(t, "owner: created_by", "assignee: created_by")
	p.Generate(t)
	wantNotCompared(p.DB.OwnerURL(), "has not applied every migration")
	// Where another tool applies the folder, only the kit's record tells.
	p.DB.Owner(t).Run(t, `DROP TABLE goose_db_version`)
	wantNotCompared(p.DB.OwnerURL(), "behind the lock file")
}

func TestMG7_TheRunThatUpgradesTheKitRestoresToo(t *testing.T) {
	t.Parallel()
	for name, swap := range map[string]string{"drop": `DROP TABLE expense CASCADE;`, "rename": `ALTER TABLE expense RENAME TO expense_old;`} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := kitOneProject(t)
			ownMigration(t, p, `CREATE TABLE copy (LIKE expense INCLUDING ALL);`+swap+`ALTER TABLE copy RENAME TO expense;`, "")
			p.Up(t)
			wantPhrases(t, p.Generate(t).Summary, "lost of public.expense", "row security")
			p.Up(t)
			wantSettled(t, p)
		})
	}
}

// kitOneProject is what version 1 generated, applied.
func kitOneProject(t *testing.T) *project.Project {
	t.Helper()
	p := &project.Project{Dir: t.TempDir(), DB: harness.NewDB(t)}
	succeed(t, os.CopyFS(p.Dir, os.DirFS(filepath.Join("testdata", "released", "kit_v1"))))
	p.Write(t, "db/migrations/00002_pgcharter_kit_v1.sql", kitversion.Migration(1))
	p.Up(t)
	return p
}

func TestMG7_ADefaultStateThatIsNoDraftIsNoted(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), `CREATE TABLE claim (id int PRIMARY KEY, status text DEFAULT 'pending')`,
		`tables: {claim: {lifecycle: {column: status, draft: [trial], transitions: [{from: trial, to: paid}]}}}`)
	wantPhrases(t, p.Generate(t).Notices, "'pending', which is not a draft state")
}

func TestMG7_RowsInUndeclaredStatesAreCounted(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), `
		CREATE TABLE claim (id int PRIMARY KEY, dept_id int NOT NULL, status text);
		INSERT INTO claim VALUES (1, 1, 'draft'), (2, 1, 'paid'), (3, 1, 'paid'), (4, 1, NULL);`, `
preset: org
tables:
  public.claim:
    scopes: {department: dept_id}
    lifecycle: {column: status, draft: [draft], frozen: [paid], transitions: [{from: draft, to: paid, approval: low}]}
`)
	admin := p.DB.Owner(t)
	admin.Run(t, `BEGIN; LOCK TABLE claim`)
	wantPhrases(t, checkGenerated(t, p, p.DB.OwnerURL()+"&lock_timeout=50").Notices, "were not counted", "lock timeout")
	admin.Run(t, `ROLLBACK`)
	wantPhrases(t, p.Generate(t).Notices, "edit them: 1 in NULL; declare a transition")
	p.Up(t)

	p.EditCharter(t, "paid", "settled")
	p.EditCharter(t, "paid", "settled")
	const counts = "2 in 'paid', 1 in NULL"
	wantPhrases(t, p.Generate(t).Notices, counts, "charter.begin_maintenance")
	p.Up(t)
	wantPhrases(t, verifyReport(t, p, p.DB.OwnerURL()).Findings, counts, "charter.begin_maintenance")

	// The policy would show this login no row, which must not pass for a count of none.
	deputy := p.DB.Login(t, "deputy", "charter_admin", "charter_user")
	admin.Run(t, `SELECT charter.add_admin($1)`, deputy.Name)
	wantPhrases(t, verifyReport(t, p, deputy.URL).Notes, "were not counted", "connect as the table's owner")

	p.EditCharter(t, "transitions: [", "transitions: [{from: paid, to: settled}, ")
	wantPhrases(t, p.Generate(t).Notices, "edit them: 1 in NULL;")
}
