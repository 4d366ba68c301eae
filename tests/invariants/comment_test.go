package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
)

const (
	addComment = `SELECT charter.comment($1, $2)`
	threadOf   = `SELECT concat_ws(' ', author, is_human, body) FROM charter.comments WHERE request_code = $1 ORDER BY comment_id`
)

func TestAP14_AThreadIsForThoseWhoSeeTheValues(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 1, `{"iban": "new"}`)
	o.as("lee").Run(t, addComment, code, "Whose account?")
	o.as("ai1").Run(t, addComment, code, "approve")

	const thread = "lee t Whose account?,ai1 f approve"
	o.as("ann").Want(t, thread, threadOf, code)
	o.admin.Want(t, thread, threadOf, code)
	o.as("max").Want(t, "", threadOf, code)
	o.as("max").Refused(t, string(pgcharter.ErrUnknownRequest), addComment, code, "me too")
	o.admin.Refused(t, denied, addComment, code, "from no principal")

	plan := func(guess string) string {
		return strings.ReplaceAll(strings.Join(o.as("max").Texts(t,
			`EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF, BUFFERS OFF) SELECT FROM charter.comments WHERE body = '`+guess+`'`), "\n"), guess, "?")
	}
	if right, wrong := plan("approve"), plan("disagree"); right != wrong {
		t.Errorf("a plan confirms a guess at a hidden comment:\n%s\n\n%s", right, wrong)
	}

	// The row leaves lee's sight. Having voted, lee keeps the request's outline.
	o.approve(code, "applied", "lee")
	o.admin.Run(t, `UPDATE bill SET dept = 2 WHERE id = 1`)
	o.as("lee").Want(t, "false", `SELECT shows_values FROM charter.requests WHERE request_code = $1`, code)
	o.as("lee").Want(t, "", threadOf, code)
	o.as("lee").Refused(t, denied, addComment, code, "still here")
}

func TestAP1_ACommentIsNoVote(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 1, `{"iban": "new"}`)
	o.as("lee").Run(t, addComment, code, "approve")
	o.as("lee").Want(t, "pending", statusOf, code)
	o.as("lee").Want(t, "0", `SELECT count(*) FROM charter.votes`)
	o.as("lee").Want(t, code, `SELECT request_code FROM charter.inbox`)

	o.as("lee").Want(t, "rejected", castReject, code)
	o.as("ann").Run(t, addComment, code, "Why?")
	o.as("lee").Want(t, "lee t approve,ann t Why?", threadOf, code)
}

func TestRC1_ACommentIsRecordedWithNothingOfItsText(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code, ann := o.change("ann", 1, `{"iban": "new"}`), o.as("ann")
	id := ann.Text(t, addComment, code, "a secret")
	o.admin.Want(t, `ann `+code+` {"comment_id": `+id+`}`,
		`SELECT concat_ws(' ', principal_id, subject, details) FROM charter.registry_changelog WHERE kind = 'request.commented'`)
	o.admin.Want(t, code+` {"author": "ann", "comment_id": `+id+`}`,
		`SELECT concat_ws(' ', subject, refs) FROM charter.event_outbox WHERE event_code = 'request.commented'`)
	o.admin.Refused(t, isPermanent, `UPDATE charter.request_comment SET body = 'other'`)
	o.admin.Refused(t, isPermanent, `DELETE FROM charter.request_comment`)

	for _, body := range []any{nil, "", " \n", strings.Repeat("é", 10001)} {
		ann.Refused(t, badArgument, addComment, code, body)
	}
	ann.Run(t, addComment, code, strings.Repeat("é", 10000))
	ann.Run(t, `SELECT charter.comment($1, 'again') FROM generate_series(3, 200)`, code)
	ann.Refused(t, badArgument, addComment, code, "one too many")
	o.as("lee").Run(t, addComment, code, "Others are not shut out.")
}
