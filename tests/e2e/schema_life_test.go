package e2e

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	kit "github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// life is a project that keeps a copy of itself at each resting point, as version control would.
type life struct {
	*project.Project
	checkouts []*project.Project
}

func (l *life) ownMigration(t *testing.T, up, down string) {
	t.Helper()
	last := 0
	if files, _ := os.ReadDir(l.Migrations()); len(files) > 0 {
		number, _, _ := strings.Cut(files[len(files)-1].Name(), "_")
		last, _ = strconv.Atoi(number)
	}
	l.Write(t, fmt.Sprintf("db/migrations/%05d_own.sql", last+1), "-- +goose Up\n"+up+"\n-- +goose Down\n"+down+"\n")
	goose(t, l.Project, "up")
}

func wantClean(t *testing.T, checkout *project.Project, db *harness.DB) {
	t.Helper()
	run(t, checkout.Dir, pgcharter(t, "verify", "--db", db.OwnerURL()), 0, "The database matches the charter.")
}

func (l *life) rest(t *testing.T) {
	t.Helper()
	goose(t, l.Project, "up")
	wantClean(t, l.Project, l.DB)
	checkout := &project.Project{Dir: t.TempDir()}
	if err := os.CopyFS(checkout.Dir, os.DirFS(l.Dir)); err != nil {
		t.Fatal(err)
	}
	l.checkouts = append(l.checkouts, checkout)
}

func (l *life) goBack(t *testing.T, migrations, to int) {
	t.Helper()
	for range migrations {
		l.Down(t)
	}
	wantClean(t, l.checkouts[to], l.DB)
}

func TestAProjectLivesThroughRenamesATypeChangeAndASquash(t *testing.T) {
	t.Parallel()
	l := &life{Project: project.New(t, harness.NewDB(t), "", `
preset: org
queries: db/queries
tables:
  public.claim:
    owner: created_by
    scopes: {department: dept_id}
    approval: {columns: {iban: {rule: low, on_insert: false}}}
`)}
	generate := func(args ...string) {
		run(t, l.Dir, pgcharter(t, append([]string{"generate"}, args...)...), 0, "Wrote")
	}
	l.ownMigration(t, `CREATE TABLE claim (id serial PRIMARY KEY, dept_id int NOT NULL, created_by text, iban text);`, `DROP TABLE claim;`)
	l.Generate(t)
	l.rest(t)
	l.DB.Owner(t).Run(t, `INSERT INTO claim VALUES (1, 1, 'ann', 'A'), (2, 2, 'cyd', 'B')`)
	lee, cat := project.Human(t, l.DB, "lee", "department_lead department 1"), project.Human(t, l.DB, "cat", "department_lead collection claim")
	request := lee.Text(t, `SELECT charter.propose_change('claim', 'update', '{"id": 1}', '{"iban": "NEW"}', 'why')`)
	wantRules := func(table string) {
		t.Helper()
		lee.Want(t, "1", `SELECT id FROM `+table)
		cat.Want(t, "1,2", `SELECT id FROM `+table+` ORDER BY id`)
		lee.Refused(t, string(kit.ErrApprovalRequired), `UPDATE `+table+` SET iban = 'NO-VOTE'`)
	}

	l.ownMigration(t, `ALTER TABLE claim RENAME TO expense;`, `ALTER TABLE expense RENAME TO claim;`)
	l.EditCharter(t, "public.claim", "public.expense")
	generate() // from the replayed folder
	l.rest(t)
	wantRules("expense")
	cat.Want(t, "applied", `SELECT charter.vote($1, 'approve')`, request)

	l.ownMigration(t, `ALTER TABLE expense RENAME created_by TO author;`, `ALTER TABLE expense RENAME author TO created_by;`)
	l.EditCharter(t, "created_by", "author")
	l.Generate(t)
	l.rest(t)

	generate("--detach", "public.expense")
	l.ownMigration(t, `ALTER TABLE expense ALTER dept_id TYPE bigint;`, `ALTER TABLE expense ALTER dept_id TYPE int;`)
	l.Generate(t)
	l.rest(t)
	wantRules("expense")

	l.goBack(t, 3, 2)
	l.goBack(t, 2, 1)
	l.goBack(t, 2, 0)
	wantRules("claim")
	l.rest(t)

	dumpSchema(t, l.Project)
	run(t, l.Dir, pgcharter(t, "squash", "schema.sql"), 0, "_squashed.sql")
	l.rest(t)
	squashed := len(l.checkouts) - 1

	// What was squashed can be renamed again, in the old database and in one that starts from the squash.
	l.ownMigration(t, `ALTER TABLE expense RENAME TO outlay;`, `ALTER TABLE outlay RENAME TO expense;`)
	l.EditCharter(t, "public.expense", "public.outlay")
	l.Generate(t)
	l.rest(t)
	wantRules("outlay")
	lee.Want(t, "public.outlay applied", `SELECT resource || ' ' || status FROM charter.my_requests`)
	run(t, l.Dir, pgcharter(t, "audit", "verify", "--db", l.DB.OwnerURL()), 0)
	for _, l.DB = range []*harness.DB{l.DB, harness.NewDB(t)} {
		l.rest(t)
		l.goBack(t, 2, squashed)
		run(t, l.Dir, pgcharter(t, "migrate", "down", "--db", l.DB.OwnerURL()), 2, "has no Down")
	}
}
