package e2e

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const policedSchema = `
CREATE FUNCTION me() RETURNS text LANGUAGE sql STABLE RETURN current_setting('app.me', true);
CREATE TABLE note (id int PRIMARY KEY, author text, "a --b" text, score float8, day date) PARTITION BY RANGE (id);
CREATE TABLE note_rest PARTITION OF note DEFAULT;
CREATE TABLE other (id int);
CREATE INDEX ON note (author);
ALTER TABLE note ENABLE ROW LEVEL SECURITY; ALTER TABLE note_rest ENABLE ROW LEVEL SECURITY;
INSERT INTO note VALUES (1, 'ann'), (2, 'bob');
CREATE POLICY "Anyone's; read" ON note FOR SELECT USING (true);
CREATE POLICY writes ON note FOR UPDATE TO pg_monitor, pg_database_owner
    USING (CASE WHEN author = me() THEN EXISTS (SELECT FROM other o WHERE o.id = note.id) END)
    WITH CHECK ("a --b" <> E'it''s \\ ;\n-- +goose Down\n' AND score > '0.30000000000000004'::float8 AND day > '2020-02-03' AND id - -1 > 0);
COMMENT ON POLICY writes ON note IS E'Two lines;\n-- +goose StatementEnd';
CREATE POLICY bare ON note FOR INSERT;
CREATE POLICY of_part ON note_rest USING (author = me());
CREATE POLICY kept ON note FOR DELETE USING (false);
CREATE POLICY narrow ON note AS RESTRICTIVE USING (id > 0);
CREATE POLICY ungoverned ON other USING (id > 0);
`

const policedCharter = `
roles:
  writer: {permissions: [{verb: [view, edit], resource: note, reach: own}]}
tables:
  note: {owner: author}
trusted:
  policies: {note: [kept, narrow]}
`

const usersPolicies = `SELECT string_agg(polname, ' ' ORDER BY polname) FROM pg_policy WHERE polname NOT LIKE 'charter%'`

func TestMG1_ReplacedPoliciesComeBackExactly(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), policedSchema, strings.Replace(policedCharter, ", narrow", "", 1))
	owner := p.DB.Owner(t)
	const exact = `SELECT string_agg(concat_ws('|', polname, polroles, pg_get_expr(polqual, polrelid)), ' ' ORDER BY polname) FROM pg_policy`
	before, policies := p.DB.Schema(t), owner.Text(t, exact)
	generate := func(args ...string) []string {
		return pgcharter(t, append([]string{"generate", "--db", p.DB.OwnerURL()}, args...)...)
	}

	p.Refused(t, "policy writes on public.note", "--replace-policies")
	run(t, p.Dir, generate("--replace-policies", "--detach", "note"), 2, "replace-policies")
	owner.Run(t, `ALTER ROLE CURRENT_USER IN DATABASE `+p.DB.Name+` SET extra_float_digits = 0`)
	run(t, p.Dir, generate("--replace-policies"), 0, "Drops the policy of_part on public.note_rest", "restrictive policy narrow")
	owner.Run(t, `ALTER ROLE CURRENT_USER IN DATABASE `+p.DB.Name+` RESET extra_float_digits`)
	run(t, p.Dir, generate("--check"), 0, "still has 4 of the policies", "up to date")
	run(t, p.Dir, generate("--replace-policies"), 0, "up to date")

	goose(t, p, "up")
	owner.Want(t, "kept narrow ungoverned", usersPolicies)
	if report := p.Generate(t); len(report.Files)+len(report.Weakened) > 0 {
		t.Fatalf("a later run is not clean: %+v", report)
	}
	goose(t, p, "reset")
	owner.Want(t, policies, exact)
	if after := p.DB.Schema(t); after != before {
		t.Fatalf("the Down left\n%s\nin place of\n%s", after, before)
	}
}

func TestAReplacedPolicyThatReturnsIsRefusedAgain(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), "", policedCharter)
	p.Write(t, "db/migrations/00001_schema.sql", "-- +goose Up\n-- +goose StatementBegin"+policedSchema+"-- +goose StatementEnd\n")
	p.Up(t)
	replace := pgcharter(t, "generate", "--replace-policies", "--db", p.DB.OwnerURL())
	run(t, p.Dir, replace, 0)
	run(t, p.Dir, pgcharter(t, "generate", "--check"), 0, "up to date")
	p.Up(t)
	project.Human(t, p.DB, "ann", "writer platform").Want(t, "1", `SELECT string_agg(id::text, ' ') FROM note`)
	run(t, p.Dir, pgcharter(t, "verify", "--db", p.DB.OwnerURL()), 0)

	owner := p.DB.Owner(t)
	owner.Run(t, `CREATE POLICY bare ON note USING (id = 2)`)
	p.Refused(t, "policy bare on public.note", "--replace-policies")
	run(t, p.Dir, replace, 0, "Drops the policy bare", "charter_r2")
	p.Up(t)
	owner.Want(t, "kept narrow ungoverned", usersPolicies)
	p.Down(t)
	owner.Want(t, "bare kept narrow ungoverned", usersPolicies)
	owner.Want(t, "(id = 2)", `SELECT qual FROM pg_policies WHERE policyname = 'bare'`)
}
