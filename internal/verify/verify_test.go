package verify_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/extension"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/internal/verify"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestExamplesAreClean(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"expenses", "cutter", "tac", "teams"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := project.Example(t, harness.NewDB(t), name).Apply(t)
			wantClean(t, p, p.DB.OwnerURL())
		})
	}
}

func TestDefaultPrivilegesOfOtherRolesLeaveNoFinding(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	other := db.Login(t, "other").Name
	for _, objects := range []string{"TABLES", "FUNCTIONS", "SEQUENCES"} {
		db.Owner(t).Run(t, `ALTER DEFAULT PRIVILEGES GRANT ALL ON `+objects+` TO `+other)
	}
	p := project.New(t, db, `CREATE TABLE note (id serial PRIMARY KEY); REVOKE TRIGGER ON note FROM `+other,
		"queries: db/queries\ntables: {note: }\nobservers: {"+db.UniqueName("ro")+": {note: {visible: id}}}").Apply(t)
	wantClean(t, p, db.OwnerURL())
}

func TestChinookIsClean(t *testing.T) {
	t.Parallel()
	p := project.Chinook(t).Apply(t)
	wantClean(t, p, p.DB.OwnerURL())
}

func TestKitInstalledByMigrateIsClean(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	pool, err := connect.Target{URL: db.OwnerURL()}.DB(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	if err := pgcharter.Migrate(t.Context(), pool); err != nil {
		t.Fatal(err)
	}
	p := project.New(t, db, `CREATE TABLE note (id int PRIMARY KEY)`, "kit: external\ntables: {note: }").Apply(t)
	wantClean(t, p, db.OwnerURL())
}

func TestKitInstalledAsAnExtensionIsClean(t *testing.T) {
	t.Parallel()
	installation := harness.NewInstallation(t, "")
	if _, err := extension.Write(installation.ExtensionDir); err != nil {
		t.Fatal(err)
	}
	db := harness.NewServer(t, throwaway.Options{BinDir: installation.BinDir}).NewDB(t)
	p := project.New(t, db, `CREATE TABLE note (id int PRIMARY KEY)`, "kit: extension\ntables: {note: }").Apply(t)
	wantClean(t, p, db.OwnerURL())
}

func TestOnlyAnAdministratorMayVerify(t *testing.T) {
	t.Parallel()
	s := newShop(t, project.Kit.Clone(t))
	admin, owner := s.DB.Login(t, "admin", "charter_admin"), s.DB.Owner(t)
	for _, login := range []*harness.Conn{admin, s.DB.Login(t, "nobody"), s.DB.Login(t, "user", "charter_user"),
		s.DB.Connect(t, s.names.Replace("{app}")), s.DB.Connect(t, s.names.Replace("{job}"))} {
		_, err := verify.Run(t.Context(), verify.Options{CharterFile: s.CharterFile(), Target: connect.Target{URL: login.URL}})
		if harness.SQLState(err) != "42501" {
			t.Errorf("as %s: got %v, want a refusal", login.Name, err)
		}
	}

	owner.Run(t, `SELECT charter.add_admin($1)`, admin.Name)
	// None of its settings may change what Postgres prints.
	admin.Run(t, strings.ReplaceAll(`ALTER ROLE me SET TimeZone = 'Asia/Tokyo'; ALTER ROLE me SET DateStyle = German;
		ALTER ROLE me SET quote_all_identifiers = on; ALTER ROLE me SET search_path = charter, public`, " me ", " current_user "))
	wantClean(t, s.Project, admin.URL)
	owner.Run(t, `ALTER POLICY charter_access ON invoice USING (true)`)
	if report := run(t, s.Project, admin.URL); len(report.Findings) != 1 {
		t.Errorf("want the policy alone, got:\n%s", describe(report))
	}
}

func TestWritersDoNotHoldVerifyUpAndAStandbyWillDo(t *testing.T) {
	t.Parallel()
	server := harness.NewServer(t, throwaway.Options{})
	s := newShop(t, server.NewDB(t))
	standby := server.NewStandby(t)
	wantClean(t, s.Project, s.DB.Owner(t).Via(t, standby.Addr()).URL)

	// EXCLUSIVE conflicts with every lock but a plain read's.
	s.DB.Owner(t).Run(t, `BEGIN; LOCK invoice, line, reading, v_invoice_observe, charter.human_org_permission IN EXCLUSIVE MODE`)
	wantClean(t, s.Project, s.DB.OwnerURL())
}

// With PGCHARTER_PG_NEXT_BIN, the restore is an upgrade to the Postgres in that folder.
func TestRestoredDatabaseIsCleanAndStillWatched(t *testing.T) {
	t.Parallel()
	s := newShop(t, project.Kit.Clone(t))
	var complaints bytes.Buffer
	dumper := exec.CommandContext(t.Context(), harness.NeedTool(t, "pg_dump"), "--format=custom", s.DB.OwnerURL())
	dumper.Stderr = &complaints
	dump, err := dumper.Output()
	if strings.Contains(complaints.String(), "version mismatch") {
		t.Skip("pg_dump is older than the server")
	} else if err != nil {
		t.Fatalf("%v\n%s", err, &complaints)
	}

	restored := &project.Project{Dir: s.Dir, DB: harness.NewServer(t, throwaway.Options{BinDir: os.Getenv("PGCHARTER_PG_NEXT_BIN")}).NewDB(t)}
	restored.DB.Superuser(t).Run(t, s.names.Replace(`CREATE ROLE charter_user; CREATE ROLE charter_admin;
		CREATE ROLE {watcher}; CREATE ROLE {loader}; CREATE ROLE {ann}; CREATE ROLE {app}`))
	restore := exec.CommandContext(t.Context(), harness.NeedTool(t, "pg_restore"), "--no-owner", "--dbname", restored.DB.OwnerURL())
	restore.Stdin = bytes.NewReader(dump)
	if output, err := restore.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}

	wantClean(t, restored, restored.DB.OwnerURL())
	restored.DB.Owner(t).Run(t, `ALTER POLICY charter_access ON invoice USING (true)`)
	wantFinding(t, restored, "policy charter_access on public.invoice")
}

func TestCharterLockAndDatabaseMustBeInStep(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), `CREATE TABLE note (id int PRIMARY KEY, author text, editor text)`, "tables: {note: {owner: author}}")
	wantFinding(t, p, "has no lock file")
	p.Generate(t)
	wantFinding(t, p, "has no schema charter")
	p.Up(t)
	wantClean(t, p, p.DB.OwnerURL())
	first := p.Read(t, "charter.lock")

	p.EditCharter(t, "author", "editor")
	wantFinding(t, p, "ahead of the migrations")
	p.Generate(t)
	wantFinding(t, p, "behind the lock file")
	p.Up(t)
	wantClean(t, p, p.DB.OwnerURL())

	p.EditCharter(t, "editor", "author")
	p.Write(t, "charter.lock", strings.Replace(first, `"revision": 1`, `"revision": 2`, 1))
	wantFinding(t, p, "another branch's")
	p.Write(t, "charter.lock", first)
	wantFinding(t, p, "ahead of the lock file")
	p.Down(t)
	wantClean(t, p, p.DB.OwnerURL())

	p.DB.Owner(t).Run(t, `ALTER TABLE note RENAME TO memo`)
	wantFinding(t, p, "there is no table public.note")
}

func TestLaterMigrationDoesNotVouchForAChangeByHand(t *testing.T) {
	t.Parallel()
	s := newShop(t, project.Kit.Clone(t))
	s.DB.Owner(t).Run(t, `CREATE TABLE note (id int PRIMARY KEY)`)
	s.EditCharter(t, "  public.reading:\n", "  public.reading:\n  public.note:\n")
	s.Generate(t)
	s.DB.Owner(t).Run(t, `ALTER POLICY charter_access ON line USING (true)`)
	s.Up(t)
	wantFinding(t, s.Project, "policy charter_access on public.line")
}

func TestWhatIsTrustedOrHarmlessIsNoFinding(t *testing.T) {
	t.Parallel()
	s := newShop(t, project.Kit.Clone(t))
	s.DB.Owner(t).Run(t, s.names.Replace(`
		CREATE POLICY legacy ON invoice FOR SELECT TO {stranger} USING (true);
		CREATE VIEW totals AS SELECT sum(amount) FROM invoice;
		CREATE FUNCTION total() RETURNS numeric LANGUAGE sql SECURITY DEFINER AS 'SELECT sum(amount) FROM invoice';
		CREATE VIEW mine WITH (security_invoker) AS SELECT * FROM invoice;
		CREATE FUNCTION countries() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) AS invoice FROM country';
		CREATE FUNCTION private_total() RETURNS numeric LANGUAGE sql SECURITY DEFINER AS 'SELECT sum(amount) FROM invoice';
		REVOKE ALL ON FUNCTION private_total FROM PUBLIC;
		CREATE TRIGGER own BEFORE UPDATE ON invoice FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
		ALTER TABLE country ADD motto text;
		GRANT SELECT ON invoice, totals, mine TO {stranger}`))
	if report := run(t, s.Project, s.DB.OwnerURL()); len(report.Findings) != 3 {
		t.Errorf("want the policy, the view and the function, got:\n%s", describe(report))
	}

	s.EditCharter(t, "preset: org", "preset: org\ntrusted: {views: totals, functions: total, policies: {invoice: legacy}}")
	wantClean(t, s.Project, s.DB.OwnerURL())
	if notes := run(t, s.Project, s.DB.OwnerURL()).Notes; len(notes) != 1 || !strings.Contains(notes[0], "motto of public.country") {
		t.Errorf("want a note on the new column, got %q", notes)
	}
}

func TestMG6_AwkwardNamesAreVerifiedAndMended(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	name := "O'\"x\" $$ --\n;é\u202e\\"
	table, role := pgx.Identifier{name, name}.Sanitize(), db.UniqueName("r")+` "it's"; --`
	p := project.New(t, db, fmt.Sprintf(`CREATE SCHEMA %[1]s; CREATE TABLE %[2]s (%[1]s text PRIMARY KEY)`, pgx.Identifier{name}.Sanitize(), table),
		fmt.Sprintf("tables: {%[1]s: {owner: %[2]s}}\nobservers: {%[3]s: {%[1]s: {visible: [%[2]s]}}}\nservices: {%[4]s: {tables: {%[1]s: [read]}}}",
			strconv.Quote(table), strconv.Quote(pgx.Identifier{name}.Sanitize()), strconv.Quote(role), strconv.Quote(role+"2"))).Apply(t)
	wantClean(t, p, db.OwnerURL())

	owner := db.Owner(t)
	owner.Run(t, fmt.Sprintf(`DROP POLICY charter_access ON %[1]s; GRANT ALL ON %[1]s TO %[2]s; DELETE FROM charter.service_right; DROP VIEW %[3]s`,
		table, pgx.Identifier{role}.Sanitize(), pgx.Identifier{name, "v_" + name + "_observe"}.Sanitize()))
	for _, finding := range wantFinding(t, p, "is missing").Findings {
		owner.Run(t, finding.SQL)
	}
	wantClean(t, p, db.OwnerURL())
}

func TestSealedDatabaseIsAmendedByRequestAndMendedByTheDBA(t *testing.T) {
	t.Parallel()
	s := newShop(t, project.Kit.Clone(t))
	owner := s.DB.Owner(t)
	owner.Run(t, `CREATE FUNCTION amend(request_code text, payload jsonb) RETURNS void LANGUAGE sql AS '';
		SELECT charter.activate_handler('amend_law', 'public.amend')`)
	proposer := project.Human(t, s.DB, "pat", "council platform")
	voters := []*harness.Conn{project.Human(t, s.DB, "pam", "president platform"), project.Human(t, s.DB, "sol", "sovereign platform")}
	owner.Run(t, `SELECT charter.seal()`)
	code := proposer.Text(t, `SELECT charter.propose('change_rule', '{"rule_code": "payout", "seats": [{"holds": "approve", "count": 3}]}')`)
	for _, voter := range voters {
		voter.Run(t, `SELECT charter.vote($1, 'approve')`, code)
	}
	if report := run(t, s.Project, s.DB.OwnerURL()); len(report.Findings) > 0 || !strings.Contains(fmt.Sprint(report.Notes), `"payout") was amended`) {
		t.Fatalf("want a note and no finding, got %q and:\n%s", report.Notes, describe(report))
	}

	s.DB.Superuser(t).Run(t, `SET session_replication_role = replica; DELETE FROM charter.approval_gate;
		UPDATE charter.quorum_rule SET seats = '[{"holds": "approve"}]' WHERE rule_code = 'payout'`)
	for _, finding := range wantFinding(t, s.Project, `"payout") has`).Findings {
		owner.Run(t, finding.SQL)
	}
	wantClean(t, s.Project, s.DB.OwnerURL())
}
