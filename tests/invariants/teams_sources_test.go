package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func TestID8_RowsThatWereThereGiveTheirRights(t *testing.T) {
	a := newTeams(t)
	for principal, ids := range map[string]string{"ann": "100 110 200", "cyd": "100 110 200", "dan": "100 200 201", "eve": "200", "": "200"} {
		a.sees(t, principal, ids)
	}
	a.owner.Want(t, "bot", `SELECT principal_id FROM charter.principals WHERE NOT is_human`)
	a.as(t, "dan").Want(t, "member project 10, owner organisation 2, user platform ",
		`SELECT string_agg(concat_ws(' ', role_code, scope_kind, scope_ref), ', ' ORDER BY role_code) FROM charter.memberships`)
}

func TestID8_AChangeHoldsFromTheNextStatement(t *testing.T) {
	a := newTeams(t)
	for _, step := range []struct{ sql, sees string }{
		{`UPDATE members SET accepted = true WHERE user_id = 'eve'`, "100 110 200"},
		{`UPDATE projects SET org_id = 2 WHERE id = 11`, "100 200"},
		{`UPDATE members SET until = now() WHERE user_id = 'eve'`, "200"},
		{`UPDATE members SET until = NULL, org_id = 2 WHERE user_id = 'eve'`, "110 200 201"},
		{`UPDATE members SET role = 'president' WHERE user_id = 'eve'`, "200"},
		{`INSERT INTO guests VALUES (10, 'eve'), (10, 'eve')`, "100 200"},
		{`DELETE FROM guests WHERE ctid = (SELECT min(ctid) FROM guests WHERE user_id = 'eve')`, "100 200"},
		{`DELETE FROM guests WHERE user_id = 'eve'`, "200"},
	} {
		web := a.as(t, "eve")
		a.owner.Run(t, step.sql)
		web.Want(t, step.sees, `SELECT string_agg(id::text, ' ' ORDER BY id) FROM docs`)
	}
	a.inStep(t)
	a.owner.Want(t, "no_role president 1", `SELECT concat_ws(' ', fault, value, row_count) FROM charter.source_faults()`)
	a.owner.Want(t, "false", `SELECT bool_or(allowed) FROM charter.explain('approve', 'public.docs', '{}', 'eve')`)
}

func TestID8_APrincipalFollowsItsRow(t *testing.T) {
	a := newTeams(t)
	const isSuspended = `SELECT suspended_at IS NOT NULL FROM charter.principals WHERE principal_id = 'cyd'`
	for _, step := range []struct{ sql, suspended string }{
		{`UPDATE users SET disabled_at = now() WHERE id = 'cyd'`, "true"},
		{`SELECT charter.reinstate_principal('cyd')`, "true"},
		{`UPDATE users SET disabled_at = NULL, kind = 'bot' WHERE id = 'cyd'`, "false"},
		{`UPDATE users SET disabled_at = now() WHERE id = 'cyd'; SELECT charter.suspend_principal('cyd')`, "true"},
		{`UPDATE users SET disabled_at = NULL WHERE id = 'cyd'`, "true"},
		{`SELECT charter.reinstate_principal('cyd')`, "false"},
	} {
		a.owner.Run(t, step.sql)
		a.owner.Want(t, step.suspended, isSuspended)
	}
	a.owner.Want(t, "true", `SELECT is_human FROM charter.principals WHERE principal_id = 'cyd'`)

	project.Grant(t, a.owner, "cyd", "owner organisation 2")
	a.sees(t, "cyd", "100 110 200 201")
	a.owner.Run(t, `DELETE FROM users WHERE id = 'cyd'`)
	a.owner.Want(t, "true", isSuspended)
	a.owner.Run(t, `INSERT INTO users (id) VALUES ('cyd')`)
	a.sees(t, "cyd", "200")

	// A row with no id must not pass for the role of every session.
	a.owner.Run(t, `INSERT INTO users (id) VALUES (''); INSERT INTO members VALUES (1, '', 'owner')`)
	a.sees(t, "", "200")
	a.inStep(t)
}

func TestID8_WritesThatSkipTriggersAreFoundAndMended(t *testing.T) {
	a := newTeams(t)
	a.db.Superuser(t).Run(t, `SET session_replication_role = replica;
		DELETE FROM members WHERE user_id = 'cyd'; UPDATE projects SET org_id = 1 WHERE id = 20;
		UPDATE users SET disabled_at = now() WHERE id = 'dan'; INSERT INTO users (id) VALUES ('fay')`)
	a.owner.Want(t, "public.members 1, public.projects 2, public.users 1, public.users 2",
		`SELECT string_agg(relation || ' ' || row_count, ', ' ORDER BY relation, row_count) FROM charter.source_faults()`)
	a.web.Refused(t, denied, `SELECT charter.sync_sources()`)

	a.owner.Run(t, `SELECT charter.sync_sources()`)
	a.inStep(t)
	a.sees(t, "cyd", "200")
	a.sees(t, "fay", "200")
	a.sees(t, "bob", "100 110 200 201")
	a.web.Refused(t, "CH101", `SELECT charter.act_as('dan')`)
}

// It runs alone. Other tests put a member of charter_user in the owner's role, which all databases share.
func TestID8_AnotherRolesTableCanHoldThePrincipals(t *testing.T) {
	db := project.Kit.Clone(t)
	auth := db.Login(t, "auth")
	db.Superuser(t).Run(t, `CREATE SCHEMA auth AUTHORIZATION `+auth.Name)
	auth.Run(t, `CREATE TABLE auth.users (id int PRIMARY KEY); INSERT INTO auth.users VALUES (1), (2);
		GRANT USAGE ON SCHEMA auth TO `+db.OwnerName+`; GRANT ALL ON auth.users TO `+db.OwnerName)
	p := project.New(t, db, `CREATE TABLE note (id int PRIMARY KEY, who int REFERENCES auth.users ON DELETE CASCADE); INSERT INTO note VALUES (1, 1), (2, 2)`, `
principals: {table: auth.users, id: id, role: user}
roles: {user: {permissions: {verb: view, resource: public.note, reach: own}}}
tables: {public.note: {owner: who}}`)
	wantPhrases(t, []string{p.Generate(t).Notices.Error()}, "public.note (who) refers to auth.users ON DELETE CASCADE", "list auth.users under cascade_from")
	p.Up(t)
	auth.Refused(t, denied, `DELETE FROM auth.users WHERE id = 1`)

	p.EditCharter(t, "owner: who", "owner: who, cascade_from: auth.users")
	p.Apply(t)
	wantSettled(t, p)
	auth.Run(t, `DELETE FROM auth.users WHERE id = 1; INSERT INTO auth.users VALUES (3)`)
	const active = `SELECT coalesce(string_agg(principal_id, ' ' ORDER BY principal_id), '') FROM charter.principals WHERE suspended_at IS NULL`
	owner := db.Owner(t)
	owner.Want(t, "2 3", active)
	owner.Run(t, `ALTER TABLE note DROP CONSTRAINT note_who_fkey`)
	auth.Run(t, `TRUNCATE auth.users`)
	owner.Want(t, "", active)

	p.Down(t)
	p.Down(t)
	owner.Want(t, "0", `SELECT count(*) FROM pg_trigger WHERE tgrelid = 'auth.users'::regclass`)
}

func TestID8_TwoWritersOfOneMembershipLeaveNoCopyBehind(t *testing.T) {
	a := newTeams(t)
	a.owner.Run(t, `INSERT INTO guests VALUES (11, 'eve'), (11, 'eve')`)
	first, second := a.owner.Again(t), a.owner.Again(t)
	first.Run(t, `BEGIN; DELETE FROM guests WHERE ctid = (SELECT min(ctid) FROM guests WHERE user_id = 'eve')`)
	waiting := second.Start(t, `DELETE FROM guests WHERE ctid = (SELECT max(ctid) FROM guests WHERE user_id = 'eve')`)
	waiting.WaitBlocked(t)
	first.Run(t, `COMMIT`)
	if err := waiting.Wait(t); err != nil {
		t.Fatal(err)
	}
	a.sees(t, "eve", "200")
	a.inStep(t)
}

func TestAC8_AnOuterScopeIsDelegatedForAnInnerOne(t *testing.T) {
	a := newTeams(t)
	const delegate = `SELECT charter.delegate_role('eve', 'member', 'project', $1, now() + interval '1 day')`
	a.as(t, "bob").Refused(t, denied, delegate, "20")
	a.as(t, "bob").Run(t, delegate, "11")
	a.sees(t, "eve", "110 200")

	a.owner.Run(t, `UPDATE projects SET org_id = 2 WHERE id = 11`)
	a.sees(t, "eve", "200")
	a.owner.Run(t, `UPDATE projects SET org_id = 1 WHERE id = 11`)
	a.sees(t, "eve", "110 200")
	a.as(t, "eve").Want(t, "true", `SELECT is_live FROM charter.grants`)

	a.owner.Run(t, `DELETE FROM members WHERE user_id = 'bob'; INSERT INTO members VALUES (1, 'bob', 'admin')`)
	a.sees(t, "eve", "200")
}

func TestID8_ATreeOfScopesHoldsAtAnyDepthAndSurvivesACycle(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `
CREATE TABLE unit (id int PRIMARY KEY, above int REFERENCES unit);
INSERT INTO unit VALUES (1, NULL), (2, 1), (3, 2), (4, 3), (5, NULL)`, `
scopes: {department: {within: {scope: department, table: public.unit, ref: id, via: above}}}
roles: {lead: {permissions: {verb: [view, edit], resource: public.unit}}}
tables: {public.unit: {scopes: {department: id}}}`)
	lead := project.Human(t, p.DB, "lea", "lead department 2")
	const units = `SELECT string_agg(id::text, ' ' ORDER BY id) FROM unit`
	lead.Want(t, "2 3 4", units)
	lead.Want(t, "6", `INSERT INTO unit VALUES (6, 4) RETURNING id`)
	lead.Run(t, `UPDATE unit SET above = 2 WHERE id = 4`)
	for _, sql := range []string{`INSERT INTO unit VALUES (7, 5)`, `UPDATE unit SET above = 5 WHERE id = 3`, `UPDATE unit SET above = 3 WHERE id = 2`} {
		lead.Refused(t, denied, sql)
	}

	p.DB.Owner(t).Run(t, `UPDATE unit SET above = 6 WHERE id = 2`)
	lead.Want(t, "2 3 4 6", units)
	lead.Want(t, "true false", `SELECT charter.can('edit', 'unit', '{"department": 3}') || ' ' || charter.can('edit', 'unit', '{"department": 1}')`)
}

func TestMG8_TablesThatGiveRightsAreFollowedToo(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, "", "  public.guests: {scopes: {project: project_id}, cascade_from: public.users}\n", "", ", public.guests]", "]", ", public.guests]", "]").Apply(t)
	a := teamsOn(t, p.DB)
	a.as(t, "bob").Run(t, `SELECT charter.delegate_role('eve', 'member', 'project', '11', now() + interval '1 day')`)
	code := a.as(t, "dan").Text(t, `SELECT charter.propose_change('comments', 'update', '{"id": 1}', '{"body": "new"}', 'please')`)
	a.commit(t)
	wantBack := checkout(t, p)
	wantGoverned := func(guests string) {
		t.Helper()
		a.sees(t, "eve", "110 200")
		a.owner.Run(t, `INSERT INTO `+guests+` VALUES (10, 'eve')`)
		a.sees(t, "eve", "100 110 200")
		a.owner.Run(t, `DELETE FROM `+guests+` WHERE user_id = 'eve'`)
		a.inStep(t)
	}

	ownMigration(t, p, `ALTER TABLE members RENAME TO crew; ALTER TABLE crew RENAME until TO ends; ALTER TABLE guests RENAME TO visitors;
		ALTER TABLE comments RENAME TO remarks; ALTER TABLE docs RENAME TO papers; CREATE VIEW docs WITH (security_invoker) AS TABLE papers; GRANT SELECT ON docs TO charter_user;`,
		`ALTER TABLE crew RENAME ends TO until; ALTER TABLE crew RENAME TO members; ALTER TABLE visitors RENAME TO guests;
		ALTER TABLE remarks RENAME TO comments; DROP VIEW docs; ALTER TABLE papers RENAME TO docs;`)
	p.Up(t)
	respell(t, p, "public.members", "public.crew", "until", "ends", "public.guests", "public.visitors", "public.comments", "public.remarks", "public.docs", "public.papers")
	wantSettled(t, p.Apply(t))
	wantGoverned("visitors")
	a.as(t, "bob").Want(t, "applied", `SELECT charter.vote($1, 'approve')`, code)
	a.as(t, "bob").Refused(t, denied, `UPDATE crew SET role = 'owner' WHERE user_id = 'bob'`)
	a.as(t, "cyd").Refused(t, denied, `DELETE FROM remarks WHERE id = 2`)
	a.commit(t)

	p.Down(t)
	p.Down(t)
	wantBack()
	wantGoverned("guests")
}
