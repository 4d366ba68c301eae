// Package prove_test runs pgcharter prove on sound databases, and on ones that were changed by hand.
package prove_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/prove"
	"github.com/pgcharter/pgcharter/internal/prove/scenario"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

const ticketSchema = `
CREATE TABLE ticket (
    id       integer PRIMARY KEY,
    title    text NOT NULL DEFAULT 'untitled',
    budget   integer NOT NULL DEFAULT 0,
    dept     integer,
    status   text NOT NULL DEFAULT 'draft',
    author   text,
    assignee text
);
CREATE TABLE note (id serial PRIMARY KEY, ticket_id integer NOT NULL REFERENCES ticket ON DELETE CASCADE, body text);
INSERT INTO ticket (id, dept, status, author, assignee) VALUES
    (1, 1, 'draft',  'ann', NULL),
    (2, 1, 'open',   'ann', 'bob'),
    (3, 1, 'draft',  'bob', 'ann'),
    (4, 1, 'closed', 'bob', NULL),
    (5, 2, 'draft',  'cyd', NULL),
    (6, 2, 'open',   'ann', NULL);
INSERT INTO note (ticket_id) SELECT id FROM ticket ORDER BY id;
`

// The names of the service and the observer are shared by every clone, as roles are by a cluster.
const ticketCharter = `
roles:
  author:
    permissions:
      - {verb: view, resource: work, reach: own}
      - {verb: view, resource: work, reach: assigned}
      - {verb: edit, resource: work, reach: own, draft_only: true}
  lead:
    holder: human
    may_delegate: [author]
    permissions:
      - {verb: [view, edit, approve, delegate], resource: work}
tables:
  public.ticket:
    owner: author
    assignee: assignee
    scopes: {department: dept}
    delete: edit
    lifecycle:
      column: status
      draft: [draft]
      frozen: [closed]
      transitions:
        - {from: draft, to: open}
        - {from: open, to: draft}
        - {from: open, to: closed, approval: low}
    approval:
      columns: {budget: low}
  public.note:
    parent: {table: public.ticket, via: ticket_id}
    delete: edit
services:
  prove_importer:
    tables:
      public.ticket: [create, read, update]
observers:
  prove_watcher:
    public.ticket:
      visible: [id, status]
      redacted: [title, budget, dept, author, assignee]
      where: status <> 'draft'
`

var ticketTemplate = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	project.New(t, db, ticketSchema, ticketCharter).Apply(t)
})

// bench is a migrated project, with a login that is set up as the manual says.
type bench struct {
	*project.Project
	login   *harness.Conn
	options prove.Options
}

func tickets(t *testing.T) *bench {
	t.Helper()
	return newBench(t, project.New(t, ticketTemplate.Clone(t), "", ticketCharter))
}

func newBench(t *testing.T, p *project.Project) *bench {
	t.Helper()
	c, err := charter.Load(p.CharterFile())
	if err != nil {
		t.Fatal(err)
	}
	roles := []string{"charter_user", "charter_admin"}
	for _, service := range c.Services {
		roles = append(roles, service.Role)
	}
	for _, observer := range c.Observers {
		roles = append(roles, observer.Role)
	}
	login := p.DB.Login(t, "prover")
	p.DB.Superuser(t).Run(t, "ALTER ROLE "+login.Name+" NOINHERIT; GRANT "+sqltext.Idents(roles)+" TO "+login.Name)
	p.DB.Owner(t).Run(t, `SELECT charter.add_admin($1), charter.add_gateway($1)`, login.Name)
	return &bench{Project: p, login: login, options: prove.Options{Charter: c, Target: connect.Target{URL: login.URL}}}
}

func (b *bench) loadScenarios(t *testing.T) *bench {
	t.Helper()
	file, err := scenario.Load(filepath.Join(b.Dir, "scenarios.yaml"), b.options.Charter)
	if err != nil {
		t.Fatal(err)
	}
	b.options.Scenarios = []*scenario.File{file}
	return b
}

func (b *bench) prove(t *testing.T) *prove.Result {
	t.Helper()
	result, err := prove.Run(t.Context(), b.options)
	if err != nil {
		t.Fatal(connect.Describe(err))
	}
	return result
}

func (b *bench) passes(t *testing.T) *prove.Result {
	t.Helper()
	result := b.prove(t)
	if !result.Holds(false) {
		t.Fatalf("prove failed:\n%s", textOf(t, result))
	}
	t.Log("\n" + textOf(t, result))
	return result
}

func textOf(t *testing.T, result *prove.Result) string {
	t.Helper()
	var text strings.Builder
	if err := result.WriteText(&text, false); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// wantCell checks the cell written as "public.ticket role lead view own".
func wantCell(t *testing.T, result *prove.Result, name string, status prove.Status, detail string) {
	t.Helper()
	for _, c := range result.Cells {
		if strings.Join([]string{c.Table, c.Subject.String(), string(c.Verb), string(c.Case)}, " ") != name {
			continue
		}
		if c.Status != status || !strings.Contains(c.Detail, detail) {
			t.Fatalf("%s is %s (%s), want %s (%s)\n%s", name, c.Status, c.Detail, status, detail, textOf(t, result))
		}
		return
	}
	t.Fatalf("there is no cell %s", name)
}

func example(t *testing.T, name string) *bench {
	t.Helper()
	p := project.Example(t, harness.NewDB(t), name)
	sample, err := os.ReadFile(filepath.Join(p.Dir, "db", "sample.sql"))
	if err != nil {
		t.Fatal(err)
	}
	p.DB.Owner(t).Run(t, string(sample))
	return newBench(t, p.Apply(t)).loadScenarios(t)
}

// only leaves out every table but that of a cell.
func (b *bench) only(cell string) *bench {
	schema, name, _ := strings.Cut(strings.Fields(cell)[0], ".")
	b.options.Tables = []sqltext.Name{{Schema: schema, Name: name}}
	return b
}
