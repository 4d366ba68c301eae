package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/desk"
)

func TestAP14_AnAuditorReadsRequestsAndChangesNothing(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	many := o.changes("bot", reprice(1, 20), reprice(51, 20))
	o.as("lee").Want(t, "pending", `SELECT charter.vote($1, 'approve', 'checked')`, many)
	o.as("pat").Run(t, addComment, many, "Why now?")
	deletion := o.changes("bot", `{"table": "po", "operation": "delete", "key": {"id": 1}}`)

	auditor := o.Login(t, "auditor", "charter_user")
	sources := []string{"requests", "request_rows", "request_changes", "request_cascades", "request_seats", "votes", "comments"}
	for _, source := range sources {
		auditor.Want(t, "0", `SELECT count(*) FROM charter.`+source)
	}
	o.admin.Run(t, `SELECT charter.add_auditor($1)`, auditor.Name)
	for _, source := range append(sources, "request_children('"+deletion+"')") {
		whole := `SELECT string_agg(s::text, E'\n' ORDER BY s::text) FROM charter.` + source + ` s`
		want := o.admin.Text(t, whole)
		if want == "NULL" {
			t.Fatalf("%s is empty", source)
		}
		auditor.Want(t, want, whole)
	}
	for code, rows := range map[string]int{many: 2, deletion: 1} {
		shown, err := desk.Desk{Target: connect.Target{URL: auditor.URL}}.Show(t.Context(), code, desk.Extent{})
		if err != nil || len(shown.Rows) != rows || !shown.Rows[0].ShowsValues || len(shown.Seats) == 0 {
			t.Errorf("show %s gave an auditor %+v, %v", code, shown, err)
		}
	}

	// Max is a principal too, who has no part in the deletion.
	o.admin.Run(t, `SELECT charter.add_auditor($1)`, o.as("max").Name)
	o.as("max").Want(t, "true", `SELECT shows_values FROM charter.requests WHERE request_code = $1`, deletion)
	o.as("max").Want(t, "0", inInbox, deletion)
	for _, write := range []string{castApprove, castReject, `SELECT charter.comment($1, 'no')`, `SELECT charter.withdraw($1)`, `SELECT charter.apply($1)`} {
		auditor.Refused(t, denied, write, deletion)
		o.as("max").Refused(t, denied, write, deletion)
	}
	o.as("max").Refused(t, string(pgcharter.ErrUnknownRequest), `SELECT charter.escalate_request($1, 'no')`, deletion)
}
