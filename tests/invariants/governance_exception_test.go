package invariants

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter"
)

const (
	exceptionStatuses = `SELECT status FROM charter.exceptions ORDER BY exception_id`
	ticketFindings    = `SELECT issue_type || ' ' || scope FROM charter.findings WHERE object_ref = 'public.ticket' AND scope IN ('audit', 'health') ORDER BY 1`
	reportOnTicket    = `SELECT charter.report_finding($1, 'table', 'public.ticket', 'audit', 'Seen by a check.')`
	exceptionIssues   = `SELECT concat_ws(' ', issue_type, severity, occurrences, summary) FROM charter.open_issues WHERE issue_type LIKE 'exception%' ORDER BY 1`
)

// waiver is a full exception, for 60 days, to the open finding of that type about the audit of tickets.
func (g gov) waiver(issueType string) pgcharter.GrantGovernanceException {
	g.t.Helper()
	var finding pgcharter.Finding
	err := g.admin.QueryRow(g.t.Context(), `SELECT issue_id, coalesce_key FROM charter.findings
		WHERE object_ref = 'public.ticket' AND scope = 'audit' AND issue_type = $1`, issueType).Scan(&finding.IssueID, &finding.CoalesceKey)
	if err != nil {
		g.t.Fatal(err)
	}
	return pgcharter.GrantGovernanceException{
		ObjectType: "table", ObjectRef: "public.ticket", SourceFinding: finding, ExceptionType: "transition", Scope: "audit",
		AccountableOwner: "OPS", Reason: "The audit team starts in spring.", Risk: "high", Expiry: inDays(60), ReviewCadence: "P30D",
		RollbackRef: "runbook 7", ReplacementPlan: "Hand over to the audit team.", IssueOnExpiry: "Tickets have no auditor.",
	}
}

// sweptGov has an open gap issue for every scope.
func sweptGov(t *testing.T) gov {
	t.Helper()
	g := newGov(t, govSealed)
	g.sweep()
	return g
}

func TestGV5_AFullExceptionSuppressesItsFindingAndNoOther(t *testing.T) {
	t.Parallel()
	g := sweptGov(t)
	g.text("scanbot", reportOnTicket, "NO_RETENTION")
	request := g.pass("cora", g.waiver("OWNER_GAP"), "applied")
	g.want("live 0 64 "+request, `SELECT concat_ws(' ', status, renewal_count, length(state_fingerprint), approval_ref) FROM charter.exceptions`)
	g.wantEvents("exception.granted")
	g.sweep()
	g.want("NO_RETENTION audit,OWNER_GAP health", ticketFindings)
	g.want("audit", `SELECT scope FROM charter.owner_gaps WHERE exception_id IS NOT NULL`)

	g.pass("cora", g.waiver("NO_RETENTION"), "applied")
	g.want("NULL", reportOnTicket, "NO_RETENTION")
	g.text("scanbot", reportOnTicket, "NO_BACKUP")
	g.want("NO_BACKUP audit,OWNER_GAP health", ticketFindings)
	g.refusedCall("cora", pgcharter.ErrDenied, reportOnTicket, "NO_BACKUP")

	g.pass("ann", ticketOwner("audit", "DATA"), "applied")
	g.want("settled,live", exceptionStatuses)
}

func TestGV5_AnExceptionNeedsEveryFieldAndItsFinding(t *testing.T) {
	t.Parallel()
	g := sweptGov(t)
	type waiver = pgcharter.GrantGovernanceException
	full := g.waiver("OWNER_GAP")
	for _, c := range []struct {
		edit   func(*waiver)
		code   pgcharter.Code
		phrase string
	}{
		{func(w *waiver) { w.ReplacementPlan = "" }, pgcharter.ErrBadPayload, "valid: replacement_plan is empty"},
		{func(w *waiver) { w.Expiry = time.Time{} }, pgcharter.ErrBadPayload, "expiry is missing"},
		{func(w *waiver) { w.Expiry = inDays(-1) }, pgcharter.ErrBadPayload, "expiry has passed"},
		{func(w *waiver) { w.ReviewCadence = "30 days" }, pgcharter.ErrBadPayload, "ISO 8601 duration"},
		{func(w *waiver) { w.ReviewCadence = "P0D" }, pgcharter.ErrBadPayload, "ISO 8601 duration"},
		{func(w *waiver) { w.ReviewCadence = "P99999999999Y" }, pgcharter.ErrBadPayload, "ISO 8601 duration"},
		{func(w *waiver) { w.ApprovalRef = "the board said so" }, pgcharter.ErrBadPayload, "approval_ref must be the code of a request"},
		{func(w *waiver) { w.ApprovalRef = "APR-999" }, pgcharter.ErrBadPayload, "approval_ref must be the code of a request"},
		{func(w *waiver) { w.StateFingerprint = "abc" }, pgcharter.ErrBadPayload, "state_fingerprint must be the object's present one"},
		{func(w *waiver) { w.RenewalCount = new(1) }, pgcharter.ErrBadPayload, "renewal_count must be 0"},
		{func(w *waiver) { w.RenewalCount = new(-1) }, pgcharter.ErrBadPayload, "renewal_count must be a whole number"},
		{func(w *waiver) { w.SourceFinding.IssueID++ }, pgcharter.ErrUnknownFinding, "no issue has id"},
		{func(w *waiver) { w.Scope = "health" }, pgcharter.ErrUnknownFinding, "not a finding about"},
		{func(w *waiver) { w.ObjectRef = "setting" }, pgcharter.ErrUnknownFinding, "not a finding about"},
		{func(w *waiver) { w.AccountableOwner = "NEW" }, pgcharter.ErrAgencyNotActive, "draft"},
		{func(w *waiver) { *w = waiver{} }, pgcharter.ErrBadPayload, "risk is empty; rollback_ref is empty; scope is empty"},
	} {
		payload := full
		c.edit(&payload)
		g.refused("cora", c.code, payload, c.phrase)
	}
	g.refusedCall("cora", pgcharter.ErrBadPayload, `SELECT charter.propose('grant_governance_exception', $1::jsonb || '{"renewal_count": "none"}')`, full)

	g.pass("ann", ticketOwner("audit", "DATA"), "applied")
	g.refused("cora", pgcharter.ErrUnknownFinding, full, "resolved")
}

func TestGV5_APayloadMayLeaveOutItsFindingAndRepeatWhatTheKitKnows(t *testing.T) {
	t.Parallel()
	g := sweptGov(t)
	const granted = `SELECT concat_ws(' ', split_part(coalesce_key, ':', 1), status, renewal_count, approval_ref) FROM charter.exceptions ORDER BY exception_id`
	short := g.waiver("OWNER_GAP")
	short.SourceFinding, short.RenewalCount = pgcharter.Finding{}, new(0)
	short.ObjectRef = g.admin.Text(t, `SELECT catalog_code FROM charter.objects WHERE object_ref = 'public.ticket'`)
	short.StateFingerprint = g.text("cora", `SELECT charter.fingerprint_of($1)`, short.ObjectRef)
	first := g.pass("cora", short, "applied")
	g.refused("cora", pgcharter.ErrBadPayload, short, "renewal_count must be 1")

	// A finding that opens during the vote is not the one that the voters were asked about.
	short.RenewalCount, short.ApprovalRef = new(1), first
	renewal := g.endorse(g.propose("cora", short))
	g.text("scanbot", reportOnTicket, "NO_BACKUP")
	g.decide(renewal, "applied")
	g.want("OWNER_GAP renewed 0 "+first+",OWNER_GAP live 1 "+first, granted)

	short.RenewalCount = nil
	outdated := g.endorse(g.propose("cora", short))
	g.admin.Run(t, `ALTER TABLE ticket ADD extra text`)
	if outcome := g.outcome(g.decide(outdated, "failed")); !strings.Contains(outcome, "state_fingerprint") {
		t.Fatalf("failed with %q", outcome)
	}

	g.text("scanbot", reportOnTicket, "NO_RETENTION")
	g.refused("cora", pgcharter.ErrUnknownFinding, short, "has 2 findings", "NO_BACKUP", "NO_RETENTION")
	g.pass("ann", ticketOwner("health", "OPS"), "applied")
	short.Scope = "health"
	g.refused("cora", pgcharter.ErrUnknownFinding, short, "no open finding")
}

func TestGV5_OnlyThePolicyOwnerOrTheCouncilAsks(t *testing.T) {
	t.Parallel()
	g := sweptGov(t)
	waiver := g.waiver("OWNER_GAP")
	g.pass("ann", ticketOwner("health", "OPS"), "applied")
	g.pass("ann", ticketOwner("policy", "SCAN"), "applied")
	for _, principal := range []string{"ann", "otto", "scanbot"} {
		g.refused(principal, pgcharter.ErrDenied, waiver)
	}

	handover := ticketOwner("policy", "OPS")
	handover.SupersedesOwnerGovCode = "SCAN"
	g.pass("ann", handover, "applied")
	g.pass("otto", waiver, "applied")
}

func TestGV6_ChangingTheObjectVoidsItsException(t *testing.T) {
	t.Parallel()
	g := sweptGov(t)
	g.pass("cora", g.waiver("OWNER_GAP"), "applied")

	for change, want := range map[string]string{
		`ALTER TABLE ticket ADD note text`:                                          "voided",
		`ALTER TABLE ticket ALTER title TYPE varchar(99)`:                           "voided",
		`GRANT SELECT ON ticket TO PUBLIC`:                                          "voided",
		`GRANT UPDATE (title) ON ticket TO charter_admin`:                           "voided",
		`ALTER TABLE ticket DISABLE ROW LEVEL SECURITY`:                             "voided",
		`CREATE POLICY wide ON ticket USING (true)`:                                 "voided",
		`SELECT charter.declare_permission('staff', 'allow', 'delegate', '*')`:      "voided",
		`SELECT charter.declare_gate('public.ticket', 'delete', 'low')`:             "voided",
		`UPDATE ticket SET title = 'x' WHERE id = 1; ALTER TABLE setting ADD x int`: "live",
		`SET LOCAL quote_all_identifiers = on; SET LOCAL TimeZone = 'Asia/Tokyo'`:   "live",
	} {
		g.admin.Run(t, `BEGIN; SELECT charter.begin_migration('test', 'up', 1); `+change)
		if got := g.admin.Text(t, exceptionStatuses); got != want {
			t.Errorf("after %s the exception is %s, want %s", change, got, want)
		}
		g.admin.Run(t, `ROLLBACK`)
	}

	g.admin.Run(t, `ALTER TABLE ticket ADD note text`)
	g.sweep()
	g.admin.Run(t, `ALTER TABLE ticket DROP note`)
	g.want("voided", exceptionStatuses)
	g.want("OWNER_GAP audit,OWNER_GAP health", ticketFindings)
	g.wantEvents("exception.granted,exception.voided")
}

// The same value on every server shows that neither oids, nor the owner's name, nor the version count.
func TestGV6_AFingerprintIsTheSameOnEveryServer(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSeated)
	g.admin.Run(t, `CREATE TYPE mood AS ENUM ('fine');
		CREATE TABLE sample (gone int, id int NOT NULL, "json" numeric(8, 2), moods mood[], at timestamptz(3));
		ALTER TABLE sample DROP gone; GRANT ALL ON sample TO charter_user; CREATE POLICY own ON sample TO charter_user USING (at < now())`)
	g.want("4dda2cbf6eb91c28064f2835c721a2aa8055fd22e52110aaf4be7e4599a8b19d", `SELECT charter.fingerprint_of($1)`, g.admin.Text(t, `SELECT charter.register_object('table', 'sample')`))
}

func TestGV6_GV11_ExpiryOpensItsIssueOnce(t *testing.T) {
	t.Parallel()
	g := sweptGov(t)
	g.pass("cora", g.waiver("OWNER_GAP"), "applied")
	id := g.admin.Text(t, `SELECT exception_id FROM charter.exceptions`)

	g.age(31)
	g.want("review", `SELECT kind FROM charter.expiring_soon`)
	g.sweep()
	g.sweep()
	g.want("exception_review_due medium 1 Exception "+id+" is due for review by OPS.", exceptionIssues)
	g.refusedCall("ann", pgcharter.ErrDenied, `SELECT charter.review_exception($1, 'Still needed.')`, id)
	g.text("otto", `SELECT charter.review_exception($1, 'Still needed.')`, id)
	g.sweep()
	g.want("", exceptionIssues)

	g.age(30)
	g.want("expired", exceptionStatuses) // with no sweep
	first, second := g.admin.Again(t), g.admin.Again(t)
	first.Run(t, `BEGIN`)
	first.Want(t, "1", `SELECT exceptions_ended FROM charter.sweep()`)
	other := second.Start(t, `SELECT charter.sweep()`)
	other.WaitBlocked(t)
	first.Run(t, `COMMIT`)
	if err := other.Wait(t); err != nil {
		t.Fatal(err)
	}

	g.want("(0,0,0,0,0,0,0)", `SELECT charter.sweep()::text`)
	g.want("exception_expired high 1 Tickets have no auditor.", exceptionIssues)
	g.want("OWNER_GAP audit,OWNER_GAP health", ticketFindings)
	g.wantEvents("exception.granted,exception.expired")
}

func TestGV6_AThirdRenewalLeavesACriticalIssue(t *testing.T) {
	t.Parallel()
	g := sweptGov(t)
	waiver := g.waiver("OWNER_GAP")
	g.pass("cora", waiver, "applied")
	const revoke = `SELECT charter.revoke_exception((SELECT max(exception_id) FROM charter.exceptions), 'Not needed.')`
	g.refusedCall("scanbot", pgcharter.ErrDenied, revoke)
	g.text("otto", revoke)
	g.refusedCall("otto", pgcharter.ErrNotInForce, revoke)
	g.want("OWNER_GAP audit,OWNER_GAP health", ticketFindings)

	// Neither the pause nor a new type starts the count again.
	for i, want := range []string{"applied", "applied", "failed"} {
		waiver.ExceptionType, waiver.Expiry = "try "+strconv.Itoa(i), inDays(70+i)
		g.pass("cora", waiver, want)
	}
	g.want("revoked 0,renewed 1,live 2", `SELECT status || ' ' || renewal_count FROM charter.exceptions ORDER BY exception_id`)
	g.want("exception_renewal_limit critical 1 A third renewal was refused. Carry out the replacement plan: Hand over to the audit team.", exceptionIssues)
}

func TestGV7_FloorsCannotBeWaived(t *testing.T) {
	t.Parallel()
	g := sweptGov(t)
	const floors = "local_approval,reconstruction_integrity,ui_as_source_of_truth,unregistered_event,vector_integrity,write_outside_governed_path"
	g.want(floors, `SELECT floor_code FROM charter.floors ORDER BY 1`)

	for floor := range strings.SplitSeq(floors, ",") {
		byType := g.waiver("OWNER_GAP")
		byType.ExceptionType = strings.ToUpper(strings.ReplaceAll(floor, "_", "-"))
		g.refused("cora", pgcharter.ErrFloorNotWaivable, byType, floor)
		g.text("scanbot", reportOnTicket, floor)
		g.refused("cora", pgcharter.ErrFloorNotWaivable, g.waiver(floor), floor)
	}

	g.text("scanbot", reportOnTicket, "NO_BACKUP")
	request := g.endorse(g.propose("cora", g.waiver("NO_BACKUP")))
	g.admin.Run(t, `SELECT charter.add_floor('no_backup', 'A table with no backup')`)
	g.decide(request, "failed")
	g.want("", exceptionStatuses)
}
