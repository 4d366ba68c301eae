package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAP14_ANotificationIsForTheNotifierAndHoldsNoValue(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	notifier, other := project.Gateway(t, o.DB, "anyone"), o.Login(t, "other", "charter_user")
	o.admin.Run(t, `SELECT charter.add_consumer('pgcharter.notify', $1, '{request.}'), charter.add_consumer('mailer', $2)`, notifier.Name, other.Name)
	o.change("ann", 1, `{"iban": "secret"}`)

	notifier.Run(t, `SELECT charter.queue_notifications('{hook}')`)
	taken := notifier.Text(t, `SELECT to_jsonb(n)::text FROM charter.take_notification('hook') n`)
	if !strings.Contains(taken, `"lee"`) || strings.Contains(taken, "secret") || strings.Contains(taken, "because") || strings.Contains(taken, `"id"`) {
		t.Errorf("the notifier got %s", taken)
	}
	for _, call := range []string{`queue_notifications('{hook}')`, `take_notification('hook')`, `settle_notification(gen_random_uuid(), 'sent', 0)`} {
		notifier.Run(t, `SELECT charter.`+call)
		other.Refused(t, denied, `SELECT charter.`+call)
		notifier.Run(t, `BEGIN; SELECT charter.act_as('ann')`)
		notifier.Refused(t, denied, `SELECT charter.`+call)
		notifier.Run(t, `ROLLBACK`)
	}
}
