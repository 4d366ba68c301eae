package cockpit

import (
	"net/http"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAnApplicationWithTeamsMeetsOnlyItsOwnWords(t *testing.T) {
	t.Parallel()
	const admin, member = "a0000000-0000-0000-0000-000000000002", "a0000000-0000-0000-0000-000000000003"
	db := harness.NewDB(t)
	p := project.Example(t, db, "teams")
	db.Owner(t).Run(t, p.Read(t, "db/sample.sql"))
	p.Apply(t)
	o := office{db, db.Owner(t), project.Gateway(t, db, "anyone")}
	o.as(t, member, `SELECT charter.propose_change('public.documents', 'update', '{"id": "d0000000-0000-0000-0000-000000000001"}', '{"is_public": true}', 'Ready')`)
	c := o.visit(t, admin)

	for _, shown := range []page{
		c.get("/access").want(http.StatusOK, "Admin organisation b0000000", "User everywhere", "!Delegate the role", "!Ask for a role"),
		c.get("/").follow("Change documents: Launch plan").want(http.StatusOK, "Is public false true", "Ready for review", "Approver"),
	} {
		shown.want(http.StatusOK, "!resident", "!gency", "!ouncil", "!Governance", "!department")
	}
}

func TestDelegatingAndTakingBack(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	c := o.visit(t, "ann")
	c.get("/access").want(http.StatusOK, "Staff department 1", "Expense Some Some No No", "!Delegate the role")

	delegate := func(pairs ...string) page {
		usual := []string{"person", "out", "role", "staff", "scope_kind", "department", "scope_ref", "1", "last_day", "2099-01-31", "zone", "Asia/Tokyo"}
		return c.get("/access").submit("/access/delegate", append(usual, pairs...)...)
	}
	c.become("lee")
	delegate("scope_ref", "2").want(http.StatusUnprocessableEntity, "holds no grant that can delegate")
	delegate("person", "nobody").want(http.StatusUnprocessableEntity, "nobody")
	delegate("last_day", "soon").want(http.StatusUnprocessableEntity, "such as 2030-01-31")
	delegate("first_day", "2099-01-01").want(http.StatusOK, "You delegated staff to out", "Not in force")
	o.admin.Want(t, "2098-12-31 15:00:00+00 2099-01-31 15:00:00+00",
		`SELECT concat_ws(' ', starts_at, expires_at) FROM charter.grants WHERE delegated_from IS NOT NULL`)

	grant := o.admin.Text(t, `SELECT grant_id FROM charter.grants WHERE delegated_from IS NOT NULL`)
	lent := c.become("out").get("/access").want(http.StatusOK, "Delegated by lee · Starts 31 Dec 2098", "!Take back")
	c.send(http.MethodPost, "/access/take-back", lent.form("/become", "grant", grant), nil).want(http.StatusUnprocessableEntity)
	c.become("lee").get("/access").submit("/access/take-back", "grant", grant).want(http.StatusOK, "You took the role back", "!Delegated by me")
}

func TestAskingForARole(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	c := o.visit(t, "ann")
	ask := func(length string) page {
		return c.get("/access").want(http.StatusOK, "For up to 4 hours").submit("/access/request",
			"scope_kind", "department", "scope_ref", "2", "length", length, "unit", "hours", "reason", "Standing in")
	}
	ask("5").want(http.StatusUnprocessableEntity, "at most 4 hours, and not for 5 hours", "Standing in")
	ask("-1").want(http.StatusUnprocessableEntity, "a whole number")
	ask("2").want(http.StatusOK, "A role for ann: cover, department 2", "2 hours")

	c.become("out").get("/requests/1").submit("/requests/APR-001/vote", "decision", "approve").want(http.StatusOK, "Done")
	c.become("ann").get("/access").want(http.StatusOK, "Cover department 2 Ends")
}

func TestGovernanceIsThereOnlyWithAgencies(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	c := o.visit(t, "lee")
	c.get("/").want(http.StatusOK, "!Governance")
	c.get("/governance").want(http.StatusNotFound)

	o.admin.Run(t, `SELECT charter.add_agency('FIN', 'Finance'), charter.add_speaker('FIN', 'dom'); SELECT charter.sweep()`)
	c.get("/").follow("Governance").want(http.StatusOK, "Nothing has an owner yet", "Those who speak for an agency", "!No owner yet")
	c.become("dom").get("/governance").want(http.StatusOK, "public.expense No owner yet", "roles No owner yet", "!Next")

	o.admin.Run(t, `SELECT charter.register_object('report', 'report ' || n) FROM generate_series(10, 40) n; SELECT charter.sweep()`)
	c.get("/governance").want(http.StatusOK, "report 10", "!report 40").follow("Next").want(http.StatusOK, "Issues, page 2", "report 40", "!report 10")
}
