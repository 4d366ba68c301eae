package invariants

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/audit"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	recordCharter = "events:\n  app.ping: A ping\n  app.pong: A pong\n"
	logOne        = `SELECT charter.add_principal(gen_random_uuid()::text, true)`
	logMany       = `SELECT charter.add_principal(gen_random_uuid()::text, true) FROM generate_series(1, $1::integer)`
	waitingCount  = `SELECT count(*) FROM charter.changelog WHERE position IS NULL`
	// triggersOff lets a superuser edit the log, as a restore of a doctored dump would.
	triggersOff = `SET session_replication_role = replica; `
)

// recorded has two event types and no tables. Its log holds two entries: the kit's upgrade, and the charter's migration.
var recorded = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	project.New(t, db, `SELECT`, recordCharter).Apply(t)
})

func verifyLog(t *testing.T, conn *harness.Conn, earlier *audit.Head) audit.Report {
	t.Helper()
	report, err := audit.Verify(t.Context(), conn.Conn, earlier)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func wantIntactLog(t *testing.T, conn *harness.Conn, earlier *audit.Head, verified, waiting int64) *audit.Head {
	t.Helper()
	report := verifyLog(t, conn, earlier)
	if !report.Intact || report.Verified != verified || report.Waiting != waiting {
		t.Fatalf("got %+v, want an intact log with %d verified and %d waiting", report, verified, waiting)
	}
	return report.Head
}

func wantBrokenLog(t *testing.T, conn *harness.Conn, earlier *audit.Head, fault string) {
	t.Helper()
	if report := verifyLog(t, conn, earlier); report.Intact || !strings.Contains(report.Fault, fault) {
		t.Fatalf("got %+v, want the fault %q", report, fault)
	}
}

func TestRC1_GrantsAreLoggedInTheirTransaction(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	lee := project.Human(t, db, "lee", "department_lead department 1")
	project.AddPrincipal(t, admin, "sam", true)

	const delegate = `SELECT charter.delegate_role('sam', 'staff', 'department', '1', now() + interval '1 day')`
	lee.Run(t, `BEGIN; `+delegate+`; ROLLBACK`)
	grant := lee.Text(t, delegate)
	admin.Run(t, `SELECT charter.revoke_role($1)`, grant)

	admin.Want(t, fmt.Sprintf("role.granted %s,role.delegated %s lee,role.revoked %[1]s", admin.Name, lee.Name),
		`SELECT concat_ws(' ', kind, login, principal_id) FROM charter.changelog WHERE kind LIKE 'role.%' ORDER BY position`)
}

func TestRC1_RequestsAndVotesAreLoggedWithLoginAndPrincipal(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	g.pass("ann", ticketOwner("health", "OPS"), "applied")
	g.want("request.proposed ann,request.voted ai1,request.voted ai2,request.voted pres,request.approved pres,owner.assigned pres,request.applied pres",
		`SELECT kind || ' ' || principal_id FROM charter.changelog WHERE login = $1 ORDER BY position`, g.gateway.Name)
}

func TestRC1_AMigrationIsLoggedWithItsHash(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `SELECT`, recordCharter)
	files, _ := filepath.Glob(filepath.Join(p.Migrations(), "*charter_r1.sql"))
	text, err := os.ReadFile(files[0])
	if err != nil {
		t.Fatal(err)
	}
	sum := sha256.New()
	for line := range strings.Lines(string(text)) {
		if !strings.HasPrefix(line, "SELECT charter.begin_migration") {
			sum.Write([]byte(line))
		}
	}

	p.Down(t)
	p.DB.Owner(t).Want(t, fmt.Sprintf("migration.up charter_r1 %x,migration.down charter_r1 %[1]x", sum.Sum(nil)),
		`SELECT concat_ws(' ', kind, subject, details ->> 'sha256') FROM charter.changelog WHERE subject = 'charter_r1' ORDER BY position`)
	p.DownKit(t) // migrations' own entries do not hold it back
}

func TestRC2_TheLogIsAppendOnly(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	owner, user := db.Owner(t), project.Human(t, db, "ann")
	for _, sql := range []string{
		`UPDATE charter.registry_changelog SET subject = 'x'`,
		`UPDATE charter.registry_changelog SET position = NULL, hash = NULL`,
		`DELETE FROM charter.registry_changelog`,
		`TRUNCATE charter.registry_changelog`,
	} {
		owner.Refused(t, string(pgcharter.ErrImmutable), sql)
		user.Refused(t, denied, sql)
	}
	user.Refused(t, denied, `SELECT charter.log('role.granted', 'x', '{}')`)
	wantIntactLog(t, owner, nil, 4, 0)
}

func TestRC2_OnlyAdministratorsAndAuditorsRead(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	admin, ann := db.Owner(t), project.Human(t, db, "ann")
	admin.Run(t, `SELECT charter.emit('app.ping', 'x'), charter.open_issue('t', 'k', 'low', 's', 'summary')`)
	const seen = `SELECT count(*) FROM charter.changelog WHERE kind = 'migration.up'
		UNION ALL SELECT count(*) FROM charter.events UNION ALL SELECT count(*) FROM charter.open_issues`

	for _, conn := range []*harness.Conn{ann, db.Login(t, "elsewhere", "charter_admin")} {
		conn.Want(t, "0,0,0", seen)
		conn.Refused(t, denied, `SELECT charter.prune_log(now())`)
		if _, err := audit.Verify(t.Context(), conn.Conn, nil); !errors.Is(err, audit.ErrNotAReader) {
			t.Fatalf("%s verified the log: %v", conn.Name, err)
		}
	}

	admin.Run(t, `SELECT charter.add_auditor($1)`, ann.Name)
	ann.Want(t, "2,1,1", seen)
	wantIntactLog(t, ann, nil, 5, 0)
	admin.Run(t, `SELECT charter.remove_auditor($1)`, ann.Name)
	ann.Want(t, "0,0,0", seen)
}

func TestRC2_TamperingIsFound(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	admin, root := db.Owner(t), db.Superuser(t)
	admin.Run(t, logMany, 4)
	head := wantIntactLog(t, admin, nil, 6, 0)
	root.Run(t, triggersOff+`CREATE TEMP TABLE saved AS TABLE charter.registry_changelog;
		ALTER TABLE charter.registry_changelog ALTER entry_id SET GENERATED BY DEFAULT; DROP INDEX charter.chain_never_forks`)

	const edit, third = `UPDATE charter.registry_changelog SET `, ` WHERE position = 3`
	const rechain = `; SELECT charter.chain_log()`
	for _, c := range []struct {
		sql, fault string
		needsHead  bool
	}{
		{edit + `entry_id = 99` + third, "position 3, was edited", false},
		{edit + `logged_at = logged_at + interval '1 microsecond'` + third, "position 3, was edited", false},
		{edit + `login = 'other'` + third, "position 3, was edited", false},
		{edit + `principal_id = ''` + third, "position 3, was edited", false},
		{edit + `kind = kind || left(subject, 1), subject = substr(subject, 2)` + third, "position 3, was edited", false},
		{edit + `details = '{"is_human": false}'` + third, "position 3, was edited", false},
		{edit + `position = 7 - position WHERE position IN (3, 4)`, "position 3, was edited or moved", false},
		{edit + `position = NULL, hash = NULL` + third, "position 3 was removed", false},
		{edit + `position = 9000000000000000000 WHERE position = 6`, "position 6 was removed", false},
		{edit + `position = -1 WHERE position = 6`, "before the start", false},
		{edit + `position = 5 WHERE position = 6`, "two entries have position 5", false},
		{`DELETE FROM charter.registry_changelog` + third, "position 3 was removed", false},
		{`DELETE FROM charter.registry_changelog WHERE position = 1`, "position 1 was removed", false},
		{`DELETE FROM charter.registry_changelog WHERE position > 4`, "tail was cut off", true},
		{`TRUNCATE charter.registry_changelog`, "tail was cut off", true},
		{edit + `login = 'other', position = NULL, hash = NULL WHERE position >= 3` + rechain, "rewritten", true},
	} {
		root.Run(t, c.sql)
		if !c.needsHead {
			wantBrokenLog(t, admin, nil, c.fault)
		}
		wantBrokenLog(t, admin, head, c.fault)
		root.Run(t, `TRUNCATE charter.registry_changelog; INSERT INTO charter.registry_changelog TABLE saved`)
		wantIntactLog(t, admin, head, 6, 0)
	}
}
