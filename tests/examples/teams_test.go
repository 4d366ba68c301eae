package examples

import (
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// People and rows of examples/teams/db/sample.sql.
const (
	visitor = ""
	ann     = "a0000000-0000-0000-0000-000000000001"
	bob     = "a0000000-0000-0000-0000-000000000002"
	cyd     = "a0000000-0000-0000-0000-000000000003"
	dan     = "a0000000-0000-0000-0000-000000000004"
	eve     = "a0000000-0000-0000-0000-000000000005"
	acme    = "b0000000-0000-0000-0000-000000000001"
	website = "c0000000-0000-0000-0000-000000000001"
	plan    = "d0000000-0000-0000-0000-000000000001"

	titles = `SELECT title FROM documents ORDER BY 1`
)

var teams = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	p := project.Example(t, db, "teams")
	db.Owner(t).Run(t, p.Read(t, "db/sample.sql"))
	p.Apply(t)
})

// newTeams returns the tables' owner, and a function that begins a user's transaction on the web server's login.
func newTeams(t *testing.T) (owner *harness.Conn, as func(user string) *harness.Conn) {
	t.Parallel()
	db := teams.Clone(t)
	web := project.Gateway(t, db, "anyone")
	web.Run(t, `BEGIN`)
	return db.Owner(t), func(user string) *harness.Conn {
		web.Run(t, `END; BEGIN`)
		if user != visitor {
			web.Run(t, `SELECT charter.act_as($1)`, user)
		}
		return web
	}
}

func TestTeamsShowEachUserTheirDocuments(t *testing.T) {
	_, as := newTeams(t)
	as(visitor).Want(t, "Opening hours", titles)
	as(visitor).Want(t, "Closed on Mondays", `SELECT body FROM comments`)
	as(eve).Want(t, "Opening hours", titles)
	as(dan).Want(t, "Opening hours,Suppliers", titles)
	as(cyd).Want(t, "Launch plan,Opening hours,Salaries", titles)
	as(bob).Want(t, "Launch plan,Old logo,Opening hours,Salaries", titles)
	as(ann).Want(t, "Ann", `SELECT name FROM users`)
	as(ann).Refused(t, denied, `SELECT password_hash FROM users`)
}

func TestTeamsLetNobodyTakeMoreThanTheyWereGiven(t *testing.T) {
	_, as := newTeams(t)
	as(visitor).Refused(t, denied, `INSERT INTO organisations (name) VALUES ('Nobody''s')`)
	as(eve).Refused(t, denied, `INSERT INTO organisations (name, founder_id) VALUES ('Not mine', $1)`, ann)
	as(eve).Refused(t, denied, `UPDATE members SET accepted = true, role = 'admin'`)
	as(dan).Refused(t, denied, `INSERT INTO members VALUES ($1, $2, 'member', true)`, acme, dan)
	as(dan).Refused(t, denied, `INSERT INTO documents (project_id, author_id, title) VALUES ($1, $2, 'Spam')`, website, dan)
	as(cyd).Refused(t, denied, `UPDATE documents SET body = 'more' WHERE title = 'Salaries'`)
	as(cyd).Refused(t, denied, `DELETE FROM documents WHERE id = $1`, plan)
	as(cyd).Refused(t, denied, `DELETE FROM comments WHERE author_id = $1`, bob)
	as(cyd).Refused(t, needsApproval, `INSERT INTO documents (project_id, author_id, title, is_public) VALUES ($1, $2, 'Leak', true)`, website, cyd)
	as(bob).Refused(t, denied, `DELETE FROM members WHERE user_id = $1`, ann)
	as(bob).Refused(t, denied, `DELETE FROM organisations`)

	as(ann).Want(t, "admin", `UPDATE members SET role = 'admin' WHERE user_id = $1 RETURNING role`, cyd)
	as(cyd).Want(t, "more", `UPDATE documents SET body = 'more' WHERE title = 'Salaries' RETURNING body`)
}

func TestTeamsKeepWhatAClosedAccountWrote(t *testing.T) {
	owner, as := newTeams(t)
	as(cyd).Want(t, "Cyd", `DELETE FROM users RETURNING name`)
	as(dan).Want(t, "Dan", `DELETE FROM users RETURNING name`)
	as(visitor).Refused(t, "CH101", `SELECT charter.act_as($1)`, cyd)
	owner.Want(t, "Launch plan,Old logo,Opening hours,Suppliers", `SELECT title FROM documents WHERE author_id IS NULL ORDER BY 1`)
	owner.Want(t, "2", `SELECT count(*) FROM comments WHERE author_id IS NULL`)
}

func TestTeamsDeleteAnOrganisationWithAllThatIsInIt(t *testing.T) {
	owner, as := newTeams(t)
	as(ann).Want(t, "Acme", `DELETE FROM organisations RETURNING name`)
	as(bob).Want(t, "Opening hours", titles)
	owner.Want(t, "Opening hours,Suppliers", titles)
	owner.Want(t, "0", `SELECT count(*) FROM charter.source_faults()`)
}

func TestTeamsShowColleaguesUnderTheManualsCondition(t *testing.T) {
	t.Parallel()
	manual := (&project.Project{Dir: harness.Root(t)}).Read(t, "docs/access.md")
	colleagues := regexp.MustCompile("(?s)\n(- verb: view +# colleagues.*?)\n```").FindStringSubmatch(manual)[1]
	p := project.Example(t, harness.NewDB(t), "teams")
	p.DB.Owner(t).Run(t, p.Read(t, "db/sample.sql"))
	p.EditCharter(t, "\n  member:", strings.ReplaceAll("\n"+colleagues, "\n", "\n      ")+"\n  member:")
	web := project.Gateway(t, p.Apply(t).DB, "anyone")
	web.Run(t, `BEGIN`)
	for user, names := range map[string]string{cyd: "Ann,Bob,Cyd", dan: "Dan", eve: "Eve"} {
		web.Run(t, `SELECT charter.act_as($1)`, user)
		web.Want(t, names, `SELECT name FROM users ORDER BY 1`)
	}
}
