package invariants

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const onCallSchema = `
CREATE TABLE alarm (id integer PRIMARY KEY, dept integer NOT NULL);
CREATE TABLE secret (id integer PRIMARY KEY, dept integer NOT NULL);
CREATE TABLE vault (id integer PRIMARY KEY);
INSERT INTO alarm VALUES (1, 1), (2, 2);`

const onCallCharter = `
tables:
  public.alarm: {scopes: {department: dept}}
  public.secret: {scopes: {department: dept}}
  public.vault: {}
roles:
  on_call:
    holder: human
    requestable: {rule: low, at_most: 4 hours}
    permissions: [{verb: view, resource: "*"}]
  manager:
    may_delegate: [manager]
    permissions: [{verb: [view, approve, delegate], resource: [public.alarm, public.secret]}]
  alarm_manager:
    permissions: [{verb: [view, approve], resource: public.alarm}]
`

const (
	askForRole = `SELECT charter.request_role($1, $2, nullif($3, ''), $4::text::interval, 'the pager went')`
	alarmIDs   = `SELECT id FROM alarm ORDER BY id`
)

var onCall = project.Kit.Extend(func(t testing.TB, db *harness.DB) { project.New(t, db, onCallSchema, onCallCharter).Apply(t) })

func TestAC5_ARequestedRoleEndsByItself(t *testing.T) {
	t.Parallel()
	db := onCall.Clone(t)
	ann, meg := project.Human(t, db, "ann"), project.Human(t, db, "meg", "manager department 1")
	db.Owner(t).Run(t, `SELECT charter.grant_role('meg', 'president', 'platform'); SELECT charter.grant_role('ann', 'sovereign', 'platform');
		SELECT charter.seal()`)
	ann.Want(t, "on_call low 04:00:00", `SELECT concat_ws(' ', role_code, request_rule, request_at_most) FROM charter.roles WHERE request_rule IS NOT NULL`)

	ann.Run(t, `SET IntervalStyle = sql_standard`)
	code := ann.Text(t, askForRole, "on_call", "department", "1", "1 day -20 hours")
	meg.Want(t, "{low} ann the pager went 04:00:00", `SELECT concat_ws(' ', rules, subject, reason, payload ->> 'duration') FROM charter.inbox`)
	ann.Want(t, "", alarmIDs)
	meg.Want(t, "applied", castApprove, code)
	ann.Want(t, "1", alarmIDs)
	ann.Want(t, "true", `
		SELECT g.expires_at = r.decided_at + interval '4 hours' AND (g.granted_by, g.created_by_law) = ('meg', r.request_code)
		FROM charter.requests r JOIN charter.grants g ON g.grant_id = (r.result ->> 'grant_id')::uuid`)

	db.Owner(t).Run(t, `UPDATE charter.human_org_role SET expires_at = expires_at - interval '4 hours' WHERE role_code = 'on_call'`)
	ann.Want(t, "", alarmIDs)
	db.Owner(t).Refused(t, isSealed, `UPDATE charter.org_role_registry SET request_seconds = 86400 WHERE role_code = 'on_call'`)
	db.Owner(t).Refused(t, isSealed, `SELECT charter.declare_requestable('manager', 'low', 60)`)
}

func TestAP14_ARoleIsApprovedOnlyByWhoApprovesAllThatItOpens(t *testing.T) {
	t.Parallel()
	db := onCall.Clone(t)
	ann, meg := project.Human(t, db, "ann", "manager department 1"), project.Human(t, db, "meg", "manager platform")
	moe, al := project.Human(t, db, "moe", "manager department 2"), project.Human(t, db, "al", "alarm_manager platform")
	ann.Run(t, delegate, "moe", "manager", "department", "1", "1 day")

	code := ann.Text(t, askForRole, "on_call", "department", "1", "1 hour")
	for _, voter := range []*harness.Conn{ann, moe, al} {
		voter.Refused(t, denied, castApprove, code)
	}
	meg.Want(t, "applied", castApprove, code)

	// A department's grant does not reach the vault, and the platform's does.
	meg.Refused(t, denied, castApprove, ann.Text(t, askForRole, "on_call", "platform", "", "1 hour"))
	code = ann.Text(t, askForRole, "on_call", "collection", "alarm", "1 hour")
	moe.Refused(t, denied, castApprove, code)
	al.Want(t, "applied", castApprove, code)
	ann.Want(t, "1,2", alarmIDs)
}

func TestAP16_OnlyWhatTheCharterOffersCanBeRequested(t *testing.T) {
	t.Parallel()
	db := onCall.Clone(t)
	ann := project.Human(t, db, "ann")
	for _, duration := range []any{"4 hours 1 second", "0", "-1 hour", "1 year -360 days 1 hour", nil} {
		ann.Refused(t, badArgument, askForRole, "on_call", "department", "1", duration)
	}
	ann.Refused(t, badArgument, askForRole, "on_call", "department", "", "1 hour")
	ann.Refused(t, badArgument, `SELECT charter.request_role('on_call', 'platform', NULL, '1 hour', ' ')`)
	ann.Refused(t, badArgument, proposeAction, "role.request",
		`{"principal_id": "bob", "role_code": "on_call", "scope_kind": "platform", "duration": "1 hour", "reason": "for a friend"}`)
	ann.Refused(t, denied, askForRole, "manager", "department", "1", "1 hour")
	project.Agent(t, db, "bot").Refused(t, string(pgcharter.ErrWrongHolder), askForRole, "on_call", "department", "1", "1 hour")

	db.Owner(t).Run(t, `SELECT charter.declare_requestable('president', 'low', 3600)`)
	ann.Refused(t, denied, askForRole, "president", "platform", "", "1 hour")
	ann.Want(t, "0", `SELECT count(*) FROM charter.requests`)
}

func TestMG8_TheTermsOfARequestableRoleFollowTheCharter(t *testing.T) {
	t.Parallel()
	const terms = `SELECT concat_ws(' ', request_rule, request_at_most) FROM charter.roles WHERE role_code = 'on_call'`
	p := project.Governed(t, onCallSchema, onCallCharter)
	admin, ann := p.DB.Owner(t), project.Human(t, p.DB, "ann")
	meg, mia := project.Human(t, p.DB, "meg", "manager platform"), project.Human(t, p.DB, "mia", "manager platform")
	long, short := ann.Text(t, askForRole, "on_call", "department", "1", "4 hours"), ann.Text(t, askForRole, "on_call", "department", "2", "1 hour")

	p.EditCharter(t, "{rule: low, at_most: 4 hours}", "{rule: cross_sign, at_most: 90 min}")
	p.Apply(t)
	for code, status := range map[string]string{long: "failed", short: "applied"} {
		meg.Want(t, "pending", castApprove, code)
		mia.Want(t, status, castApprove, code)
	}
	ann.Want(t, "2", alarmIDs)

	p.EditCharter(t, "requestable: {rule: cross_sign, at_most: 90 min}", "")
	p.Apply(t)
	admin.Want(t, "", terms)
	p.Down(t)
	admin.Want(t, "cross_sign 01:30:00", terms)
	p.Up(t)
	runCommand(t, admin, "verify", "-f", p.CharterFile())

	admin.Run(t, `SELECT charter.declare_requestable('manager', 'low', 60)`)
	url, _, _ := strings.Cut(admin.URL, "?")
	said, err := exec.CommandContext(t.Context(), harness.Command(t), "verify", "-f", p.CharterFile(), "--db", url).CombinedOutput()
	if err == nil || !strings.Contains(string(said), "charter.drop_requestable(role_code => 'manager')") {
		t.Errorf("verify should find a role that was made requestable by hand, and gave %v:\n%s", err, said)
	}
}
