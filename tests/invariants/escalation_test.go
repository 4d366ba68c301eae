package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

const (
	escalateBill    = `SELECT charter.escalate('bill', 'help', '{"id": 1}')`
	escalateRequest = `SELECT charter.escalate_request($1, 'nobody votes')`
	storyOf         = `SELECT concat_ws(' | ', addressed_to, status, outcome) FROM charter.requests WHERE request_code = $1`
)

// ignore lets a request's time run out, sweeps, and returns the code of the request that replaces it.
func (o *office) ignore(code string) string {
	o.t.Helper()
	clock := o.Superuser(o.t)
	clock.Run(o.t, `SET session_replication_role = replica`)
	clock.Run(o.t, `UPDATE charter.approval_requests SET expires_at = now() WHERE request_code = $1`, code)
	o.as("ann").Want(o.t, "nobody answered in time, and the next sweep takes it further", outcomeOf, code)
	o.admin.Want(o.t, "1", `SELECT requests_expired FROM charter.sweep()`)
	return o.as("ann").Text(o.t, `SELECT replaced_by FROM charter.my_requests WHERE request_code = $1`, code)
}

func TestAC9_ADelegateAnswersAnEscalation(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.admin.Run(t, `SELECT charter.suspend_principal('lee'), charter.suspend_principal('liz')`)
	dee := project.Human(t, o.DB, "dee", "domain_admin platform")
	bob, early := project.Human(t, o.DB, "bob"), project.Human(t, o.DB, "early")
	dee.Run(t, `SELECT charter.delegate_role_later('early', 'department_lead', 'department', '1', now() + '1 day', now() + '2 days')`)
	o.as("ann").Want(t, "domain_admin | pending", storyOf, o.as("ann").Text(t, escalateBill))

	dee.Run(t, delegate, "bob", "department_lead", "department", "1", "1 day")
	first, second := o.as("ann").Text(t, escalateBill), o.as("ann").Text(t, escalateBill)
	early.Refused(t, denied, castApprove, first)
	bob.Want(t, "applied", castApprove, first)
	o.as("ann").Want(t, "department_lead | applied | bob agreed for role department_lead; that alone changes nothing", storyOf, first)

	// A delegator does not answer themselves through a delegate.
	project.Grant(t, o.admin, "dee", "staff department 1")
	dee.Want(t, "council | pending", storyOf, dee.Text(t, escalateBill))

	o.admin.Run(t, `SELECT charter.suspend_principal('dee')`)
	bob.Refused(t, denied, castApprove, second)
}

func TestAC9_AnIgnoredEscalationMovesUpAndEndsAsAnIssue(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	ann := o.as("ann")
	first := ann.Text(t, escalateBill)
	second := o.ignore(first)
	ann.Want(t, "department_lead | expired | nobody answered in time, so it went up to role council as "+second, storyOf, first)
	o.as("cal").Want(t, "ann help "+first, `SELECT concat_ws(' ', proposer, reason, replaces) FROM charter.inbox`)
	o.as("lee").Want(t, "", `SELECT request_code FROM charter.inbox`)

	// The sovereign escalates to the council, which was asked.
	third := o.ignore(second)
	ann.Want(t, "sovereign | pending", storyOf, third)
	const issue = `SELECT subject FROM charter.open_issues WHERE issue_type = 'escalation_unanswered'`
	o.admin.Want(t, "", issue)
	if next := o.ignore(third); next != "NULL" {
		t.Errorf("%s went on to %s", third, next)
	}
	o.admin.Want(t, third, issue)
	o.admin.Want(t, "true", `SELECT r.outcome LIKE '%issue ' || i.issue_id || ' is open' FROM charter.requests r
		JOIN charter.open_issues i ON i.issue_id = (r.result ->> 'issue_id')::bigint WHERE r.request_code = $1`, third)

	// A step up takes votes, but not from whoever escalated, although they have come to hold its role.
	up := o.ignore(ann.Text(t, escalateBill))
	project.Grant(t, o.admin, "ann", "council platform")
	ann.Refused(t, denied, castApprove, up)
	o.approve(up, "applied", "cal")
}

func TestAC9_AnEscalationSaysWhatBecameOfItsRequest(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	lee, matter := o.as("lee"), o.change("ann", 1, `{"iban": "new"}`)
	answered, overtaken := lee.Text(t, escalateRequest, matter), lee.Text(t, escalateRequest, matter)
	o.approve(answered, "applied", "cal")
	lee.Want(t, "council | applied | cal agreed for role council; that alone does not decide "+matter, storyOf, answered)

	o.approve(matter, "applied", "liz")
	lee.Want(t, "council | stale | "+matter+" was applied meanwhile", storyOf, overtaken)
	o.as("cal").Want(t, "", `SELECT request_code FROM charter.inbox`)
	lee.Want(t, "council | pending", storyOf, lee.Text(t, escalateRequest, matter))
}
