package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
)

func TestAP3_SeatsInOrderOpenOneAfterAnother(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	code := o.changes("bot", reprice(1, 2000))
	o.as("tia").Want(t, "0", inInbox, code)
	o.as("tia").Refused(t, notYourTurn, castApprove, code)
	o.approve(code, "pending", "lee")
	o.as("tia").Want(t, "1", inInbox, code)
	o.approve(code, "applied", "tia")

	// Tom could fill either seat. His early vote is the lead's, and he must sign again as treasurer.
	code = o.changes("bot", reprice(2, 2000))
	o.approve(code, "pending", "tom", "tom")
	o.as("tom").Want(t, "0", inInbox, code)
	o.approve(code, "pending", "lee", "lee")
	o.as("tom").Want(t, "1", inInbox, code)
	o.approve(code, "applied", "tom")
	o.admin.Want(t, "tom", `SELECT approver FROM charter.requests WHERE request_code = $1`, code)
	o.admin.Want(t, "3", `SELECT count(*) FROM charter.changelog WHERE kind = 'request.voted' AND subject = $1`, code)

	o.as("tia").Want(t, "rejected", castReject, o.changes("bot", reprice(3, 2000)))
}

func TestAP2_TheRowsOwnerFillsNoSeatOfARuleThatSaysSo(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	o.admin.Run(t, `UPDATE price SET keeper = 'lee' WHERE id IN (1, 2, 3)`)
	o.approve(o.changes("bot", reprice(1, 11)), "applied", "lee")

	// Lee counts for rule low, and not for purchase.
	code := o.changes("bot", reprice(2, 2000))
	o.approve(code, "pending", "lee")
	o.as("tia").Refused(t, notYourTurn, castApprove, code)
	o.approve(code, "applied", "liz", "tia")

	code = o.changes("bot", reprice(3, 2000), reprice(4, 2000))
	o.approve(code, "pending", "lee", "tia", "liz")
	o.approve(code, "applied", "tia")

	code = o.changes("bot", update("price", 5, `{"amount": 2000, "keeper": "tia"}`))
	o.approve(code, "pending", "lee")
	if refusal := o.as("tia").Refused(t, denied, castApprove, code); !strings.Contains(refusal.Message, "owner") {
		t.Errorf("the refusal does not say why: %s", refusal.Message)
	}
}

func TestAP9_AStaleRequestSaysSoAtOnce(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	for id, code := range map[int]string{1: o.changes("bot", reprice(1, 2000)), 3: o.changes("bot", reprice(2, 2000), reprice(3, 2000))} {
		o.as("lee").Want(t, "pending", statusOf, code)
		o.as("lee").Want(t, "1", inInbox, code)
		o.admin.Run(t, `UPDATE price SET cost = 1 WHERE id = $1`, id)
		o.as("bot").Want(t, "stale", statusOf, code)
		o.as("lee").Want(t, "0", inInbox, code)
		o.approve(code, "stale", "lee")
		o.admin.Want(t, "stale", `SELECT status FROM charter.approval_requests WHERE request_code = $1`, code)
	}
}

func TestAP9_IgnoredColumnsLeaveARequestFreshAndKeepTheirValues(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	const notes = `SELECT concat_ws(' ', amount::int, note) FROM price WHERE id = $1`
	code := o.changes("bot", reprice(1, 11), update("price", 2, `{"amount": 11, "note": "proposed"}`), update("price", 3, `{"amount": 11, "note": "proposed"}`),
		update("po", 1, `{"title": "new"}`))
	onlyNote := o.changes("bot", update("price", 2, `{"note": "proposed"}`))
	o.admin.Run(t, `UPDATE price SET note = 'later', updated_at = now() WHERE id IN (1, 2); UPDATE po_line SET seen_at = now()`)
	o.as("bot").Want(t, "stale", statusOf, onlyNote)
	o.approve(code, "applied", "lee")
	for id, want := range map[int]string{1: "11 later", 2: "11 later", 3: "11 proposed"} {
		o.admin.Want(t, want, notes, id)
	}

	code = o.changes("bot", update("po", 1, `{"title": "newer"}`))
	o.admin.Run(t, `UPDATE po_line SET price = price + 1`)
	o.as("bot").Want(t, "stale", statusOf, code)
}

func TestARequestSaysWhyNobodyCouldCompleteIt(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	one, many := o.changes("bot", reprice(1, 2000)), o.changes("max", reprice(51, 11), reprice(52, 14))
	o.admin.Want(t, "NULL", whyBlocked, one)
	o.admin.Want(t, "NULL", whyBlocked, many)

	o.admin.Run(t, `SELECT charter.suspend_principal(id, 'away') FROM unnest('{pat,tia,lee,liz}'::text[]) id`)
	o.admin.Want(t, "rule low needs 1 human approver for row 1, and nobody could fill that seat, leaving out the proposer", whyBlocked, many)
	if why := o.admin.Text(t, whyBlocked, one); !strings.HasPrefix(why, "rule purchase needs 1 ") || !strings.Contains(why, "its other seats") {
		t.Errorf("Tom cannot fill both seats, but the request says: %s", why)
	}
}

func TestAnAdministratorWithdrawsOnlyForASuspendedProposer(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	const withdraw = `SELECT charter.withdraw($1)`
	code := o.changes("bot", reprice(1, 11))
	o.admin.Refused(t, denied, withdraw, code)
	o.admin.Run(t, `SELECT charter.suspend_principal('bot', 'away')`)
	o.as("lee").Refused(t, denied, withdraw, code)
	o.admin.Want(t, "withdrawn", withdraw, code)
	o.as("lee").Refused(t, isClosed, castApprove, code)
}

func TestAP6_NoVoteCarriesOverToAReplacement(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	old, list := o.changes("bot", reprice(1, 11), reprice(51, 11)), changeList(reprice(1, 12), reprice(51, 12))
	o.approve(old, "pending", "lee")
	o.as("pat").Refused(t, denied, replaceWith, list, old)
	o.as("bot").Refused(t, badArgument, replaceWith, changeList(reprice(1, 10)), old)
	o.as("bot").Want(t, "pending", statusOf, old)

	const retry = `SELECT charter.propose_changes($1, 'again', 'key', $2)`
	code := o.as("bot").Text(t, retry, list, old)
	o.as("bot").Want(t, code, retry, list, old)
	o.as("bot").Refused(t, string(pgcharter.ErrIdempotencyConflict), retry, list, nil)
	o.as("bot").Refused(t, isClosed, replaceWith, list, old)
	o.admin.Want(t, "withdrawn replaced by "+code+","+"pending "+old, `SELECT concat_ws(' ', status, outcome, replaces) FROM charter.approval_requests ORDER BY request_id`)
	o.as("max").Refused(t, isClosed, castApprove, old)
	o.approve(code, "applied", "max", "lee")
	o.as("bot").Refused(t, isClosed, replaceWith, changeList(reprice(2, 12)), code)

	rejected := o.changes("bot", reprice(2, 11))
	o.as("lee").Run(t, castReject, rejected)
	o.approve(o.as("bot").Text(t, replaceWith, changeList(reprice(2, 12)), rejected), "applied", "lee")
	o.as("bot").Want(t, "rejected", statusOf, rejected)
}
