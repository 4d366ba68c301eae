package verify_test

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/verify"
	"github.com/pgcharter/pgcharter/tests/project"
)

// newTeam has three sources. The charter governs only its projects, and its users are another role's.
func newTeam(t *testing.T) *project.Project {
	t.Helper()
	t.Parallel()
	db := project.Kit.Clone(t)
	db.Superuser(t).Run(t, strings.NewReplacer("{auth}", db.Login(t, "auth").Name, "{owner}", db.OwnerName).Replace(`
		CREATE TABLE users (id text PRIMARY KEY, is_active boolean NOT NULL DEFAULT true);
		INSERT INTO users VALUES ('ann'), ('bob');
		ALTER TABLE users OWNER TO {auth};
		GRANT SELECT, UPDATE, TRIGGER ON users TO {owner}`))
	p := project.New(t, db, `
		CREATE TABLE members (org_id int, user_id text, role text) PARTITION BY LIST (org_id);
		CREATE TABLE members_1 PARTITION OF members DEFAULT;
		CREATE TABLE projects (id int PRIMARY KEY, org_id int);
		INSERT INTO members VALUES (1, 'ann', 'member'), (1, 'bob', 'member');
		INSERT INTO projects VALUES (10, 1)`, `
principals: {table: users, id: id, active: is_active, role: user, anonymous: visitor}
scopes:
  organisation: {members: {table: members, principal: user_id, ref: org_id, role: role}}
  project: {within: {scope: organisation, table: projects, ref: id, via: org_id}}
roles:
  user:
  visitor:
  member: {permissions: [{verb: view, resource: public.projects}]}
tables:
  projects: {scopes: {project: id}}
`).Apply(t)
	wantClean(t, p, db.OwnerURL())
	return p
}

// mend runs the findings' SQL as the kit's owner, which is no superuser.
func mend(t *testing.T, p *project.Project, report verify.Report) {
	t.Helper()
	owner := p.DB.Owner(t)
	for _, finding := range report.Findings {
		owner.Run(t, finding.SQL)
	}
	wantClean(t, p, p.DB.OwnerURL())
}

func TestID8_ACopyOutOfStepIsFoundAndIsNotForGenerateToMend(t *testing.T) {
	p := newTeam(t)
	p.DB.Superuser(t).Run(t, `SET session_replication_role = replica;
		DELETE FROM members WHERE user_id = 'bob'; UPDATE projects SET org_id = 2; UPDATE users SET is_active = false WHERE id = 'ann'`)
	report := wantFinding(t, p, "it differs from public.members in 1, and from public.projects in 2, and from public.users in 1")
	if len(report.Findings) != 1 || report.Findings[0].Check != "source" {
		t.Errorf("want one finding, got:\n%s", describe(report))
	}

	before := p.Read(t, "charter.lock")
	if p.Generate(t); p.Read(t, "charter.lock") != before {
		t.Error("generate wrote a migration")
	}
	mend(t, p, report)
	p.DB.Owner(t).Want(t, "ann", `SELECT principal_id FROM charter.memberships WHERE role_code = 'member'`)

	p.DB.Owner(t).Run(t, `INSERT INTO members SELECT n, 'bob', 'membre' FROM generate_series(1, 2) n;
		INSERT INTO members SELECT 1, 'bob', 'x''' || n FROM generate_series(1, 6) n`)
	report = run(t, p, p.DB.OwnerURL())
	const note = `public.members has values that name no role that a member can hold, so 8 of its rows give nothing: 'membre', 'x''1', 'x''2', 'x''3', 'x''4' and 2 more`
	if len(report.Findings) > 0 || !strings.Contains(strings.Join(report.Notes, "\n"), note) {
		t.Errorf("want no finding and a note, got %q and:\n%s", report.Notes, describe(report))
	}

	admin := p.DB.Login(t, "admin", "charter_admin")
	p.DB.Owner(t).Run(t, `SELECT charter.add_admin('`+admin.Name+`'); REVOKE ALL ON FUNCTION charter.source_faults FROM charter_admin`)
	report = run(t, p, admin.URL)
	if !strings.Contains(strings.Join(report.Notes, "\n"), "were not compared with their tables") {
		t.Errorf("want a note that the kit did not answer, got %q", report.Notes)
	}
}

func TestID8_TheTriggersOfASourceThatIsNotGovernedAreWatched(t *testing.T) {
	p := newTeam(t)
	superuser := p.DB.Superuser(t)
	for _, change := range []struct{ sql, phrase string }{
		{`DROP TRIGGER "~charter_source_delete" ON users; DELETE FROM users WHERE id = 'bob'`, "is missing, so a change to public.users may not reach the kit"},
		{`ALTER TABLE users DISABLE TRIGGER USER`, "charter_emptied on public.users does not fire, so a change to public.users may not"},
		{`ALTER TABLE members_1 ENABLE REPLICA TRIGGER "~charter_source_update"`, "on public.members_1 does not fire"},
		{`CREATE OR REPLACE TRIGGER "~charter_source_update" AFTER UPDATE ON users FOR EACH ROW WHEN (false) EXECUTE FUNCTION charter_guard.users_source()`,
			"is not as its migration made it, so a change to public.users may not"},
		{`CREATE OR REPLACE FUNCTION charter_guard.members_source() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'`,
			"so a change to public.members may not"},
	} {
		superuser.Run(t, change.sql)
		mend(t, p, wantFinding(t, p, change.phrase))
	}

	superuser.Run(t, `ALTER TABLE users DISABLE TRIGGER "~charter_source_update"; DROP TRIGGER charter_emptied ON members`)
	wantClean(t, p.Apply(t), p.DB.OwnerURL())
}
