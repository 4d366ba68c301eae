package cockpit

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter/internal/cockpit"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// onDuty serves a cockpit whose second login is registered with add_admin or add_auditor. Dom administers, and liz audits.
func (o office) onDuty(t *testing.T, register, principal string) (*client, *harness.Conn) {
	t.Helper()
	second := o.db.Login(t, "second", "charter_user", "charter_admin")
	o.admin.Run(t, `SELECT charter.`+register+`($1), charter.add_admin('principal:dom'), charter.add_auditor('principal:liz')`, second.Name)
	config := o.config()
	config.As, config.Admin = principal, connect.Target{URL: second.URL}
	return enter(t, serve(t, config)), second
}

var dutyPaths = []string{"/record", "/record/row", "/access/who", "/access/people", "/access/person?id=ann"}

func TestOnlyThoseWithADutyReachItsPages(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	suspendOut := func(c *client) page {
		return c.send(http.MethodPost, "/access/person/suspend", c.get("/").form("/become", "id", "out", "reason", "Left"), nil)
	}
	wantNothing := func(c *client) {
		t.Helper()
		c.get("/access").want(http.StatusOK, "!Access Record", "!Who can do what")
		for _, path := range dutyPaths {
			c.get(path).want(http.StatusNotFound)
		}
		suspendOut(c).want(http.StatusNotFound)
	}

	c, _ := o.onDuty(t, "add_admin", "ann")
	wantNothing(c)
	wantNothing(o.visit(t, "dom")) // with no second login

	c.become("liz").get("/access").want(http.StatusOK, "Access Record", "Who can do what")
	for _, path := range dutyPaths {
		c.get(path).want(http.StatusOK, "!Revoke", "!Grant the role", "!Suspension")
	}
	suspendOut(c).want(http.StatusUnprocessableEntity, "'liz' does not administer")
	o.admin.Run(t, `SELECT charter.remove_auditor('principal:liz')`)
	wantNothing(c)

	c, _ = o.onDuty(t, "add_auditor", "dom")
	c.get("/access/person?id=out").want(http.StatusOK, "Department lead department 2", "!Revoke")
	suspendOut(c).want(http.StatusUnprocessableEntity, "does not administer")
	o.admin.Want(t, "", `SELECT principal_id FROM charter.principals WHERE suspended_at IS NOT NULL`)
}

func TestAnAdministratorGrantsRevokesAndSuspends(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const odd = "<b>o'hara~ &id=ann"
	project.AddPrincipal(t, o.admin, odd, true)
	c, second := o.onDuty(t, "add_admin", "dom")

	c.get("/access").follow("People").want(http.StatusOK, "bot Agent", "dom Administrator", "liz Auditor")
	c.get("/access/people?find=HARA").want(http.StatusOK, odd, "!liz Auditor")
	c.get("/access/person?id=nobody").want(http.StatusNotFound)
	shown := c.get("/access/person?id="+url.QueryEscape(odd)).want(http.StatusOK, "They hold no role")

	grant := func(reference string) page {
		return shown.submit("/access/person/grant", "role", "staff", "scope_kind", "department", "scope_ref", reference, "last_day", "2099-01-31")
	}
	grant("").want(http.StatusUnprocessableEntity, "scope_ref (which department)", odd)
	grant("2").want(http.StatusOK, "You granted staff to "+odd, "Staff department 2 Granted by dom", "Ends 1 Feb 2099").
		submit("/access/person/revoke").want(http.StatusOK, "You revoked the role", "They hold no role").
		submit("/access/person/suspend", "reason", "On leave").want(http.StatusOK, "Suspended since").
		submit("/access/person/reinstate").want(http.StatusOK, "You reinstated", "!Suspended since").
		follow("What was done to their access").want(http.StatusOK, "Role granted", "Role revoked", "Reason On leave dom through "+second.Name)
	o.admin.Want(t, "role.granted,role.revoked,principal.suspended,principal.reinstated",
		`SELECT kind FROM charter.changelog WHERE principal_id = 'dom' AND login = $1 ORDER BY entry_id`, second.Name)

	seat := project.Grant(t, o.admin, "lee", "president platform")
	project.Grant(t, o.admin, "out", "sovereign platform")
	o.admin.Run(t, `SELECT charter.seal()`)
	c.get("/access/person?id=lee").want(http.StatusOK, "A seat, which changes only by request", "reinstated only by request", "!Sovereign").
		submit("/access/person/revoke", "grant", seat).want(http.StatusUnprocessableEntity, "the database is sealed")
}

func TestTheRecord(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	request := strings.TrimPrefix(o.proposePayment(t, "ann", 2, "Please"), "/requests/")
	for _, voter := range []string{"lee", "dom"} {
		o.as(t, voter, `SELECT charter.vote($1, 'approve')`, request)
	}
	o.admin.Run(t, `SELECT charter.add_principal('clerk ' || n, true) FROM generate_series(1, 30) n`)
	c, _ := o.onDuty(t, "add_auditor", "liz")
	verdict := func(phrase string) page {
		t.Helper()
		harness.Eventually(t, "a verdict", func() bool { return !strings.Contains(c.get("/record").text(), "being verified now") })
		return c.get("/record").want(http.StatusOK, phrase)
	}

	verdict("The chain Intact").want(http.StatusOK, "clerk 30 ", "!clerk 1 ", "!since it was verified").
		follow("Older").want(http.StatusOK, "clerk 1 ", "!clerk 30 ").follow("Newest").want(http.StatusOK, "clerk 30 ")
	c.get("/record?kind=principal").follow("Older").want(http.StatusOK, "Principal added ann", "!Role granted")
	c.get("/record?who=lee&from="+time.Now().UTC().AddDate(0, 0, -1).Format(time.DateOnly)).want(http.StatusOK, request, "lee through", "!dom through")
	c.get("/record?to=2001-01-01").want(http.StatusOK, "No entry matches")
	c.get("/record?to=soon").want(http.StatusOK, "as in 2030-01-31", "The chain")

	c.get("/record/row?table=public.expense&key=2").want(http.StatusOK,
		"Changed under "+request+" Status submitted → paid", "Added", "Title Hotel", "What the log says of it", "ann through").
		follow("Who can view this row").want(http.StatusOK, "can view row 2 of expense", "lee as department lead department 1", "!out as")
	c.get("/record/row?table=public.expense&key=99").want(http.StatusOK, "No change is on record")
	c.get("/record/row?table=public.expense&key=two").want(http.StatusOK, "There is no answer")
	c.get("/record/row?table=public.expense_line&key=1").want(http.StatusOK, "keeps no history", "What the log says of it")

	// Only a verification reads the old entries, so this goes unseen until the next.
	o.admin.Run(t, `ALTER TABLE charter.registry_changelog DISABLE TRIGGER USER; UPDATE charter.registry_changelog SET subject = 'x' WHERE position = 3;
		ALTER TABLE charter.registry_changelog ENABLE TRIGGER USER`)
	o.admin.Run(t, `SELECT charter.add_principal('late', true)`)
	verdict("The chain Intact").want(http.StatusOK, "1 since it was verified").submit("/record/verify")
	verdict("The chain Broken").want(http.StatusOK, "at position 3, was edited")
}

func TestWhoCanDoWhatAndWhy(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	c, _ := o.onDuty(t, "add_auditor", "liz")
	const approve = "/access/who?verb=approve&table=public.expense"
	c.get(approve).want(http.StatusOK, "4 can approve", "dom as domain admin domain finance By a direct grant All rows", "out as department lead department 2 By a direct grant Some rows")
	c.get(approve+"&key=3").want(http.StatusOK, "2 can approve row 3", "!lee as")
	c.get(approve+"&key=3&why=lee").want(http.StatusOK, "lee cannot approve row 3", "The row is outside this scope")
	c.get(approve+"&at=2001-01-01T09:00&zone=Asia/Tokyo").want(http.StatusOK, "Nobody could approve", "1 Jan 2001, 00:00 UTC", "are recorded only from")
	c.get(approve+"&key=99").want(http.StatusOK, "There is no answer: public.expense has no row")
	c.get(approve+"&why=lee").want(http.StatusOK, "give a key and no time")
	c.get("/access/who?verb=view&table=pg_authid").want(http.StatusOK, "choose a table from the list")

	o.admin.Run(t, `SELECT charter.add_principal('x' || n, true), charter.grant_role('x' || n, 'department_lead', 'department', '2') FROM generate_series(10, 40) n`)
	c.get(approve+"&key=3").want(http.StatusOK, "33 can approve", "!x40").follow("Next").want(http.StatusOK, "x40 as", "!out as")
}

func TestOnesOwnLoginNeedsNoSecond(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	bound, unbound := project.Human(t, o.db, "zoe"), o.db.Login(t, "auditor", "charter_user")
	o.admin.Run(t, `SELECT charter.add_auditor($1), charter.add_auditor($2)`, bound.Name, unbound.Name)

	for login, home := range map[string]string{bound.URL: "/", unbound.URL: "/record", o.db.OwnerURL(): "/record"} {
		server := serve(t, cockpit.Config{Database: connect.Target{URL: login}})
		c := newClient(t, server.URL())
		if first := c.get(strings.TrimPrefix(server.Link(), server.URL())); first.url.Path != home {
			t.Errorf("the link led to %s, want %s", first.url.Path, home)
		}
		for _, path := range append(dutyPaths, "/", "/access", "/record/row?table=public.expense&key=two") {
			c.get(path).want(http.StatusOK)
		}
		if login == o.db.OwnerURL() {
			c.get("/access/person?id=ann").submit("/access/person/revoke").want(http.StatusOK, "They hold no role")
		}
	}
}

func TestASecondLoginThatCouldNotServeIsRefusedAtTheStart(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	bound := project.Human(t, o.db, "zoe")
	o.admin.Run(t, `SELECT charter.add_auditor($1), charter.add_auditor($2)`, bound.Name, o.gateway.Name)
	for login, phrase := range map[string]string{
		o.gateway.URL:                 "not a gateway",
		o.db.Login(t, "stranger").URL: "neither audits nor administers",
		bound.URL:                     `is bound to "zoe"`,
		o.db.OwnerURL():               "owns a governed table",
		expenses.Clone(t).OwnerURL():  "they must be the same",
	} {
		config := o.config()
		config.Listen, config.Admin = "127.0.0.1:0", connect.Target{URL: login}
		if _, err := cockpit.Open(t.Context(), config); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
}
