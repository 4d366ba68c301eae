package invariants

import (
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	maintain   = `SELECT charter.begin_maintenance('upkeep');`
	editFrozen = `UPDATE bill SET note = 'late' WHERE id = 3;`
	isFrozen   = string(pgcharter.ErrFrozen)
)

// underMaintenance commits the statements under maintenance, and returns the code of the review.
func underMaintenance(t *testing.T, owner *harness.Conn, statements string) string {
	t.Helper()
	owner.Run(t, `BEGIN`)
	review := owner.Text(t, maintain)
	owner.Run(t, statements+`; COMMIT`)
	return review
}

// wantCounts checks that a review, the log and the view of fallbacks all give these counts.
func wantCounts(t *testing.T, admin *harness.Conn, review, counts string) {
	t.Helper()
	want := admin.Text(t, `SELECT $1::jsonb`, counts)
	admin.Want(t, want, `SELECT payload -> 'tables' FROM charter.requests WHERE request_code = $1`, review)
	admin.Want(t, want, `SELECT details -> 'tables' FROM charter.changelog WHERE kind = 'fallback.ended' AND subject = $1`, review)
	admin.Want(t, want, `SELECT tables FROM charter.fallbacks WHERE review_code = $1`, review)
}

// wantMaintenanceNamed checks that a statement is refused, and whether the error names the way past.
func wantMaintenanceNamed(t *testing.T, conn *harness.Conn, isNamed bool, sqlstate, statement string) {
	t.Helper()
	if err := conn.Refused(t, sqlstate, statement); strings.Contains(err.Message+err.Hint, "charter.begin_maintenance") != isNamed {
		t.Errorf("%s: naming begin_maintenance should be %t in %q", statement, isNamed, err.Message)
	}
}

func TestRC7_MaintenanceLiftsEachRuleAndSaysWhatChanged(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.admin.Run(t, `SELECT charter.seal()`)
	for _, c := range []struct{ sqlstate, statement, counts string }{
		{isFrozen, `UPDATE bill SET note = 'a secret'`, `[{"table": "public.bill", "updated": 4}]`},
		{isFrozen, `DELETE FROM bill_line WHERE bill_id = 3`, `[{"table": "public.bill_line", "deleted": 1}]`},
		{needsApproval, `UPDATE bill SET iban = 'a secret' WHERE id = 1`, `[{"table": "public.bill", "updated": 1}]`},
		{string(pgcharter.ErrNotADraft), `INSERT INTO bill (id, status) VALUES (8, 'paid'), (9, 'lost')`, `[{"table": "public.bill", "inserted": 2}]`},
		{isFrozen, `UPDATE bill SET note = 'found' WHERE id = 9`, `[{"table": "public.bill", "updated": 1}]`},
		{string(pgcharter.ErrMoveNotAllowed), `UPDATE bill SET status = 'draft' WHERE id = 2`, `[{"table": "public.bill", "updated": 1}]`},
		{needsApproval, `DELETE FROM bill WHERE id = 1`, `[{"table": "public.bill", "deleted": 1}, {"table": "public.bill_line", "deleted": 1}]`},
		{denied, `TRUNCATE bill CASCADE`, `[{"table": "public.bill", "truncated": 5}, {"table": "public.bill_line", "truncated": 2}]`},
	} {
		wantMaintenanceNamed(t, o.admin, true, c.sqlstate, c.statement)
		wantCounts(t, o.admin, underMaintenance(t, o.admin, c.statement), c.counts)
	}
	o.admin.Want(t, "0", `SELECT count(*) FROM bill`)
	o.admin.Want(t, "8", `SELECT count(*) FROM charter.changelog WHERE kind = 'maintenance.begun' AND details ->> 'reason' = 'upkeep' AND login = session_user`)
	o.admin.Want(t, "0", `SELECT count(*) FROM (SELECT l::text FROM charter.changelog l UNION ALL SELECT r::text FROM charter.requests r) kept (line) WHERE line ~ 'secret'`)
	if report := verifyLog(t, o.admin, nil); !report.Intact {
		t.Error(report.Fault)
	}

	o.admin.Refused(t, isSealed, maintain+`SELECT charter.grant_role('lee', 'president', 'platform')`)
	reviews := o.as("sue").Texts(t, `SELECT request_code FROM charter.inbox WHERE action_code = 'maintenance_review' AND payload ? 'tables'`)
	o.approve(reviews[0], "applied", "sue", "pat")
	o.as("sue").Want(t, "rejected", castReject, reviews[1])
	o.admin.Want(t, "maintenance_rejected critical", `SELECT issue_type || ' ' || severity FROM charter.open_issues WHERE subject = $1`, reviews[1])
}

func TestRC7_OnlyTheOwnerBeginsItAndOnlyForItself(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	lee, dba, deputy := o.as("lee"), o.Login(t, "dba", "charter_admin"), o.Login(t, "deputy", o.OwnerName, "charter_user")
	o.admin.Run(t, `SELECT charter.add_admin($1)`, dba.Name)
	o.admin.Run(t, `
		CREATE FUNCTION as_owner(statements text) RETURNS void LANGUAGE plpgsql SECURITY DEFINER AS 'BEGIN EXECUTE statements; END';
		GRANT EXECUTE ON FUNCTION as_owner TO PUBLIC`)

	for _, other := range []*harness.Conn{lee, dba} {
		if err := other.Refused(t, denied, maintain); !strings.Contains(err.Message, "does not own public.bill") {
			t.Errorf("the error does not give the cause: %s", err.Message)
		}
	}
	lee.Refused(t, denied, `SELECT as_owner($1)`, maintain)
	deputy.Refused(t, denied, `SET LOCAL ROLE charter_user;`+maintain)
	for _, reason := range []string{`NULL`, `''`, `E' \n'`, `repeat('x', 10001)`} {
		o.admin.Refused(t, badArgument, `SELECT charter.begin_maintenance(`+reason+`)`)
	}
	o.Superuser(t).Refused(t, "55000", `SET LOCAL track_counts = off;`+maintain)
	wantMaintenanceNamed(t, lee, false, isFrozen, editFrozen)
	wantMaintenanceNamed(t, lee, false, needsApproval, `UPDATE bill SET iban = 'x' WHERE id = 1`)
	wantMaintenanceNamed(t, lee, false, denied, `SELECT as_owner('TRUNCATE bill CASCADE')`)

	const forge = `SET LOCAL charter.in_maintenance = on;`
	lee.Refused(t, isFrozen, forge+`SELECT as_owner($$`+editFrozen+`$$)`)
	o.admin.Refused(t, isFrozen, forge+editFrozen)
	o.admin.Refused(t, isFrozen, forge+`SELECT charter.break_glass('not the same');`+editFrozen)
	o.admin.Refused(t, isFrozen, `BEGIN; SAVEPOINT s;`+maintain+`ROLLBACK TO s;`+forge+editFrozen)
	o.admin.Run(t, `ROLLBACK`)
	deputy.Refused(t, isFrozen, maintain+`SET LOCAL ROLE charter_user; SELECT as_owner($$`+editFrozen+`$$)`)
	o.admin.Want(t, "0 0", `SELECT (SELECT count(*) FROM charter.fallbacks) || ' ' || (SELECT count(*) FROM charter.requests)`)
	o.wantBill(3, "note", "")

	deputy.Run(t, `BEGIN;`+maintain+editFrozen)
	deputy.Again(t).Refused(t, string(pgcharter.ErrNotADraft), forge+`INSERT INTO bill (id, status) VALUES (9, 'paid')`)
	deputy.Run(t, `COMMIT`)
	o.wantBill(3, "note", "late")
	// Two transactions in one message share their start time.
	deputy.Refused(t, isFrozen, `BEGIN;`+maintain+`COMMIT;`+forge+editFrozen)
}

func TestRC7_AnApprovedChangeNeverHasIt(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	for statement, outcome := range map[string]string{editFrozen: "is frozen", maintain: "an approved change is being applied", `TRUNCATE bill_line`: "is governed"} {
		code := o.propose("ann", "slow_task", `{"run": "`+statement+`"}`)
		o.approve(code, "approved", "pat")
		o.admin.Run(t, `BEGIN;`+maintain)
		o.admin.Want(t, "failed", `SELECT charter.apply($1)`, code)
		o.admin.Run(t, `UPDATE bill SET terms = 'kept' WHERE id = 3; COMMIT`)
		if got := o.admin.Text(t, outcomeOf, code); !strings.Contains(got, outcome) || strings.Contains(got, "you can") {
			t.Errorf("%s ended with %q", statement, got)
		}
	}
	o.wantBill(3, "note || terms", "kept")
}

func TestRC7_TheCountsCoverTheWholeTransaction(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const addLines = `INSERT INTO bill_line (bill_id) VALUES (1), (1);`

	o.admin.Run(t, addLines+`BEGIN;`+addLines) // neither counts
	review := o.admin.Text(t, maintain)
	o.admin.Run(t, addLines+`TRUNCATE bill_line;`+addLines+`DO 'BEGIN TRUNCATE bill_line; EXCEPTION WHEN no_data_found THEN END'; INSERT INTO bill_line (bill_id) VALUES (3); COMMIT`)
	wantCounts(t, o.admin, review, `[{"table": "public.bill_line", "inserted": 5, "truncated": 12}]`)
	wantCounts(t, o.admin, underMaintenance(t, o.admin, `SELECT`), `[]`)

	// Loaders check their constraints early, which also opens the review.
	first := underMaintenance(t, o.admin, editFrozen+`SET CONSTRAINTS ALL IMMEDIATE; UPDATE bill SET iban = NULL; `+editFrozen)
	wantCounts(t, o.admin, first, `[{"table": "public.bill", "updated": 1}]`)
	wantCounts(t, o.admin, o.admin.Text(t, `SELECT max(review_code) FROM charter.fallbacks`), `[{"table": "public.bill", "updated": 6}]`)

	o.admin.Run(t, `BEGIN ISOLATION LEVEL SERIALIZABLE; SET CONSTRAINTS ALL IMMEDIATE`)
	review = o.admin.Text(t, maintain)
	o.admin.Run(t, editFrozen+`COMMIT`)
	wantCounts(t, o.admin, review, `[{"table": "public.bill", "updated": 1}]`)
}

func TestRC7_AnOldSnapshotDoesNotMissWhatMaintenanceWrote(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 1, `{"iban": "new"}`)
	o.as("lee").Run(t, `BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM bill`)
	underMaintenance(t, o.admin, `INSERT INTO bill_line (bill_id) VALUES (1)`)
	o.as("lee").Refused(t, mustRetry, castApprove, code)
	o.as("lee").Run(t, `ROLLBACK`)
	o.approve(code, "stale", "lee")
}

func TestRC7_ABackfillAsksOnceForEachRowAndOtherWritesNever(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const kitScans = `SELECT coalesce(sum(seq_scan + idx_scan), 0) FROM pg_stat_xact_user_tables WHERE schemaname = 'charter' AND relname ~ $1`
	scans := func(conn *harness.Conn, tables, statement string) int {
		before, _ := strconv.Atoi(conn.Text(t, kitScans, tables))
		conn.Run(t, statement)
		after, _ := strconv.Atoi(conn.Text(t, kitScans, tables))
		return after - before
	}

	o.as("lee").Run(t, `BEGIN`)
	if n := scans(o.as("lee"), "fallback|row_count", `UPDATE bill_line SET item = 'x' WHERE id = 1; UPDATE bill SET status = 'sent' WHERE id = 1`); n != 0 {
		t.Errorf("ordinary writes looked for maintenance %d times", n)
	}
	o.as("lee").Run(t, `COMMIT`)

	o.admin.Run(t, `BEGIN;`+maintain)
	if n := scans(o.admin, "", `INSERT INTO bill_line (bill_id) SELECT 3 FROM generate_series(1, 1000)`); n < 1000 || n > 3020 {
		t.Errorf("1000 rows took %d scans of the kit's tables, want at most three each", n)
	}
}

func TestRC7_PartitionsAreWrittenByNameAndADetachedOneIsFree(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ schema, later, detach string }{
		"partitions": {partitionedJobs, `CREATE TABLE job_3 PARTITION OF job FOR VALUES IN (3)`, `ALTER TABLE job DETACH PARTITION job_1`},
		"inheritance": {inheritedJobs, `CREATE TABLE job_3 () INHERITS (job)`,
			`ALTER TABLE job_1 NO INHERIT job; SELECT charter.close_partitions('job')`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := project.Governed(t, c.schema, jobCharter)
			owner, stranger := p.DB.Owner(t), p.DB.Login(t, "stranger")
			const move = `WITH moved AS (DELETE FROM job_2_all RETURNING *) INSERT INTO job_1 SELECT id, 1, dept, status FROM moved`
			wantMaintenanceNamed(t, owner, true, denied, move)
			owner.Refused(t, denied, `SET LOCAL charter.in_maintenance = on;`+move)
			wantCounts(t, owner, underMaintenance(t, owner, move), `[{"table": "public.job", "inserted": 1, "deleted": 1}]`)
			underMaintenance(t, owner, `UPDATE job SET year = 2 WHERE id = 3; UPDATE job SET year = 1 WHERE id = 3`)

			wantMaintenanceNamed(t, stranger, false, denied, `TRUNCATE job_1`)
			owner.Run(t, c.detach)
			owner.Run(t, `UPDATE job_1 SET status = 'archived'; DELETE FROM job_1 WHERE id = 1`)
			stranger.Want(t, "", `SELECT id FROM job_1`)
			owner.Run(t, `TRUNCATE job_1`)

			// One of these has been closed, and the other not yet.
			owner.Run(t, c.later)
			wantCounts(t, owner, underMaintenance(t, owner, `INSERT INTO job_2_all VALUES (7, 2, 1, 'closed'); INSERT INTO job_3 VALUES (8, 3, 1, 'closed'); TRUNCATE job`),
				`[{"table": "public.job", "inserted": 2, "truncated": 2}]`)

			p.Down(t)
			owner.Want(t, "", `SELECT tgname FROM pg_trigger WHERE tgrelid = 'job_1'::regclass`)
		})
	}
}

func TestRC4_WhoeverBrokeTheGlassOrGainedByItHasNoVote(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	project.AddPrincipal(t, o.admin, "sam", true, "council platform")
	project.AddPrincipal(t, o.admin, "tom", true, "council platform")
	o.admin.Run(t, `GRANT charter_admin TO `+o.logins["cal"]+`; SELECT charter.add_admin('`+o.logins["cal"]+`'), charter.suspend_principal('tom')`)
	sam, tom, cal := o.Login(t, "sam", "charter_user"), o.Login(t, "tom", "charter_user"), o.as("cal")
	o.admin.Run(t, `SELECT charter.bind_login($1, 'tom'), charter.seal()`, tom.Name)

	cal.Run(t, `BEGIN`)
	review := cal.Text(t, `SELECT charter.break_glass('new seats')`)
	o.admin.Run(t, `SELECT charter.grant_role('sue', 'staff', 'department', '1')`) // another transaction's
	cal.Run(t, `SAVEPOINT s; SELECT charter.grant_role('lee', 'president', 'platform'), charter.reinstate_principal('tom'); RELEASE s`)
	cal.Run(t, `SELECT charter.bind_login($1, 'sam'), charter.remove_login(session_user)`, sam.Name)
	cal.Run(t, `COMMIT`)
	o.admin.Run(t, `BEGIN; SELECT charter.break_glass('as it was'), charter.bind_login('`+cal.Name+`', 'cal'); COMMIT`)

	for _, party := range []*harness.Conn{cal, o.as("lee"), sam, tom} {
		party.Want(t, "0", `SELECT count(*) FROM charter.inbox WHERE request_code = $1`, review)
		if err := party.Refused(t, denied, castApprove, review); !strings.Contains(err.Message, "gained by it") {
			t.Errorf("%s is not told why: %s", party.Name, err.Message)
		}
	}
	o.as("sue").Want(t, "role.granted lee president,principal.reinstated,login.bound sam,login.removed", `
		SELECT concat_ws(' ', e ->> 'kind', e ->> 'principal_id', e ->> 'role_code')
		FROM charter.inbox, jsonb_array_elements(payload -> 'entries') e WHERE request_code = $1`, review)
	o.approve(review, "applied", "sue", "pat")
}

const upkeepSchema = `
CREATE TABLE app_user (id text PRIMARY KEY);
CREATE TABLE member (user_id text NOT NULL, role text NOT NULL, PRIMARY KEY (user_id, role)) PARTITION BY LIST (role);
CREATE TABLE member_clerk PARTITION OF member FOR VALUES IN ('clerk');
CREATE TABLE member_other PARTITION OF member DEFAULT;
CREATE TABLE claim (id int PRIMARY KEY, created_by text REFERENCES app_user ON UPDATE CASCADE ON DELETE SET NULL, status text NOT NULL DEFAULT 'draft');
INSERT INTO app_user VALUES ('ann'), ('bob'), ('cyd'), ('dee');
INSERT INTO member VALUES ('ann', 'clerk'), ('cyd', 'clerk');
INSERT INTO claim VALUES (1, 'ann', 'draft'), (2, 'ann', 'paid');`

// upkeepCharter has no seats, so nobody could meet the rule that reviews start with.
const upkeepCharter = `
principals: {table: public.app_user, id: id}
scopes:
  platform:
    members: {table: public.member, principal: user_id, role: role}
roles:
  clerk:
    permissions: [{verb: [view, edit], resource: public.claim}]
  checker:
    may_delegate: [checker]
    permissions: [{verb: approve, resource: governance}, {verb: delegate, resource: "*"}]
tables:
  public.app_user: {}
  public.member: {}
  public.claim:
    owner: created_by
    lifecycle: {column: status, draft: [draft], frozen: [paid], transitions: [{from: draft, to: paid}]}
`

func TestRC7_TheOwnerLooksAfterUsersStatesAndMembers(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, upkeepSchema, upkeepCharter)
	owner, app := p.DB.Owner(t), project.Gateway(t, p.DB, "anyone")
	as := func(principal string) {
		app.Run(t, `BEGIN; SELECT charter.act_as('`+principal+`')`)
	}
	const claims = `SELECT concat_ws(' ', created_by, status) FROM claim ORDER BY id`

	// A foreign key's action reaches a frozen row.
	for _, c := range [][2]string{{`UPDATE app_user SET id = 'ann2' WHERE id = 'ann'`, "ann2 draft,ann2 paid"}, {`DELETE FROM app_user WHERE id = 'ann2'`, "draft,paid"}} {
		wantMaintenanceNamed(t, owner, true, isFrozen, c[0])
		underMaintenance(t, owner, c[0])
		owner.Want(t, c[1], claims)
	}
	if notices := strings.Join(owner.Notices(), "\n"); !strings.Contains(notices, "review APR-001 will wait: rule amendment needs 2") {
		t.Errorf("nothing said that nobody can review: %q", notices)
	}

	// A migration renames a state, and the charter names its reviewers.
	p.Write(t, "db/migrations/00004_settled.sql", "-- +goose Up\n"+maintain+"\nUPDATE claim SET status = 'settled' WHERE status = 'paid';\n")
	p.SetCharter(t, strings.ReplaceAll(upkeepCharter, "paid", "settled")+"actions:\n  maintenance_review: {rule: low}\n")
	p.Apply(t)
	owner.Refused(t, isFrozen, `DELETE FROM claim WHERE id = 2`)
	owner.Run(t, `INSERT INTO member VALUES ('bob', 'checker')`)
	review := underMaintenance(t, owner, `INSERT INTO member VALUES ('dee', 'checker')`)
	as("dee")
	app.Want(t, "APR-001,APR-002,APR-003", `SELECT request_code FROM charter.inbox`)
	app.Run(t, `SELECT charter.delegate_role('cyd', 'checker', 'platform', NULL, now() + '1 day'); COMMIT`)
	for _, party := range []string{"dee", "cyd"} {
		as(party)
		app.Refused(t, denied, castApprove, review)
		app.Run(t, `ROLLBACK`)
	}
	as("bob")
	app.Want(t, "applied", castApprove, review)
	app.Run(t, `COMMIT`)

	// The kit's copies follow a TRUNCATE.
	const active = `SELECT principal_id FROM charter.principal_registry WHERE suspended_at IS NULL ORDER BY 1`
	const holders = `SELECT principal_id FROM charter.holding ORDER BY 1`
	underMaintenance(t, owner, `TRUNCATE member_clerk`)
	owner.Want(t, "bob,cyd,dee", holders)
	owner.Want(t, "", `SELECT source FROM charter.source_faults()`)
	underMaintenance(t, owner, `TRUNCATE app_user, member CASCADE; INSERT INTO app_user VALUES ('cyd'), ('dee'); INSERT INTO member VALUES ('dee', 'clerk')`)
	owner.Want(t, "cyd,dee", active)
	owner.Want(t, "dee", holders)
	owner.Want(t, "", `SELECT source FROM charter.source_faults()`)
}

func TestRC7_Version1sGuardsYieldToIt(t *testing.T) {
	t.Parallel()
	p := releasedProject(t, "kit_v1_shapes", 1)
	upgradeKitAlone(t, p)
	owner := p.DB.Owner(t)
	const work = `UPDATE step SET cost = 6 WHERE id = 2; UPDATE job SET status = 'draft' WHERE status = 'done'; UPDATE memo SET body = 'x' WHERE id = 1`
	wantMaintenanceNamed(t, owner, true, isFrozen, work)
	wantCounts(t, owner, underMaintenance(t, owner, work),
		`[{"table": "public.job", "updated": 1}, {"table": "public.memo", "updated": 1}, {"table": "public.step", "updated": 1}]`)
}
