package invariants

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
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

// recorded has two event types and no tables. Its log holds one entry, the migration's.
var recorded = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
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
		`SELECT concat_ws(' ', kind, subject, details ->> 'sha256') FROM charter.changelog ORDER BY position`)
	p.Down(t) // the kit's: migrations' own entries do not hold it back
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
	wantIntactLog(t, owner, nil, 3, 0)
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
	ann.Want(t, "1,1,1", seen)
	wantIntactLog(t, ann, nil, 4, 0)
	admin.Run(t, `SELECT charter.remove_auditor($1)`, ann.Name)
	ann.Want(t, "0,0,0", seen)
}

func TestRC2_TamperingIsFound(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	admin, root := db.Owner(t), db.Superuser(t)
	admin.Run(t, logMany, 5)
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

func TestRC2_HashesIgnoreSessionSettings(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	writer, reader := db.Owner(t), db.Owner(t)
	writer.Run(t, `SET TimeZone = 'Asia/Kathmandu'; SET DateStyle = 'German'; SET bytea_output = escape; SET extra_float_digits = -3`)
	reader.Run(t, `SET TimeZone = 'America/St_Johns'; SET DateStyle = 'SQL, DMY'; SET client_encoding = LATIN1`)
	writer.Run(t, `SELECT charter.log('', E'Đà Nẵng\n😀', '{"é": 1.10, "b": [null, 1e30]}')`)
	wantIntactLog(t, reader, nil, 2, 0)
}

func TestRC2_AnOpenTransactionStallsNobody(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	slow, quick := db.Owner(t), db.Owner(t)
	quick.Run(t, `SET lock_timeout = '1ms'`)

	slow.Run(t, `BEGIN; `+logOne)
	quick.Run(t, logOne)
	head := wantIntactLog(t, quick, nil, 2, 0)

	slow.Run(t, `SET CONSTRAINTS ALL IMMEDIATE`) // takes the turn early, and keeps it
	quick.Run(t, logOne)
	quick.Want(t, "0", `SELECT charter.chain_log()`)
	wantIntactLog(t, quick, head, 2, 1)

	slow.Run(t, `COMMIT`)
	quick.Run(t, logOne)
	wantIntactLog(t, quick, head, 5, 0)
}

func TestRC2_EveryIsolationLevelCommits(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	old, other := db.Owner(t), db.Owner(t)
	const repeatable = `BEGIN ISOLATION LEVEL REPEATABLE READ; ` + logOne

	old.Run(t, repeatable+`; COMMIT`)
	wantIntactLog(t, other, nil, 2, 0)

	old.Run(t, repeatable)
	other.Run(t, logOne)
	old.Run(t, `COMMIT`)
	old.Run(t, `BEGIN ISOLATION LEVEL SERIALIZABLE; `+logOne+`; COMMIT`)
	wantIntactLog(t, other, nil, 3, 2)

	other.Want(t, "2", `SELECT charter.chain_log()`)
	wantIntactLog(t, other, nil, 5, 0)
}

func TestRC2_TheChainHoldsUnderLoad(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	const writers, rounds = 9, 30
	var group sync.WaitGroup
	for i := range writers {
		conn, level := db.Owner(t), []string{"READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"}[i%3]
		group.Go(func() { logRounds(t.Context(), t, conn, level, rounds) })
	}
	group.Wait()

	admin := db.Owner(t)
	admin.Run(t, logOne)
	admin.Want(t, "0", waitingCount)
	wantIntactLog(t, admin, nil, 2+writers*rounds*2, 0)
}

// logRounds commits two entries in each round, and rolls a third back.
func logRounds(ctx context.Context, t *testing.T, conn *harness.Conn, level string, rounds int) {
	const entry = `SELECT charter.log('test', '', '{}'); `
	for range rounds {
		if _, err := conn.Exec(ctx, `BEGIN ISOLATION LEVEL `+level+`; `+entry+entry+`COMMIT; BEGIN; `+entry+`ROLLBACK`); err != nil {
			t.Errorf("%s: %v", level, err)
			return
		}
	}
}

func TestRC2_APrunedLogVerifies(t *testing.T) {
	t.Parallel()
	db := recorded.Clone(t)
	admin, old := db.Owner(t), db.Owner(t)
	first := wantIntactLog(t, admin, nil, 1, 0)
	old.Run(t, `BEGIN ISOLATION LEVEL REPEATABLE READ; `+logOne)
	admin.Run(t, logMany, 5100) // more than one page, and than one writer's share
	atCut := wantIntactLog(t, admin, first, 5101, 0)
	cut := admin.Text(t, `SELECT clock_timestamp()::text`)
	admin.Run(t, logMany, 2)

	admin.Refused(t, string(pgcharter.ErrInvalidArgument), `SELECT charter.prune_log(now() + interval '1 day')`)
	admin.Want(t, "5101", `SELECT charter.prune_log($1::text::timestamptz)`, cut)
	admin.Want(t, "0", `SELECT charter.prune_log($1::text::timestamptz)`, cut)
	old.Run(t, `COMMIT`) // must not take position 2, which is free again
	head := wantIntactLog(t, admin, atCut, 3, 1)
	wantBrokenLog(t, admin, first, "after pruning through position 5101")

	admin.Want(t, "1", `SELECT charter.chain_log()`)
	admin.Want(t, "3", `SELECT charter.prune_log(now())`)
	wantIntactLog(t, admin, head, 2, 0)
	db.Superuser(t).Run(t, triggersOff+`DELETE FROM charter.registry_changelog WHERE position = 5105`)
	wantBrokenLog(t, admin, nil, "position 5105 was removed")
}
