package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/migrations"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAC3_AnApplicationsEverydayWritesWork(t *testing.T) {
	a := newTeams(t)
	a.as(t, "").Want(t, "fay", `INSERT INTO users (id, name) VALUES ('fay', 'Fay') RETURNING id`)
	fay := a.as(t, "fay")
	fay.Want(t, "third", `INSERT INTO orgs VALUES (3, 'third') RETURNING name`)
	fay.Want(t, "30", `INSERT INTO projects VALUES (30, 3) RETURNING id`)
	fay.Want(t, "300", `WITH doc AS (INSERT INTO docs (id, project_id) VALUES (300, 30) RETURNING id)
		INSERT INTO comments (id, doc_id) SELECT 4, id FROM doc RETURNING doc_id`)
	fay.Want(t, "1", `SELECT count(*) FROM orgs`)

	a.as(t, "cyd").Want(t, "100", `UPDATE docs SET deleted_at = now() WHERE id = 100 RETURNING id`)
	a.web.Want(t, "3", `SELECT string_agg(id::text, ' ') FROM comments`)
	a.sees(t, "cyd", "110 200")

	// The rights that the statement began with take all that is in the organisation, though the first cascade ends them.
	a.as(t, "ann").Run(t, `DELETE FROM orgs WHERE id = 1`)
	a.as(t, "dan").Run(t, `DELETE FROM users WHERE id = 'dan'`)
	a.inStep(t)
	a.owner.Want(t, "200 201 300", `SELECT string_agg(id::text, ' ' ORDER BY id) FROM docs WHERE author IS NULL`)
}

func TestAC3_ReadingBackShowsNoStoredRow(t *testing.T) {
	a := newTeams(t)
	a.owner.Run(t, `UPDATE docs SET deleted_at = now() WHERE id = 110`)
	for _, key := range []string{"2", "110"} {
		web := a.as(t, "cyd")
		web.Run(t, `SELECT set_config('charter.written_key', $1, true)`, key)
		web.Want(t, "0", `SELECT count(*) FROM (SELECT FROM orgs WHERE id = 2 UNION ALL SELECT FROM docs WHERE id = 110) hidden`)
		web.Want(t, "0", `SELECT count(*) FROM (SELECT FROM orgs WHERE id = 2 FOR UPDATE) hidden`)
	}
	a.as(t, "cyd").Refused(t, denied, `INSERT INTO orgs VALUES (2) ON CONFLICT (id) DO UPDATE SET name = orgs.name RETURNING name`)
	a.as(t, "eve").Refused(t, denied, `WITH doc AS (SELECT 100 AS id) INSERT INTO comments SELECT 4, id, 'eve' FROM doc`)
}

func TestAC3_APermissionsColumnsAndConditionHoldBeforeAndAfter(t *testing.T) {
	a := newTeams(t)
	a.as(t, "cyd").Want(t, "1", `UPDATE docs SET title = 'theirs', is_public = false WHERE id = 110 RETURNING touched`)
	for _, set := range []string{"author = 'cyd'", "is_public = true", "touched = 7", "project_id = 10", "deleted_at = now()"} {
		a.as(t, "cyd").Refused(t, denied, `UPDATE docs SET title = 'mine', `+set+` WHERE id = 110`)
	}
	a.owner.Run(t, `UPDATE docs SET is_public = true WHERE id = 110; ALTER TABLE users ADD is_staff boolean`)
	a.as(t, "cyd").Refused(t, denied, `UPDATE docs SET title = 'public' WHERE id = 110`)
	a.as(t, "cyd").Refused(t, denied, `DELETE FROM docs WHERE id = 110`)
	a.owner.Run(t, `GRANT UPDATE (is_staff) ON users TO charter_user`)
	wantPhrases(t, []string{a.as(t, "cyd").Refused(t, denied, `UPDATE users SET is_staff = true`).Detail}, "only some columns: name")
	a.as(t, "cyd").Run(t, `UPDATE docs SET title = 'mine', is_public = true WHERE id = 100`)
}

func TestAC3_AForeignKeysActionIsHeldToAPermissionsColumns(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, "", "{project: project_id}, cascade_from: public.users}\n  public.comments", "{project: project_id}}\n  public.comments",
		"[insert, update, delete], resource: [public.docs, public.comments]", "[insert, update, delete], resource: public.comments")
	wantPhrases(t, p.Generate(t).Notices.Error(), "public.docs (author) refers to public.users ON DELETE SET NULL")
	p.Up(t)
	a := teamsOn(t, p.DB)
	a.as(t, "cyd").Refused(t, denied, `DELETE FROM users WHERE id = 'cyd'`)
}

func TestAC3_TheOwnersTriggersWriteWhereTheCharterLetsThem(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, `
		CREATE FUNCTION note_comment() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp
		AS $$ BEGIN UPDATE public.projects SET name = 'commented'; RETURN NULL; END $$;
		CREATE TRIGGER note_comment AFTER INSERT ON comments FOR EACH ROW EXECUTE FUNCTION note_comment();
		CREATE FUNCTION first_doc() RETURNS trigger LANGUAGE plpgsql
		AS $$ BEGIN INSERT INTO public.docs (id, project_id) VALUES (NEW.id * 10, NEW.id); RETURN NULL; END $$;
		CREATE TRIGGER first_doc AFTER INSERT ON projects FOR EACH ROW EXECUTE FUNCTION first_doc();`)
	wantPhrases(t, p.Generate(t).Notices.Error(), "trigger function public.note_comment changes public.projects")
	p.Up(t)
	a := teamsOn(t, p.DB)
	const comment = `INSERT INTO comments VALUES (4, 100, 'cyd')`
	a.as(t, "cyd").Refused(t, denied, comment)
	a.as(t, "bob").Run(t, `INSERT INTO projects VALUES (12, 1)`)
	a.sees(t, "cyd", "100 110 120 200")

	p.EditCharter(t, "public.projects: {", `public.projects: {cascade_from: "*", `)
	p.Apply(t)
	a.as(t, "cyd").Run(t, comment)
	a.as(t, "cyd").Refused(t, denied, `UPDATE projects SET name = 'mine'`)
	a.as(t, "cyd").Refused(t, denied, `DELETE FROM projects`)
}

func TestAC3_AChildUnderADraftIsJudgedByTheRightsThatItsStatementBeganWith(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, `ALTER TABLE docs ADD status text NOT NULL DEFAULT 'draft'`,
		"public.docs: {", "public.docs: {lifecycle: {column: status, draft: draft, transitions: {from: draft, to: final}}, ",
		"resource: [public.docs, public.comments], reach: own", "resource: [public.docs, public.comments], reach: own, draft_only: true")
	a := teamsOn(t, p.Apply(t).DB)
	a.as(t, "cyd").Want(t, "4", `WITH doc AS (INSERT INTO docs (id, project_id, author) VALUES (101, 10, 'cyd') RETURNING id)
		INSERT INTO comments SELECT 4, id, 'cyd' FROM doc RETURNING id`)
	a.web.Run(t, `UPDATE docs SET status = 'final' WHERE id = 101`)
	a.as(t, "cyd").Refused(t, denied, `DELETE FROM comments WHERE id = 4`)
	a.as(t, "cyd").Want(t, "1", `WITH gone AS (DELETE FROM members WHERE user_id = 'cyd' RETURNING 1) DELETE FROM comments USING gone WHERE id = 1 RETURNING id`)
}

func TestAC3_AChildHasTheRightsThatNameIt(t *testing.T) {
	a := newTeams(t)
	a.as(t, "dan").Run(t, `INSERT INTO comments VALUES (4, 100, 'dan'); UPDATE comments SET body = 'mine' WHERE id = 2`)
	for _, sql := range []string{
		`UPDATE comments SET body = 'on my document' WHERE id = 2`, `DELETE FROM comments WHERE id = 2`, `INSERT INTO comments VALUES (5, 100, 'dan')`,
		`INSERT INTO comments VALUES (5, 201, 'cyd')`, `INSERT INTO comments VALUES (5, 200, 'cyd')`, `UPDATE comments SET author = 'dan' WHERE id = 1`,
	} {
		a.as(t, "cyd").Refused(t, denied, sql)
	}
	a.as(t, "cyd").Want(t, "true false", `SELECT string_agg(can_edit::text, ' ' ORDER BY id)
		FROM generate_series(1, 2) id, charter.row_capabilities('comments', jsonb_build_object('id', id))`)
	a.as(t, "bob").Run(t, `DELETE FROM comments WHERE id = 4`)
	a.as(t, "cyd").Run(t, `DELETE FROM docs WHERE id = 100`)
}

func TestAC1_QuestionsKnowConditions(t *testing.T) {
	a := newTeams(t)
	web := a.as(t, "")
	web.Want(t, "false", `SELECT charter.can('view', 'docs', '{"project": 20}')`)
	web.Want(t, "true", `SELECT charter.can('view', 'docs', '{"project": 20, "row": {"is_public": true, "deleted_at": null}}')`)
	web.Want(t, "the condition reads columns that were not given under row", `SELECT reason FROM charter.explain('view', 'docs')`)
	web.Want(t, "allow view on public.docs, where is_public AND deleted_at IS NULL", `SELECT permission FROM charter.explain_row('view', 'docs', '{"id": 200}')`)
	web.Want(t, "some", `SELECT extent FROM charter.capabilities('docs') WHERE verb = 'view'`)
	web.Refused(t, "CH303", `SELECT * FROM charter.explain_row('view', 'docs', '{"id": 201}')`)
}

func TestAC1_AConditionReadsClaimsAndOtherTables(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, `CREATE TABLE blocked (doc_id int, who text); INSERT INTO blocked VALUES (110, 'cyd')`,
		"where: deleted_at IS NULL}", `where: "NOT EXISTS (SELECT FROM public.blocked b WHERE b.doc_id = docs.id AND b.who = charter.current_principal())"}`,
		"where: is_public AND deleted_at IS NULL", "where: charter.claim('share') = id::text",
		"{verb: view, resource: public.orgs}", "{verb: view, resource: public.orgs}\n      - {verb: view, resource: public.comments, reach: own}")
	a := teamsOn(t, p.Apply(t).DB)
	wantSettled(t, p)
	a.sees(t, "cyd", "100")
	a.as(t, "cyd").Refused(t, denied, `SELECT FROM blocked`)
	a.owner.Want(t, "the row does not meet the condition",
		`SELECT reason FROM charter.explain_row('view', 'docs', '{"id": 110}', 'cyd') WHERE role_code = 'member'`)
	a.as(t, "bob").Want(t, "0", `SELECT count(*) FROM comments`)
	a.web.Want(t, "4", `INSERT INTO comments VALUES (4, 100, 'bob') RETURNING id`)

	const share = `SELECT set_config('request.jwt.claims', '{"share": "201"}', true)`
	a.as(t, "").Run(t, share)
	a.web.Want(t, "201", `SELECT id FROM docs`)
	bound := project.Human(t, a.db, "gil")
	bound.Run(t, `BEGIN; `+share)
	bound.Want(t, "0", `SELECT count(*) FROM docs`)
}

func TestAP14_ApproversComeFromMembershipsAndConditions(t *testing.T) {
	t.Parallel()
	p := changedTeams(t, "", "[view, edit, delete, approve, delegate]", "[view, edit, delete]",
		"{verb: view, resource: public.orgs}", "{verb: approve, resource: public.docs, where: NOT is_public}")
	a := teamsOn(t, p.Apply(t).DB)
	propose := func(values string) string {
		return a.as(t, "cyd").Text(t, `SELECT charter.propose_change('public.docs', 'update', '{"id": 110}', $1, 'please')`, values)
	}
	const approve = `SELECT charter.vote($1, 'approve')`
	code := propose(`{"title": "new"}`)
	a.as(t, "dan").Refused(t, denied, approve, code)
	a.as(t, "bob").Want(t, "applied", approve, code)
	code = propose(`{"is_public": true}`)
	a.as(t, "bob").Refused(t, denied, approve, code)
	a.as(t, "ann").Want(t, "applied", approve, code)
}

func TestMG1_ACharterWithItsOwnUsersGoesDownAndUpAgain(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), teamsSchema, teamsCharter)
	before := p.DB.Schema(t)
	wantSettled(t, p.Apply(t))
	p.Down(t)
	p.Up(t)
	wantSettled(t, p)
	p.Down(t)
	p.DB.Owner(t).Want(t, "0", `SELECT count(*) FROM charter.memberships`)
	group := p.DB.Login(t, "group", "charter_user").Name
	p.DB.Owner(t).Run(t, `SELECT charter.add_gateway_group($1)`, group)
	_, err := migrate.Down(t.Context(), p.MigrateOptions(), false)
	wantPhrases(t, err, "the members of "+group+" would be locked out")
	p.DB.Owner(t).Run(t, `SELECT charter.remove_login($1)`, group)
	for range migrations.Latest() {
		if _, err := migrate.Down(t.Context(), p.MigrateOptions(), true); err != nil {
			t.Fatal(err)
		}
	}
	p.DB.Owner(t).Run(t, `DROP TABLE goose_db_version`)
	if after := p.DB.Schema(t); after != before {
		t.Errorf("the schema was\n%s\nand is\n%s", before, after)
	}
}
