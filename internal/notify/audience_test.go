package notify

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestVotersAndThenTheProposerGetALinkAndNoValue(t *testing.T) {
	f := newFirm(t)
	hook := newReceiver(t, nil)
	n := f.notifier(hook.url)
	code := f.propose(1, newIBAN)
	f.round(n, nil)
	letters, calls := f.post.want(t, lee, liz), hook.want(t, "request.waiting lee liz")

	f.as("lee", `SELECT charter.comment($1, 'PRIVATE-COMMENT')::text`, code)
	f.round(n, nil)
	f.post.want(t)

	f.vote("lee", code, "approve")
	f.round(n, nil)
	letters, calls = append(letters, f.post.want(t, ann)...), append(calls, hook.want(t, "request.applied ann")...)
	f.admin.Want(t, "0", keptRows)

	if got := letters[0].subject + "; " + letters[2].subject; got !=
		"APR-001 waits for approval: update of public.bill; APR-001 was approved and applied: update of public.bill" {
		t.Errorf("the subjects are %q", got)
	}
	var texts []string
	for _, l := range letters {
		texts = append(texts, fmt.Sprint(l.header, l.body))
	}
	for _, c := range calls {
		texts = append(texts, c.body, c.Text)
	}
	for _, text := range texts {
		if !strings.Contains(text, "https://firm.test/approvals/requests/APR-001") || regexp.MustCompile(`-IBAN|PRIVATE|987654001`).MatchString(text) {
			t.Errorf("a message lacks the link, or tells too much: %s", text)
		}
	}
}

func TestEachIsToldWhenTheirSeatOpens(t *testing.T) {
	f := newFirm(t)
	n := f.notifier()
	project.Grant(t, f.admin, "liz", "treasurer platform")
	code := f.propose(1, `{"amount": 5}`)
	f.round(n, nil)
	f.post.want(t, lee, liz)

	f.vote("lee", code, "approve")
	f.round(n, nil)
	f.post.want(t, liz, tia)

	f.vote("tia", code, "reject")
	f.round(n, nil)
	if got := f.post.want(t, ann)[0].subject; !strings.Contains(got, "was rejected") {
		t.Errorf("the subject is %q", got)
	}
}

func TestNobodyIsToldTwiceOrOfWhatNeedsThemNoLonger(t *testing.T) {
	f := newFirm(t)
	n := f.notifier()
	code := f.propose(1, `{"terms": "net"}`)
	f.round(n, nil)
	f.post.want(t, lee, liz, tia)
	f.vote("tia", code, "approve")
	f.round(n, nil)
	f.post.want(t)

	// Lee fills the only seat that Liz could, before a word has gone out.
	f.vote("lee", f.propose(2, `{"terms": "net"}`), "approve")
	f.as("ann", `SELECT charter.withdraw($1)`, f.propose(3, newIBAN))
	f.propose(4, newIBAN)
	f.admin.Run(t, `UPDATE bill SET author = 'lee' WHERE id = 987654004`) // which leaves that one stale
	f.round(n, nil)
	f.post.want(t, tia)
}

func TestManyRowsAndEscalationsFindTheirPeople(t *testing.T) {
	f := newFirm(t)
	hook := newReceiver(t, nil)
	n := f.notifier(hook.url)
	f.admin.Run(t, `SELECT charter.suspend_principal('liz')`)
	code := f.as("bot", `SELECT charter.propose_changes(jsonb_agg(jsonb_build_object(
		'table', 'bill', 'operation', 'update', 'key', jsonb_build_object('id', id), 'values', $1::jsonb)), 'why') FROM unnest('{2,987654001}'::int[]) id`, newIBAN)
	f.round(n, nil)
	f.post.want(t, lee, "max@firm.test")
	f.vote("max", code, "reject")
	f.round(n, nil)
	f.post.want(t) // an agent gets no mail
	hook.want(t, "request.waiting lee max", "request.rejected bot")

	f.as("ann", `SELECT charter.escalate('public.bill', 'PRIVATE-REASON', '{"id": 987654001}')`)
	f.round(n, nil)
	if got := f.post.want(t, lee)[0].subject; got != "APR-002 waits for an answer: escalation to department_lead" {
		t.Errorf("the subject is %q", got)
	}
}

func TestAReviewFindsWhatNoEventTells(t *testing.T) {
	f := newFirm(t)
	f.admin.Run(t, `SELECT charter.remove_consumer('pgcharter.notify')`)
	f.vote("lee", f.propose(1, newIBAN), "approve")
	f.propose(2, newIBAN)
	f.enrol()
	n := f.notifier()
	f.round(n, nil)
	f.post.want(t, lee, liz)

	project.Grant(t, f.admin, "pat", "department_lead department 1")
	f.admin.Run(t, `UPDATE charter.notification_channel SET review_at = now()`)
	f.round(n, nil)
	f.post.want(t, "pat@firm.test")

	f.admin.Run(t, `SELECT charter.remove_consumer('pgcharter.notify')`)
	f.admin.Want(t, "0", keptRows)
}

func TestAProposerIsToldOnceThatARequestIsOutOfDate(t *testing.T) {
	f := newFirm(t)
	n := f.notifier()
	review := func() {
		f.admin.Run(t, `UPDATE charter.notification_channel SET review_at = now()`)
		f.round(n, nil)
	}
	code := f.propose(1, newIBAN)
	review()
	f.post.want(t, lee, liz)

	f.admin.Run(t, `UPDATE bill SET author = 'lee' WHERE id = 987654001`)
	review()
	if got := f.post.want(t, ann)[0].subject; !strings.Contains(got, "is out of date") {
		t.Errorf("the subject is %q", got)
	}
	review()
	f.vote("lee", code, "approve") // which ends it as stale
	review()
	f.post.want(t)
	f.admin.Want(t, "0", keptRows)
}

func TestMessagesNamePeople(t *testing.T) {
	f := newFirm(t)
	hook := newReceiver(t, nil)
	f.admin.Run(t, `UPDATE person SET full_name = initcap(id) || ' <Ash>' WHERE id IN ('ann', 'lee')`)
	f.propose(1, newIBAN)
	f.round(f.notifier(hook.url), nil)
	if got := f.post.want(t, lee, liz)[0].body; !strings.Contains(got, "It comes from Ann <Ash> (ann).") {
		t.Errorf("the mail says %q", got)
	}
	if got := hook.want(t, "request.waiting lee liz")[0].Text; !strings.Contains(got, "From: Ann &lt;Ash&gt; (ann)\nCan vote: Lee &lt;Ash&gt;, liz") {
		t.Errorf("the webhook says %q", got)
	}
	if got := (message{ActionCode: "role.request"}).matter(); got != "role request" {
		t.Errorf("a request for a role is called %q", got)
	}
}

func TestTheChartersEmailColumnIsCheckedAndFollowed(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	p := project.New(t, db, firmSchema, strings.Replace(firmCharter, "email: work_email", "email: born", 1))
	p.Refused(t, "born has type date, which cannot hold an e-mail address")
	p.EditCharter(t, "email: born", "email: work_email")
	p.Apply(t)
	admin := db.Owner(t)
	admin.Want(t, lee, `SELECT charter.email_of('lee')`)

	admin.Run(t, `UPDATE charter.person_column SET column_name = 'id' WHERE detail = 'email'`)
	if out, _ := execCommand(t, "verify", "-f", p.CharterFile(), "--db", db.OwnerURL()); !strings.Contains(out, "charter.declare_person_column") {
		t.Errorf("verify does not say how to put the column back:\n%s", out)
	}
	p.EditCharter(t, "email: work_email, ", "")
	p.Apply(t)
	admin.Want(t, "NULL", `SELECT charter.email_of('lee')`)
}
