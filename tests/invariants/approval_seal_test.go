package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAP16_TheSealNeedsAnAmendmentThatCanBeMet(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	for _, holder := range []string{"sue", "cal", "ai2"} {
		o.admin.Run(t, revokeGrantsOf, holder)
	}
	o.as("pat").Refused(t, denied, `SELECT charter.seal()`)
	o.admin.Refused(t, string(pgcharter.ErrAmendmentUnreachable), `SELECT charter.seal()`)
	o.as("pat").Want(t, "false", `SELECT charter.is_sealed()`)

	early := o.Owner(t)
	project.Grant(t, o.admin, "cal", "council platform")
	early.Run(t, beginSnapshot)
	o.admin.Run(t, `SELECT charter.seal()`)
	early.Refused(t, mustRetry, `SELECT charter.grant_role('lee', 'president', 'platform')`)
	o.as("pat").Want(t, "true", `SELECT charter.is_sealed()`)
	want := "the present holders could never meet rule high, which lacks 1 ai_council;" +
		"the present holders could never meet rule sovereign, which lacks 1 ai_council, 1 sovereign"
	if got := strings.Join(o.admin.Notices(), ";"); got != want {
		t.Fatalf("the seal warned: %s", got)
	}
}

func TestAP16_NoRouteRoundTheSeal(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	spare, agents, anyone := o.Login(t, "spare", "charter_user").Name, project.Gateway(t, o.DB, "agents").Name, project.Gateway(t, o.DB, "anyone").Name
	names := strings.NewReplacer("$spare", spare, "$agents", agents, "$anyone", anyone, "$pat", billLogins["pat"], "$lee", billLogins["lee"])
	o.admin.Run(t, `SELECT charter.suspend_principal('ai2'), charter.seal()`)

	for _, sql := range []string{
		`SELECT charter.grant_role('lee', 'president', 'platform')`,
		`SELECT charter.revoke_role(grant_id) FROM charter.seat_holders`,
		`SELECT charter.bind_login('$spare', 'pat')`,
		`SELECT charter.bind_login('$lee', 'pat')`,
		`SELECT charter.bind_login('$pat', 'lee')`,
		`SELECT charter.remove_login('$pat')`,
		`SELECT charter.add_gateway('$spare', 'agents')`,
		`SELECT charter.add_gateway('$agents', 'anyone')`,
		`SELECT charter.remove_login('$anyone'), charter.add_gateway('$anyone')`,
		`SELECT charter.use_jwt_claim('$anyone')`,
		`SELECT charter.add_gateway_group('$anyone')`,
		`SELECT charter.suspend_principal('pat')`,
		`SELECT charter.reinstate_principal('ai2')`,
		`SELECT charter.activate_handler('later', 'public.record_done')`,
		`SELECT charter.retire_action('task')`,
		`SELECT charter.declare_rule('high', '[{"holds": "approve"}]')`,
		`SELECT charter.declare_role('staff', 'human', is_seat => true)`,
		`SELECT charter.drop_gate('public.bill', 'delete')`,
		`UPDATE charter.apr_action_types SET rule_code = 'low'`,
		`UPDATE charter.human_org_role SET role_code = 'president' WHERE principal_id = 'lee'`,
		`UPDATE charter.human_org_role SET principal_id = 'lee' WHERE principal_id = 'pat'`,
	} {
		o.admin.Refused(t, isSealed, names.Replace(sql))
	}
	o.admin.Refused(t, isPermanent, `UPDATE charter.constitution SET sealed_at = NULL`)
	o.approve(o.propose("ann", "task", running(`SELECT charter.insert_grant('ann', 'president', 'platform', NULL, NULL, NULL)`)), "failed", "pat")

	o.admin.Run(t, names.Replace(`
		SELECT charter.grant_role('ann', 'department_lead', 'department', '2'), charter.bind_login('$spare', 'ann'), charter.suspend_principal('lee'),
		       charter.bind_login('$pat', 'pat'), charter.add_gateway('$anyone', 'agents'), charter.remove_login('$agents')`))
	o.admin.Want(t, "ai1,ai2,cal,pat,sue", `SELECT principal_id FROM charter.seat_holders ORDER BY 1`)
}

func TestAP16_EachSealedChangeHasItsRequest(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	spare, server := o.Login(t, "spare", "charter_user"), o.Login(t, "server", "charter_user")
	o.admin.Run(t, `SELECT charter.seal()`)
	amend := func(action, payload string) { o.approve(o.propose("ann", action, payload), "applied", "sue", "cal") }

	// The voters saw which logins the seat would go to.
	code := o.propose("ann", "grant_seat", `{"principal_id": "lee", "role_code": "president"}`)
	o.as("sue").Want(t, billLogins["lee"], `SELECT payload -> 'logins' ->> 0 FROM charter.inbox`)
	o.admin.Run(t, `SELECT charter.bind_login($1, 'lee')`, spare.Name)
	o.approve(code, "stale", "sue", "cal")
	o.admin.Run(t, `SELECT charter.remove_login($1)`, spare.Name)

	amend("bind_seat_login", `{"login": "`+spare.Name+`", "principal_id": "pat"}`)
	spare.Want(t, "pat", `SELECT charter.current_principal()`)
	amend("suspend_seat_holder", `{"principal_id": "pat", "reason": "on leave"}`)
	spare.Want(t, "NULL", `SELECT charter.current_principal()`)
	amend("reinstate_seat_holder", `{"principal_id": "pat"}`)
	amend("remove_seat_login", `{"login": "`+spare.Name+`"}`)
	spare.Want(t, "NULL", `SELECT charter.current_principal()`)
	amend("add_gateway", `{"login": "`+server.Name+`"}`)
	server.Run(t, `SELECT charter.act_as('pat')`)
	member := o.Login(t, "member", server.Name)
	member.Refused(t, denied, `SELECT charter.act_as('pat')`)
	amend("add_gateway", `{"login": "`+server.Name+`", "is_group": true}`)
	member.Run(t, `SELECT charter.act_as('pat')`)
	o.as("ann").Refused(t, string(pgcharter.ErrInvalidArgument), proposeAction, "add_gateway", `{"login": "charter_user", "is_group": true}`)
	amend("retire_action", `{"action_code": "tag"}`)
	o.as("ann").Refused(t, string(pgcharter.ErrActionRetired), proposeAction, "tag", `{}`)

	rival := o.propose("ann", "change_rule", `{"rule_code": "low", "seats": [{"holds": "seat"}]}`)
	amend("change_rule", `{"rule_code": "low", "seats": [{"holds": "approve", "count": 2}]}`)
	o.approve(rival, "stale", "sue", "cal")
	o.approve(o.change("ann", 1, `{"iban": "new"}`), "applied", "lee", "liz")
	o.as("ann").Refused(t, string(pgcharter.ErrAmendmentUnreachable), proposeAction, "change_rule", `{"rule_code": "amendment", "seats": [{"holds": "seat", "count": 9}]}`)
}

func TestRC4_BreakGlassLastsOneTransactionAndIsReviewed(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const breakGlass, backfill = `SELECT charter.break_glass('backfill');`, `UPDATE bill SET iban = 'filled' WHERE id <> 3;`
	o.admin.Run(t, `SELECT charter.seal()`)
	o.as("sue").Refused(t, denied, breakGlass)
	o.Login(t, "elsewhere", "charter_admin").Refused(t, denied, breakGlass)
	o.admin.Refused(t, badArgument, `SELECT charter.break_glass(' ')`)
	o.admin.Refused(t, string(pgcharter.ErrFrozen), breakGlass+`UPDATE bill SET iban = 'late' WHERE id = 3`)
	o.admin.Refused(t, string(pgcharter.ErrFrozen), breakGlass+`DELETE FROM bill_line WHERE id = 3`)
	o.admin.Refused(t, denied, breakGlass+`TRUNCATE bill CASCADE`)
	o.admin.Refused(t, needsApproval, `BEGIN; SAVEPOINT s;`+breakGlass+`ROLLBACK TO s;`+backfill)
	o.admin.Run(t, `ROLLBACK`)
	o.admin.Want(t, "0", `SELECT count(*) FROM charter.fallbacks`)

	o.admin.Run(t, `BEGIN;`+breakGlass+backfill+`
		INSERT INTO bill (id, status) VALUES (9, 'paid'); UPDATE bill SET status = 'draft' WHERE id = 2;
		SELECT charter.grant_role('lee', 'president', 'platform')`)
	o.Owner(t).Refused(t, needsApproval, `INSERT INTO bill (id, iban) VALUES (10, 'other session')`)
	o.admin.Run(t, `COMMIT`)
	o.admin.Want(t, "filled,filled,C,filled", `SELECT iban FROM bill WHERE id < 9 ORDER BY id`)
	o.admin.Refused(t, isPermanent, `DELETE FROM charter.admin_fallback_log`)

	review := o.admin.Text(t, `SELECT review_code FROM charter.fallbacks WHERE reason = 'backfill' AND login = session_user`)
	o.admin.Want(t, "update of public.bill,insert of public.bill,update of public.bill,granting a seat",
		`SELECT details ->> 'change' FROM charter.changelog WHERE kind = 'glass.used' AND subject = $1 ORDER BY entry_id`, review)
	o.as("sue").Want(t, "backfill", `SELECT reason FROM charter.inbox`)
	o.as("sue").Want(t, "rejected", castReject, review)
	o.admin.Want(t, "critical", `SELECT severity FROM charter.open_issues WHERE subject = $1`, review)

	// Two transactions in one message share their start time.
	o.admin.Refused(t, needsApproval, `BEGIN;`+breakGlass+`COMMIT; SET charter.in_break_glass = on; UPDATE bill SET iban = 'again' WHERE id = 1`)
}
