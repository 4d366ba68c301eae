package notify

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestABadAddressHoldsUpNoOther(t *testing.T) {
	f := newFirm(t)
	n := f.notifier()
	f.post.refusals.Store(lee, &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "no such user"})
	f.post.refusals.Store(liz, &smtp.SMTPError{Code: 452, Message: "mailbox full"})
	f.post.refusals.Store("max@firm.test", &smtp.SMTPError{Code: 554, EnhancedCode: smtp.EnhancedCode{5, 7, 1}, Message: "relay access denied"})
	f.admin.Run(t, `UPDATE person SET work_email = E'pat@firm.test\r\nBcc: ann@firm.test' WHERE id = 'pat';
		SELECT charter.grant_role(id, 'treasurer', 'platform', NULL) FROM unnest('{max,pat}'::text[]) id`)
	f.propose(1, `{"terms": "net"}`)
	f.round(n, ErrUndelivered)
	f.post.want(t, tia)
	if got := f.admin.Texts(t, openIssues); len(got) != 2 || !strings.Contains(got[0], "was refused") || !strings.Contains(got[1], "has no address") {
		t.Errorf("the issues are %q", got)
	}

	// The address is read anew for each attempt.
	f.post.refusals.Clear()
	f.admin.Run(t, `UPDATE person SET work_email = 'eliza@firm.test' WHERE id = 'liz'`)
	f.skipWaits()
	f.round(n, nil)
	f.post.want(t, "eliza@firm.test", "max@firm.test")
}

func TestAFailedMessageIsRetriedLaterAndLaterAndThenGivenUp(t *testing.T) {
	f := newFirm(t)
	var status atomic.Int32
	elsewhere := newReceiver(t, nil)
	hook := newReceiver(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", elsewhere.url)
		w.Header().Set("Retry-After", "600")
		w.WriteHeader(int(status.Load()))
	})
	code := f.propose(1, newIBAN)
	ids := map[string]bool{}
	for _, try := range []struct{ status, seconds int32 }{{500, 10}, {307, 20}, {404, 40}, {429, 600}} {
		status.Store(try.status)
		f.skipWaits()
		before := f.admin.Text(t, `SELECT now()::text`)
		f.round(f.notifier(hook.url), ErrUndelivered) // a new one each time, as after a restart
		ids[hook.want(t, "request.waiting lee liz")[0].id] = true
		f.admin.Want(t, "true", `SELECT due_at BETWEEN $1::text::timestamptz + make_interval(secs => $2) AND now() + make_interval(secs => $2 * 1.2)
			FROM charter.notification WHERE due_at IS NOT NULL`, before, try.seconds)
	}
	if len(ids) != 1 || elsewhere.count() > 0 {
		t.Errorf("the attempts had the ids %v, and %d followed a redirect", ids, elsewhere.count())
	}
	n := f.notifier(hook.url)
	f.round(n, nil)
	hook.want(t)

	// The outcome takes the place of what was never delivered.
	f.vote("lee", code, "approve")
	f.round(n, ErrUndelivered)
	f.admin.Run(t, `UPDATE charter.notification SET queued_at = now() - interval '73 hours'`)
	f.skipWaits()
	f.round(n, ErrUndelivered)
	hook.want(t, "request.applied ann", "request.applied ann")
	f.admin.Want(t, "0", keptRows)
	if got := f.admin.Text(t, openIssues); !strings.Contains(got, "every attempt failed") {
		t.Errorf("the issue is %q", got)
	}
}

func TestAMessageOutlivesTheCopyThatTookIt(t *testing.T) {
	f := newFirm(t)
	f.propose(1, newIBAN)
	f.gateway.Run(t, `SELECT charter.queue_notifications('{mail}')`)
	taken := f.gateway.Text(t, `SELECT email FROM charter.take_notification('mail')`)
	n := f.notifier()
	f.round(n, nil)
	f.post.want(t, map[string]string{lee: liz, liz: lee}[taken])
	f.skipWaits()
	f.round(n, nil)
	f.post.want(t, taken)
}

func TestCopiesShareTheWorkAndOutlastADeadReceiverAndALostConnection(t *testing.T) {
	f := newFirm(t)
	release := make(chan struct{})
	live, hung := newReceiver(t, nil), newReceiver(t, func(http.ResponseWriter, *http.Request) { <-release })
	broken := newReceiver(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	ctx, stop := context.WithCancel(t.Context())
	var copies sync.WaitGroup
	// The last serves only mail, and must still queue for the others' webhooks.
	for _, n := range []Notifier{f.notifier(hung.url, broken.url, live.url), f.notifier(live.url, hung.url), f.notifier()} {
		if err := n.Check(ctx); err != nil {
			t.Fatal(err)
		}
		copies.Go(func() { n.Run(ctx) })
	}
	finish := sync.OnceFunc(func() { stop(); close(release); copies.Wait() })
	defer finish()
	f.db.Superuser(t).Run(t, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'pgcharter'`)

	const requests = 8
	for bill := range requests {
		f.propose(bill+1, newIBAN)
	}
	harness.Eventually(t, "every message", func() bool {
		return live.count() >= requests && f.post.count() >= 2*requests && hung.count() > 0 && broken.count() > 0
	})
	finish()
	seen := map[string]bool{}
	for _, c := range live.empty() {
		if seen[c.Data.RequestCode] {
			t.Errorf("%s came twice", c.Data.RequestCode)
		}
		seen[c.Data.RequestCode] = true
	}
	if got := f.post.count(); got != 2*requests {
		t.Errorf("%d letters came, want %d", got, 2*requests)
	}
}

func TestMailIsEncryptedOrNotSent(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		server, scheme, password string
		isTrusted                bool
		failure                  string
	}{
		{"starttls", "smtp", testPassword, true, ""},
		{"tls", "smtps", testPassword, true, ""},
		{"starttls", "smtp", testPassword, false, "certificate"},
		{"tls", "smtps", testPassword, false, "certificate"},
		{"plain", "smtp", testPassword, true, "STARTTLS"},
		{"starttls", "smtp", "wrong", true, "AUTH"},
	} {
		office := newPostOffice(t, c.server)
		m, err := newMailer(fmt.Sprintf("%s://robot:%s@%s", c.scheme, c.password, office.address), "robot@firm.test", "")
		if err != nil {
			t.Fatal(err)
		} else if c.isTrusted {
			m.tls.RootCAs = office.roots
		}
		tried := m.send(t.Context(), message{NotificationID: "id", Recipients: []string{ann}})
		if c.failure == "" {
			office.want(t, ann)
		} else if office.want(t); tried.result != failed || !strings.Contains(tried.err.Error(), c.failure) {
			t.Errorf("%+v gave %+v", c, tried)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	t.Parallel()
	const name = "Zoë <!channel> & co\r\nBcc: lee@firm.test"
	n := message{NotificationID: "id", News: "waiting", RequestCode: "APR-001", ActionCode: "row_change", Action: "add", Resource: name, Proposer: name, Recipients: []string{ann}}
	office := newPostOffice(t, "plain")
	m, err := newMailer("smtp://robot:"+testPassword+"@"+office.address+"?tls=off", "robot@firm.test", "")
	if err != nil {
		t.Fatal(err)
	}
	m.send(t.Context(), n)
	if l := office.want(t, ann)[0]; !strings.HasSuffix(l.subject, `insert into Zoë <!channel> & co\r\nBcc: lee@firm.test`) || l.header.Get("Bcc") != "" {
		t.Errorf("the letter is %+v", l)
	}
	if text := payloadOf(n).Text; strings.ContainsAny(text, "<>\r") || !strings.Contains(text, "&lt;!channel&gt; &amp; co") {
		t.Errorf("Slack would get %q", text)
	}
}
