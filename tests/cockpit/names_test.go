package cockpit

import (
	"net/http"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// Ada manages team A, where Max is a member. Zed manages team B. Sue is in neither, and sees the users of team B.
const (
	ada   = "10000000-0000-0000-0000-000000000000"
	maxim = "20000000-0000-0000-0000-000000000000"
	zed   = "30000000-0000-0000-0000-000000000000"
	sue   = "40000000-0000-0000-0000-000000000000"
	teamA = "aaaaaaaa-0000-0000-0000-000000000000"
	teamB = "bbbbbbbb-0000-0000-0000-000000000000"
)

const shopsSchema = `
CREATE TABLE "user" (id uuid PRIMARY KEY, full_name text, email varchar(80), team_id uuid);
INSERT INTO "user" VALUES ('` + ada + `', 'Ada Ash', 'ada@a.test', '` + teamA + `'), ('` + maxim + `', 'Max <b>Moss</b>', 'max@a.test', '` + teamA + `'),
	('` + zed + `', 'Zed Zorn', 'zed@b.test', '` + teamB + `'), ('` + sue + `', 'Sue Sand', 'sue@c.test', NULL);
CREATE TABLE website (id integer PRIMARY KEY, domain text, team_id uuid);
INSERT INTO website VALUES (1, 'one.test', '` + teamA + `'), (2, 'two.test', '` + teamA + `');
`

const shopsCharter = `
principals: {table: 'public."user"', id: id, name: full_name, email: email}
scopes:
  team:
roles:
  member:
    requestable: {rule: low, at_most: 4 hours}
    permissions: [{verb: [view, edit], resource: public.website}]
  manager:
    holder: human
    may_delegate: [member]
    permissions: [{verb: [view, edit, approve, delegate], resource: public.website}]
  support:
    permissions: [{verb: view, resource: 'public."user"'}]
tables:
  public."user": {scopes: {team: team_id}}
  public.website:
    scopes: {team: team_id}
    history: true
    approval:
      columns: {domain: low}
`

func TestPeopleAreShownByNameToThoseWhoMayKnow(t *testing.T) {
	t.Parallel()
	db := harness.NewDB(t)
	p := project.New(t, db, shopsSchema, shopsCharter)
	p.Apply(t)
	o := office{db, db.Owner(t), project.Gateway(t, db, "anyone")}
	for id, grant := range map[string]string{ada: "manager team " + teamA, maxim: "member team " + teamA, zed: "manager team " + teamB, sue: "support team " + teamB} {
		project.Grant(t, o.admin, id, grant)
	}
	o.as(t, maxim, `SELECT charter.propose_changes(jsonb_agg(jsonb_build_object('table', 'website', 'operation', 'update',
		'key', jsonb_build_object('id', n), 'values', jsonb_build_object('domain', n || '.test'))), 'Moving') FROM generate_series(1, 2) n`)

	wantFound := func(caller, arguments, want string) {
		t.Helper()
		if got := o.as(t, caller, `SELECT coalesce(string_agg(left(principal_id, 1) || left(name, 3), ' ' ORDER BY principal_id), '')
			FROM charter.find_people(`+arguments+`)`); got != want {
			t.Errorf("for %s, find_people(%s) gives %q, want %q", caller, arguments, got, want)
		}
	}
	const everyone = `'{` + ada + `,` + maxim + `,` + zed + `,` + sue + `,nobody,NULL}', '{APR-001}'`
	wantFound(ada, everyone, "1Ada 2Max")
	wantFound(zed, everyone, "3Zed")
	wantFound(sue, everyone, "3Zed 4Sue")
	wantFound(zed, `NULL, email => 'sue@c.test'`, "4")
	wantFound(ada, `NULL, email => 'sue@c.test'`, "")   // of another team
	wantFound(maxim, `NULL, email => 'ada@a.test'`, "") // who cannot delegate
	project.Grant(t, o.admin, sue, "support team "+teamA)

	second := db.Login(t, "second", "charter_user", "charter_admin")
	o.admin.Run(t, `SELECT charter.add_admin($1), charter.add_admin($2)`, second.Name, "principal:"+zed)
	config := o.config()
	config.As, config.Cast, config.Admin = ada, []string{ada, maxim, zed, sue}, connect.Target{URL: second.URL}
	c := enter(t, serve(t, config))
	wantHTML := func(shown page, html string) {
		t.Helper()
		if !strings.Contains(shown.html, html) {
			t.Errorf("%s lacks %s", shown.url, html)
		}
	}

	inbox := c.get("/").want(http.StatusOK, "Ada Ash", "Max <b>Moss</b>", "Change 2 records, starting in website")
	wantHTML(inbox, `<bdi title="`+maxim+`">Max &lt;b&gt;`)
	c.get("/requests/APR-001").want(http.StatusOK, "Asked by Max <b>Moss</b> "+maxim, "Each differently", "!Most often").
		submit("/requests/APR-001/vote", "decision", "approve").want(http.StatusOK, "Ada Ash approved")
	wantFound(maxim, everyone, "1Ada 2Max")

	delegate := func(person, team string) page {
		return c.get("/access").submit("/access/delegate", "person", person, "role", "member", "scope_kind", "team", "scope_ref", team, "last_day", "2099-01-31")
	}
	delegate("sue@c", teamA).want(http.StatusUnprocessableEntity, "exactly the e-mail address")
	delegate("sue@c.test", teamA).want(http.StatusOK, "You delegated member to Sue Sand", "Sue Sand as member")
	c.become(sue).get("/access").want(http.StatusOK, "Delegated by Ada Ash").
		submit("/access/request", "scope_kind", "team", "scope_ref", "Finance", "length", "1", "unit", "hours", "reason", "Cover").
		want(http.StatusUnprocessableEntity, "no row can be in team 'Finance'")

	c.become(zed).get("/access/people").want(http.StatusOK, "Ada Ash "+ada, "Sue Sand")
	c.get("/access/people?find=moss").want(http.StatusOK, "Max", "!Ada")
	c.get("/access/people?find=sue@c.test").want(http.StatusOK, "Sue Sand", "!Ada")
	sues := c.get("/access/person?id="+sue).want(http.StatusOK, "Delegated by Ada Ash", "Support President")
	grant := func(team string) page {
		return sues.submit("/access/person/grant", "role", "manager", "scope_kind", "team", "scope_ref", team)
	}
	grant(strings.ToUpper(teamA)).want(http.StatusUnprocessableEntity, "a uuid, in lower case")
	o.admin.Want(t, "2", `SELECT count(*) FROM charter.grants WHERE role_code = 'manager'`)
	grant(teamA).want(http.StatusOK, "You granted manager to Sue Sand")
	project.Grant(t, o.admin, sue, "member team Finance") // the kit only warns
	c.get("/record?who=ada@a.test").want(http.StatusOK, "Role delegated Sue Sand", "Ada Ash through")
	c.get("/access/who?verb=view&table=public.website&key=1").want(http.StatusOK, "Ada Ash as manager")
	c.get("/access/who?verb=view&table=public.website&key=1&why=ada@a.test").want(http.StatusOK, "Ada Ash can view")
	wantHTML(c.get("/record/row").want(http.StatusOK, "User (id)"), `value="public.website" selected`)
	c.get("/record/row?table=public.website&key=1").want(http.StatusOK, "Ada Ash through")

	// An address that two have, or that is another's id, finds nobody.
	o.admin.Run(t, `UPDATE "user" SET full_name = NULL, email = CASE id WHEN $1 THEN 'zed@b.test' ELSE $2 END WHERE id IN ($1, $3)`, sue, zed, maxim)
	wantFound(zed, `NULL, email => 'zed@b.test'`, "")
	wantFound(ada, `NULL, email => '`+zed+`'`, "")
	wantHTML(c.get("/access/people"), `<span class="avatar" aria-hidden="true"></span>`)

	p.EditCharter(t, `{scopes: {team: team_id}}`, `{scopes: {team: team_id}, columns: {hidden: [full_name, email]}}`)
	p.Apply(t)
	wantFound(ada, everyone, "")
	wantFound(zed, `NULL, email => 'ada@a.test'`, "")

	o.admin.Run(t, `SELECT charter.suspend_principal($1)`, zed)
	c.get("/").want(http.StatusForbidden, "!Go to the inbox")
}
