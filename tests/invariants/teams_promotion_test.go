package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAC13_MayGrantHoldsEveryWriteOfAMembership(t *testing.T) {
	a := newTeams(t)
	for _, try := range []struct{ who, sql string }{
		{"bob", `UPDATE members SET role = 'owner' WHERE user_id = 'bob'`},
		{"bob", `UPDATE members SET role = 'member' WHERE user_id = 'ann'`},
		{"bob", `UPDATE members SET accepted = false WHERE user_id = 'ann'`},
		{"bob", `UPDATE members SET until = now() WHERE user_id = 'ann'`},
		{"bob", `UPDATE members SET user_id = 'dan' WHERE user_id = 'ann'`},
		{"bob", `DELETE FROM members WHERE user_id = 'ann'`},
		{"bob", `INSERT INTO members VALUES (1, 'dan', 'owner')`},
		{"bob", `INSERT INTO members VALUES (1, 'dan', 'owner', false)`},
		{"bob", `INSERT INTO members VALUES (1, 'dan', 'a_later_role')`},
		{"bob", `INSERT INTO members VALUES (1, 'bob', 'member') ON CONFLICT (org_id, user_id) DO UPDATE SET role = 'owner'`},
		{"bob", `INSERT INTO members VALUES (2, 'bob', 'member')`},
		{"bot", `INSERT INTO members VALUES (1, 'dan', 'member')`},
		{"cyd", `UPDATE members SET role = 'admin' WHERE user_id = 'cyd'`},
		{"dan", `INSERT INTO guests VALUES (11, 'dan')`},
		{"eve", `UPDATE members SET accepted = true, role = 'admin' WHERE user_id = 'eve'`},
	} {
		a.as(t, try.who).Refused(t, denied, try.sql)
	}

	for _, try := range []struct{ who, sql string }{
		{"eve", `UPDATE members SET accepted = true WHERE user_id = 'eve'`},
		{"bob", `INSERT INTO guests VALUES (11, 'dan')`},
		{"bob", `UPDATE members SET note = 'no right changes' WHERE user_id = 'ann'`},
		{"bob", `DELETE FROM members WHERE user_id = 'cyd'`},
		{"bob", `DELETE FROM members WHERE user_id = 'bob'`},
		{"ann", `UPDATE members SET role = 'member' WHERE user_id IN ('ann', 'bot')`},
	} {
		if a.as(t, try.who).Run(t, try.sql) == 0 {
			t.Errorf("%s: %s wrote no row", try.who, try.sql)
		}
	}
	a.sees(t, "eve", "100 110 200")
	a.sees(t, "bob", "200")
	a.inStep(t)
}

func TestAC13_AnInvitationThatTheOwnersCodeAcceptsNeedsMayGrantToo(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, "", "      - {verb: update, resource: public.members, reach: own, columns: [accepted]}\n", "")
	a := teamsOn(t, p.Apply(t).DB)
	a.as(t, "bob").Refused(t, denied, `INSERT INTO members VALUES (1, 'dan', 'owner', false)`)
	a.as(t, "bob").Run(t, `INSERT INTO members VALUES (1, 'dan', 'member', false)`)
}

func TestAC13_AScopeMovesOnlyBetweenPlacesThatItsMoverHolds(t *testing.T) {
	a := newTeams(t)
	project.Grant(t, a.owner, "dan", "admin project 10")
	a.as(t, "dan").Run(t, `UPDATE projects SET name = 'renamed' WHERE id = 10`)
	refusal := a.as(t, "dan").Refused(t, denied, `UPDATE projects SET org_id = 2 WHERE id = 10`)
	wantPhrases(t, []string{refusal.Message}, "that needs update on this table in organisation:1")
	a.as(t, "ann").Refused(t, denied, `UPDATE projects SET org_id = 2 WHERE id = 11`)

	a.owner.Run(t, `INSERT INTO members VALUES (2, 'ann', 'admin')`)
	a.as(t, "ann").Run(t, `UPDATE projects SET org_id = 2 WHERE id = 11`)
	a.sees(t, "dan", "100 110 200 201")
}

func TestAC13_ALinkTableLinksOnlyWhatItsWriterHolds(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, `CREATE TABLE shares (project_id int REFERENCES projects, org_id int REFERENCES orgs, PRIMARY KEY (project_id, org_id))`,
		"within: {scope: organisation, table: public.projects, ref: id, via: org_id}",
		"within: [{scope: organisation, table: public.projects, ref: id, via: org_id}, {scope: organisation, table: public.shares, ref: project_id, via: org_id}]",
		"resource: [public.orgs, public.projects, public.docs,", "resource: [public.shares, public.orgs, public.projects, public.docs,",
		"tables:", "tables:\n  public.shares: {scopes: {organisation: org_id}}")
	a := teamsOn(t, p.Apply(t).DB)
	a.as(t, "dan").Refused(t, denied, `INSERT INTO shares VALUES (11, 2)`)
	a.owner.Run(t, `INSERT INTO members VALUES (2, 'ann', 'owner')`)
	a.as(t, "ann").Run(t, `INSERT INTO shares VALUES (11, 2)`)
	a.sees(t, "dan", "100 110 200 201")
}

func TestAC13_SigningUpTakesNoOtherPrincipalsPlace(t *testing.T) {
	a := newTeams(t)
	project.AddPrincipal(t, a.owner, "auditor", true, "owner platform")
	a.owner.Run(t, `DELETE FROM users WHERE id = 'eve'`)
	for _, sql := range []string{
		`INSERT INTO users (id) VALUES ('auditor')`,
		`INSERT INTO users (id) VALUES ('eve')`,
		`INSERT INTO users (id, kind) VALUES ('fay', 'bot')`,
	} {
		a.as(t, "").Refused(t, denied, sql)
	}
	a.as(t, "bot").Refused(t, denied, `UPDATE users SET kind = 'person' WHERE id = 'bot'`)
}

func TestAC13_ARequestGivesOnlyWhatAnApproverCould(t *testing.T) {
	a := newTeams(t)
	propose := func() string {
		return a.as(t, "cyd").Text(t, `SELECT charter.propose_change('public.members', 'update', '{"org_id": 1, "user_id": "cyd"}', '{"role": "owner"}', 'please')`)
	}
	const approve = `SELECT charter.vote($1, 'approve')`
	code := propose()
	a.as(t, "bob").Want(t, "failed", approve, code)
	a.web.Want(t, "true", `SELECT outcome LIKE '%give the role ''owner'' in organisation:1' FROM charter.requests WHERE request_code = $1`, code)
	code = propose()
	a.as(t, "dan").Refused(t, denied, approve, code)
	a.as(t, "ann").Want(t, "applied", approve, code)
	a.inStep(t)
}

func TestAC13_GenerateRefusesACharterThatLetsAPrincipalPromoteItself(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, "")
	web := p.DB.Login(t, "web", "charter_user")
	p.DB.Owner(t).Run(t, `CREATE TABLE staff (who text); CREATE FUNCTION is_staff() RETURNS boolean RETURN EXISTS (TABLE staff);
		GRANT INSERT ON staff TO `+web.Name)
	for _, fault := range []struct{ phrase, replacement, says string }{
		{"reach: own, columns: [name]", "reach: own", "could set disabled_at of its own row"},
		{"columns: [id, name]", "columns: [id, kind]", "could set kind of its own row in public.users, which decides whether it is human"},
		{"scopes:\n", "scopes:\n  platform: {members: {table: staff, principal: who, role: {value: owner}}}\n", "can write public.staff, which gives rights"},
		{"active: disabled_at IS NULL", "active: disabled_at < now()", "active depends on the time or the session"},
		{"where: accepted", "where: EXISTS (SELECT FROM public.orgs)", "where has a subquery"},
		{"where: NOT is_public", "where: id = charter.current_principal()", "where does not compile on public.docs: operator does not exist: integer = text"},
		{"where: NOT is_public", "where: EXISTS (SELECT FROM orgs)", `relation "orgs" does not exist`},
		{"where: NOT is_public", "where: NOT is_publik", "has no column is_publik"},
		{"where: NOT is_public", "where: public.is_staff()", "which is VOLATILE, so it would see the very write that it judges"},
		{"columns: [title]", "columns: [titel]", "did you mean title?"},
		{"ref: org_id", "ref: org", "public.members has no column org"},
		{"expires: until", "expires: note", "no point in time"},
		{"{verb: view, resource: public.orgs}", "{verb: approve, resource: public.orgs, where: charter.claim('aal') = 'aal2'}", "approve cannot depend on a claim"},
		{"cascade_from: public.users", "cascade_from: public.orgs", "no foreign key of public.guests to public.orgs"},
	} {
		p.SetCharter(t, strings.Replace(teamsCharter, fault.phrase, fault.replacement, 1))
		p.Refused(t, "charter.yaml:", fault.says)
	}
}
