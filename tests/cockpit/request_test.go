package cockpit

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

func TestControlsAppearOnlyForThoseWhoCanUseThem(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	path := o.proposePayment(t, "lee", 2, "Receipts checked")
	c := o.visit(t, "lee")

	c.get("/").want(http.StatusOK, "Nothing waits for you").follow("My requests").want(http.StatusOK, "Change expense 2: Hotel", "Amount 90.00", "0 of 2 approvals")
	c.get(path).want(http.StatusOK, "others decide", "Withdraw", "!Reject", "!Agent", "Status submitted paid", "Breakfast")
	c.become("liz").get("/?list=cross_sign").follow("Change expense 2: Hotel").want(http.StatusOK, "Approve Reject", "!Withdraw")
	own := c.become("ann").get(path).want(http.StatusOK, "does not wait for your vote", "!Reject", "!Withdraw")
	c.send(http.MethodPost, path+"/withdraw", own.form(path+"/comment"), nil).want(http.StatusUnprocessableEntity, "did not propose")
	c.become("out").get(path).want(http.StatusNotFound, "!Hotel")
	c.get("/?list=all").want(http.StatusOK, "There are no requests")

	c.become("lee").get(path).submit(path+"/withdraw").want(http.StatusOK, "You withdrew APR-001", "Withdrawn")
	c.get(path).want(http.StatusOK, "!You withdrew", "!Withdraw APR-001")
}

func TestAVoteCountsOnlyForTheRequestThatWasShown(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	taxi, hotel := o.proposePayment(t, "bot", 1, "Due"), o.proposePayment(t, "bot", 2, "Due")
	c := o.visit(t, "lee")

	shown := c.get(taxi).form(taxi+"/vote", "decision", "approve", "reason", "A short ride")
	c.send(http.MethodPost, hotel+"/vote", shown, nil).want(http.StatusUnprocessableEntity, "not counted", "Hotel", "A short ride")
	o.admin.Want(t, "", `SELECT voter FROM charter.votes`)

	for range 2 {
		c.send(http.MethodPost, taxi+"/vote", shown, nil).want(http.StatusOK, "Your approval is recorded", "1 of 2 given", "You have approved this").
			follow("Next request").want(http.StatusOK, "Hotel")
	}
	o.admin.Want(t, "APR-001 lee A short ride", `SELECT concat_ws(' ', request_code, voter, reason) FROM charter.votes`)

	late := c.become("dom").get(taxi)
	o.as(t, "liz", `SELECT charter.vote('APR-001', 'reject')`)
	late.submit(taxi+"/vote", "decision", "approve").want(http.StatusUnprocessableEntity, "That was not done", "liz rejected")
	c.get(hotel).submit(hotel+"/vote", "decision", "reject").want(http.StatusOK, "You rejected APR-002", "nothing was changed")
}

func TestAnApprovalThatStopsCountingAndCountsAgainIsExplained(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	path := o.proposePayment(t, "bot", 1, "Due")
	o.as(t, "lee", `SELECT charter.vote('APR-001', 'approve')`)
	c := o.visit(t, "liz")
	c.get(path).want(http.StatusOK, "1 of 2 given", "!Not every approval")

	o.admin.Run(t, `SELECT charter.suspend_principal('lee', 'On leave')`)
	c.get(path).submit(path+"/vote", "decision", "approve").want(http.StatusOK, "1 of 2 given", "Not every approval is counted here", "!Complete it")
	o.admin.Run(t, `SELECT charter.reinstate_principal('lee')`)
	c.get(path).want(http.StatusOK, "2 of 2 given", "Complete it").submit(path+"/vote", "decision", "approve").want(http.StatusOK, "needs no more")
	o.admin.Want(t, "applied", `SELECT status FROM charter.requests`)
}

func TestPeoplesWordsStayTextAndAnAgentsAreMarked(t *testing.T) {
	t.Parallel()
	const markup = `</textarea><img src=x onerror=alert(1)>"'`
	o := newOffice(t)
	o.admin.Run(t, `UPDATE expense SET title = $1 WHERE id = 1`, markup+"\u202e")
	path := o.proposePayment(t, "bot", 1, markup)
	o.as(t, "bot", `SELECT charter.comment('APR-001', 'Matched to the receipt')`)
	c := o.visit(t, "lee")

	for _, p := range []page{
		c.get("/").want(http.StatusOK, "bot Agent"),
		c.get(path).submit(path+"/comment", "body", "One\r\n"+markup).
			want(http.StatusOK, "in an agent's words", "bot Agent commented", "lee commented"),
		c.get(path).submit(path+"/comment", "body", markup+strings.Repeat("é", 10_000)).want(http.StatusUnprocessableEntity, markup+"ééé"),
	} {
		if p.want(p.status, markup+`\u202e`); strings.Contains(p.html, "<img src=x") || strings.Contains(p.html, "\u202e") {
			t.Errorf("%s has users' markup in it", p.url)
		}
	}
	o.admin.Want(t, "One\n"+markup, `SELECT body FROM charter.comments WHERE author = 'lee'`)
	c.get(path).submit(path+"/comment", "body", "a\x00b").want(http.StatusUnprocessableEntity, "That was not done")
}

func TestListsAndLargeDiffsPage(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.admin.Run(t, `INSERT INTO expense (id, title, amount, dept_id, created_by) SELECT n, 'Item ' || n, 5, 1, 'ann' FROM generate_series(11, 1020) n;
		UPDATE expense SET status = 'submitted'`)
	propose := func(first, last int) string {
		return "/requests/" + o.as(t, "bot", `SELECT charter.propose_changes(jsonb_agg(jsonb_build_object('table', 'public.expense', 'operation', 'update',
			'key', jsonb_build_object('id', n), 'values', '{"status": "paid"}'::jsonb) ORDER BY n), 'Month end') FROM generate_series($1::int, $2::int) n`, first, last)
	}
	large, mixed := propose(11, 1020), propose(1, 3)
	c := o.visit(t, "lee")

	first := c.get(large).want(http.StatusOK, "Change 1,010 records", "1 to 50 of 1,010", "Item 60", "!Item 61", "!Previous")
	first.follow("Next").want(http.StatusOK, "51 to 100 of 1,010", "Item 61", "!Item 60")
	first.follow("Sum up all 1,010 records").want(http.StatusOK, "submitted → paid in 1,010")
	c.get(large+"?page=999").want(http.StatusOK, "1,001 to 1,010 of 1,010", "!Next")
	c.get(mixed).want(http.StatusOK, "Change 3 records", "of which you cannot see 1", "Taxi", "!Rack", "!Month end")

	o.as(t, "bot", `SELECT charter.withdraw('APR-001')`)
	for id := 11; id <= 26; id++ {
		o.proposePayment(t, "bot", id, fmt.Sprint("Reason ", id))
	}
	c.get("/").want(http.StatusOK, "APR-002", "APR-016", "!APR-017").follow("Next").want(http.StatusOK, "APR-017", "APR-018", "!APR-016", "!Next")
}

func TestAnEscalationReachesTheRoleAbove(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	path := o.proposePayment(t, "bot", 1, "Due")
	c := o.visit(t, "ann")

	c.get(path).submit(path+"/escalate", "reason", "A week has passed").want(http.StatusOK, "You escalated it to the department lead")
	c.become("lee").get("/?list=cross_sign").want(http.StatusOK, "APR-001", "!APR-002")
	c.get("/?list=escalated").want(http.StatusOK, "!Taxi").follow("Help needed with APR-001").want(http.StatusOK, "A week has passed").
		submit("/requests/APR-002/vote", "decision", "approve").want(http.StatusOK, "Agreed")
	c.become("dom").get(path).submit(path+"/escalate", "reason", "Unsure").want(http.StatusOK, "nobody above you")
}
