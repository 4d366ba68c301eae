package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	forceStatus    = `UPDATE charter.approval_requests SET status = $2 WHERE request_code = $1`
	revokeGrantsOf = `SELECT charter.revoke_role(grant_id) FROM charter.grants WHERE principal_id = $1`
	beginSnapshot  = `BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT charter.current_principal()`
)

func TestAP1_EveryRuleTakesItsSeats(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.approve(o.change("ann", 1, `{"iban": "new"}`), "applied", "lee")
	o.approve(o.change("ann", 1, `{"terms": "net 30"}`), "applied", "ai1", "pat", "ai2")
	o.approve(o.change("ai0", 2, `{"status": "paid"}`), "applied", "lee", "liz")
	o.wantBill(1, "iban || terms", "newnet 30")
	o.wantBill(2, "status", "paid")

	o.approve(o.as("ann").Text(t, `SELECT charter.propose_change('bill', 'insert', NULL, '{"id": 9, "author": "ann", "iban": "X"}', 'new')`), "applied", "lee")
	o.approve(o.as("ann").Text(t, `SELECT charter.propose_change('bill', 'delete', '{"id": 1}', NULL, 'wrong')`), "applied", "pat")
	o.admin.Want(t, "2,3,4,9", `SELECT id FROM bill ORDER BY id`)
	o.approve(o.propose("ann", "task", `{}`), "applied", "pat")
	o.as("ann").Refused(t, needsApproval, `UPDATE bill SET iban = 'Y' WHERE id = 9`)

	o.admin.Run(t, `SELECT charter.seal()`)
	o.admin.Refused(t, isSealed, `SELECT charter.grant_role('lee', 'president', 'platform')`)
	o.approve(o.propose("ann", "grant_seat", `{"principal_id": "lee", "role_code": "president"}`), "applied", "pat", "sue")
	o.approve(o.propose("ann", "activate_handler", `{"action_code": "later", "handler": "public.record_done"}`), "applied", "lee", "ai1", "ai2", "sue")
	o.as("ann").Want(t, "7", `SELECT count(*) FROM charter.my_requests`)
}

func TestAP1_AStatusCannotBeWrittenByHand(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 2, `{"status": "paid"}`)
	o.approve(code, "pending", "lee")
	for _, status := range []string{"approved", "applied"} {
		o.admin.Refused(t, noQuorum, forceStatus, code, status)
		o.admin.Refused(t, noQuorum, `INSERT INTO charter.approval_requests (action_code, status, approver, approved_by_rule) VALUES ('task', $1, 'pat', true)`, status)
	}
	o.as("ann").Refused(t, denied, forceStatus, code, "approved")
	o.as("ann").Refused(t, noQuorum, `SELECT charter.apply($1)`, code)
	o.as("ann").Want(t, "cross_sign human approver 2 1 {lee}",
		`SELECT concat_ws(' ', rule_code, seat, needed, missing, filled_by) FROM charter.request_seats WHERE request_code = $1`, code)

	o.as("ann").Refused(t, string(pgcharter.ErrUnknownAction), proposeAction, "nothing", `{}`)
	o.admin.Run(t, `UPDATE charter.quorum_rule SET retired_at = now() WHERE rule_code = 'cross_sign'`)
	o.as("liz").Refused(t, string(pgcharter.ErrUnknownRule), castApprove, code)
	o.as("ann").Refused(t, string(pgcharter.ErrUnknownRule), proposeUpdate, 2, `{"status": "paid"}`)
	o.wantBill(2, "status", "sent")
}

func TestAP1_EveryGateThatAChangeTouchesMustBeMet(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 2, `{"status": "paid", "terms": "net 30", "iban": "B"}`)
	o.as("ann").Want(t, "{cross_sign,high}", `SELECT rules FROM charter.my_requests`)
	o.approve(code, "applied", "pat", "ai1", "ai2", "lee")
}

func TestAP1_ATightenedGateHoldsForOpenRequests(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, billSchema, billCharter)
	lee, pat := project.Human(t, p.DB, "lee", "department_lead department 1"), project.Human(t, p.DB, "pat", "president platform")
	code := project.Human(t, p.DB, "ann", "staff department 1").Text(t, proposeUpdate, 1, `{"iban": "new"}`)
	lee.Want(t, code, `SELECT request_code FROM charter.inbox`)

	p.EditCharter(t, "iban: low", "iban: medium")
	p.Apply(t)
	lee.Refused(t, denied, castApprove, code)
	pat.Want(t, "applied", castApprove, code)
}

func TestAP2_NobodyDecidesTheirOwnCase(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	deputy := project.Human(t, o.DB, "deputy")
	o.as("cal").Run(t, `SELECT charter.delegate_role('deputy', 'domain_admin', 'platform', NULL, now() + '1 day')`)

	own := o.change("cal", 1, `{"iban": "mine"}`)
	o.as("cal").Refused(t, denied, castApprove, own)
	o.as("cal").Refused(t, denied, castReject, own)
	deputy.Refused(t, denied, castApprove, own)
	deputy.Want(t, "applied", castApprove, o.change("ann", 2, `{"iban": "hers"}`))

	seat := o.propose("ann", "revoke_seat", `{"principal_id": "pat", "role_code": "president"}`)
	o.as("pat").Refused(t, denied, castReject, seat)
	o.approve(seat, "applied", "sue", "cal")

	o.admin.Refused(t, denied, `INSERT INTO charter.apr_approvals (request_id, voter, decision) VALUES (1, 'lee', 'approve')`)
	o.admin.Want(t, "NULL", `INSERT INTO charter.approval_requests (action_code, proposer) VALUES ('task', 'lee') RETURNING proposer`)
	o.wantBill(1, "iban", "A")
}

func TestAP3_OnePrincipalFillsOneSeatInAnyOrder(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	// Both can be the approver, and only pat the president.
	o.approve(o.propose("ann", "mixed_task", `{}`), "applied", "pat", "cal")
	o.approve(o.propose("ann", "mixed_task", `{}`), "applied", "cal", "pat")

	project.Grant(t, o.admin, "lee", "super_admin platform")
	o.approve(o.change("ann", 2, `{"status": "paid"}`), "pending", "lee", "lee")
	o.admin.Want(t, "5", `SELECT count(*) FROM charter.votes`)
}

func TestAP3_AGrantAndItsDelegationsCountAsOne(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	for id, delegators := range map[string][]string{"d1": {"cal"}, "d2": {"cal"}, "d3": {"cal", "sue"}} {
		o.conns[id] = project.Human(t, o.DB, id)
		for _, delegator := range delegators {
			o.as(delegator).Run(t, `SELECT charter.delegate_role($1, 'domain_admin', 'platform', NULL, now() + '1 day')`, id)
		}
	}
	o.admin.Run(t, `UPDATE charter.apr_action_types SET rule_code = 'cross_sign', resource = 'work' WHERE action_code = 'task'`)

	for _, c := range []struct {
		status string
		voters []string
	}{
		{"pending", []string{"d1", "d2", "cal"}},
		{"pending", []string{"cal", "d1"}},
		{"pending", []string{"d3"}},
		{"applied", []string{"d3", "d1"}}, // d3 must stand for sue, whichever it took first
		{"applied", []string{"d1", "d3"}},
		{"applied", []string{"sue", "d3"}},
		{"applied", []string{"d1", "cal", "pat"}},
	} {
		o.approve(o.propose("ann", "task", `{}`), c.status, c.voters...)
	}
}

func TestAP4_AHumanIsAlwaysTheApprover(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ai0", 1, `{"terms": "net 30"}`)
	o.approve(code, "applied", "pat", "ai1", "ai2")
	o.as("ai0").Want(t, "pat", `SELECT approver FROM charter.my_requests`)
	o.as("ai1").Refused(t, denied, castApprove, o.change("ann", 1, `{"iban": "new"}`))

	for _, seats := range []string{`[{"role": "ai_council", "count": 2}]`, `[]`} {
		o.admin.Refused(t, string(pgcharter.ErrNoHumanSeat), `UPDATE charter.quorum_rule SET seats = $1 WHERE rule_code = 'high'`, seats)
		o.as("ann").Refused(t, string(pgcharter.ErrNoHumanSeat), proposeAction, "change_rule", `{"rule_code": "high", "seats": `+seats+`}`)
	}
	o.as("ann").Refused(t, badArgument, proposeAction, "change_rule", `{"rule_code": "high", "seats": [{"holds": "approve", "count": 0}]}`)
}

func TestAP5_OneRejectEndsIt(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 1, `{"terms": "net 30"}`)
	o.approve(code, "pending", "pat", "ai1")
	o.as("lee").Refused(t, denied, castReject, code)
	o.as("ai2").Want(t, "rejected", castReject, code)
	o.as("ai2").Refused(t, string(pgcharter.ErrAlreadyVoted), castApprove, code)
	o.as("ann").Refused(t, isClosed, `SELECT charter.apply($1)`, code)
	o.admin.Refused(t, isClosed, forceStatus, code, "pending")
	o.wantBill(1, "terms", "NULL")

	code = o.change("ann", 1, `{"iban": "new"}`)
	o.as("lee").Refused(t, denied, `SELECT charter.withdraw($1)`, code)
	o.as("ann").Want(t, "withdrawn", `SELECT charter.withdraw($1)`, code)
	o.as("lee").Refused(t, isClosed, castApprove, code)
}

func TestAP6_VotesAreBoundToTheRequest(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 2, `{"status": "paid"}`)
	o.approve(code, "pending", "lee")
	const tamper = `UPDATE charter.approval_requests SET payload = jsonb_set(payload, '{values,amount}', '"999"')`
	for _, sql := range []string{
		tamper, `UPDATE charter.approval_requests SET expires_at = NULL`, `UPDATE charter.apr_approvals SET decision = 'reject'`, `DELETE FROM charter.apr_approvals`,
	} {
		o.admin.Refused(t, isPermanent, sql)
	}

	// The owner can turn the trigger off, but cannot keep the votes.
	o.admin.Run(t, `ALTER TABLE charter.approval_requests DISABLE TRIGGER request_is_never_edited;`+tamper)
	o.as("liz").Refused(t, string(pgcharter.ErrStaleRequest), castApprove, code)
	o.admin.Run(t, `UPDATE charter.approval_requests r SET digest = charter.digest_of(r)`)
	o.approve(code, "pending", "liz")
}

func TestAP7_AVoteCountsOnlyWhileItsVoterIsEligible(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 2, `{"status": "paid"}`)
	o.approve(code, "pending", "lee")
	o.admin.Run(t, revokeGrantsOf, "lee")
	o.approve(code, "pending", "liz")
	o.admin.Run(t, `SELECT charter.suspend_principal('liz')`)
	o.approve(code, "pending", "pat")
	o.admin.Run(t, `SELECT charter.reinstate_principal('liz')`)
	o.as("ann").Want(t, "applied", `SELECT charter.apply($1)`, code)
}

func TestAP7_AnOldSnapshotCannotCountALostVote(t *testing.T) {
	t.Parallel()
	for name, loss := range map[string]string{
		"revoked":   `SELECT charter.revoke_role(grant_id) FROM charter.grants WHERE principal_id = 'lee'`,
		"suspended": `SELECT charter.suspend_principal('lee')`,
		"denied":    `SELECT charter.grant_role('lee', 'barred', 'platform')`,
		"tightened": `SELECT charter.declare_rule('cross_sign', '[{"holds": "approve", "count": 3}]')`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := newOffice(t)
			o.admin.Run(t, `SELECT charter.declare_role('barred', 'any'), charter.declare_permission('barred', 'deny', 'approve', '*')`)
			code, liz := o.change("ann", 2, `{"status": "paid"}`), o.as("liz")
			o.approve(code, "pending", "lee")

			liz.Run(t, beginSnapshot)
			o.admin.Run(t, loss)
			liz.Refused(t, mustRetry, castApprove, code)
			liz.Run(t, `ROLLBACK`)
			o.approve(code, "pending", "liz")
		})
	}
}

func TestAP7_ADecisionWaitsForARevocationUnderWay(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 2, `{"status": "paid"}`)
	o.approve(code, "pending", "lee")
	o.admin.Run(t, `BEGIN`)
	o.admin.Run(t, revokeGrantsOf, "lee")
	vote := o.as("liz").Start(t, castApprove, code)
	vote.WaitBlocked(t)
	o.admin.Run(t, `COMMIT`)
	if err := vote.Wait(t); err != nil {
		t.Fatal(err)
	}
	o.as("ann").Want(t, "pending", statusOf, code)
}

func TestAP7_AnExpiredRequestCannotBeDecided(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.as("ann").Refused(t, denied, `SELECT charter.set_request_lifetime('row_change', '1 year')`)
	live := o.change("ann", 2, `{"iban": "new"}`)
	o.admin.Run(t, `SELECT charter.set_request_lifetime('row_change', '1 millisecond')`)
	code := o.change("ann", 1, `{"iban": "new"}`)
	harness.Eventually(t, "the request expires", func() bool { return o.as("ann").Text(t, statusOf, code) == "expired" })

	o.as("lee").Refused(t, string(pgcharter.ErrRequestExpired), castApprove, code)
	o.as("lee").Refused(t, string(pgcharter.ErrRequestExpired), castReject, code)
	o.as("lee").Want(t, live, `SELECT request_code FROM charter.inbox`)
	o.admin.Want(t, "1", `SELECT charter.expire_requests()`)
	o.admin.Want(t, "0", `SELECT charter.expire_requests()`)
	o.wantBill(1, "iban", "A")
}

func TestAC9_AnEscalationGoesToTheNextHumanUp(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const escalate, addressee = `SELECT charter.escalate('bill', 'help', $1)`, `SELECT addressed_to FROM charter.requests WHERE request_code = $1`

	code := o.as("ai0").Text(t, escalate, `{"id": 1}`)
	o.as("lee").Want(t, "department_lead", addressee, code)
	o.as("max").Refused(t, denied, castApprove, code)
	o.approve(code, "applied", "lee")
	o.as("ann").Want(t, "department_lead", addressee, o.as("ann").Text(t, escalate, nil))
	o.as("ann").Refused(t, string(pgcharter.ErrNoSuchRow), escalate, `{"id": 4}`)

	// Nobody is a specialty_lead or a domain_admin.
	code = o.as("lee").Text(t, `SELECT charter.escalate_request($1, 'nobody votes')`, o.change("ann", 1, `{"iban": "new"}`))
	o.as("cal").Want(t, "council", addressee, code)

	o.admin.Want(t, "0", `SELECT count(*) FROM charter.open_issues`)
	o.admin.Run(t, `SELECT charter.suspend_principal('sue')`)
	for _, alone := range []*harness.Conn{o.as("cal"), project.Human(t, o.DB, "roleless")} {
		alone.Want(t, "failed", statusOf, alone.Text(t, escalate, nil))
	}
	o.admin.Want(t, "2", `SELECT count(*) FROM charter.open_issues WHERE issue_type = 'escalation_unanswered'`)
	o.as("sue").Refused(t, denied, escalate, nil)
}
