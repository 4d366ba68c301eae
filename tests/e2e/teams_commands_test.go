package e2e

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// membersProject has Ann and Bob as members of organisation 1, and one public document in the other.
func membersProject(t *testing.T) (*project.Project, *harness.Conn) {
	t.Helper()
	t.Parallel()
	p := project.New(t, harness.NewDB(t), "", `
queries: db/queries
principals: {table: person, id: id, anonymous: visitor}
scopes:
  organisation: {members: {table: member, principal: person_id, ref: org_id, role: {value: member}}}
  project: {within: {scope: organisation, table: project, ref: id, via: org_id}}
roles:
  visitor: {permissions: [{verb: view, resource: public.doc, where: is_public AND deleted_at IS NULL}]}
  member:
    permissions:
      - {verb: view, resource: [public.project, public.doc]}
      - {verb: insert, resource: public.doc, reach: own, columns: [id, project_id, author, title]}
      - {verb: update, resource: public.doc, columns: [title], where: NOT is_public}
      - {verb: delete, resource: public.doc, reach: own}
      - {verb: update, resource: public.project, columns: [secret]}
tables:
  project: {scopes: {project: id}, columns: {hidden: [secret]}}
  doc: {owner: author, scopes: {project: project_id}, approval: {columns: {body: low}}}
`)
	p.Write(t, "db/migrations/00001_schema.sql", `-- +goose Up
CREATE TABLE person (id text PRIMARY KEY);
CREATE TABLE member (org_id int NOT NULL, person_id text NOT NULL);
CREATE TABLE project (id int PRIMARY KEY, org_id int NOT NULL, secret text);
CREATE TABLE doc (id int PRIMARY KEY, project_id int NOT NULL, author text, title text, body text,
                  is_public boolean NOT NULL DEFAULT false, deleted_at timestamptz);
INSERT INTO person VALUES ('ann'), ('bob');
INSERT INTO member VALUES (1, 'ann'), (1, 'bob');
INSERT INTO project VALUES (10, 1), (20, 2);
INSERT INTO doc (id, project_id, author, is_public) VALUES (1, 10, 'ann', false), (2, 10, 'bob', true), (3, 20, NULL, false);
`)
	p.Up(t)
	p.Apply(t)
	ann := p.DB.Login(t, "ann", "charter_user")
	p.DB.Owner(t).Run(t, `SELECT charter.bind_login($1, 'ann')`, ann.Name)
	return p, ann
}

func TestWhyKnowsMembersConditionsAndVisitors(t *testing.T) {
	p, ann := membersProject(t)
	ask := func(args ...string) []string {
		return pgcharter(t, append([]string{"why", "--db", p.DB.OwnerURL()}, args...)...)
	}

	run(t, p.Dir, ask("ann", "view", "doc", "--attr", "project=10"), 0, "Yes", "organisation 1")
	run(t, p.Dir, ask("ann", "view", "doc", "--row", "id=3"), 1, "outside this scope", "does not meet the condition")
	run(t, p.Dir, ask("ann", "delete", "doc", "--row", "id=1"), 0, "allow delete on public.doc, own rows")
	run(t, p.Dir, ask("ann", "delete", "doc", "--row", "id=2"), 1, "does not own the row")
	run(t, p.Dir, ask("ann", "insert", "doc", "--attr", "project=10", "--attr", "owner=ann"), 0, "(only author, id, project_id, title)")
	run(t, p.Dir, ask("ann", "update", "doc", "--row", "id=1"), 0, "where NOT is_public (only title)")
	run(t, p.Dir, ask("ann", "update", "doc", "--row", "id=2"), 1, "does not meet the condition")
	run(t, p.Dir, ask("ann", "update", "doc", "--attr", "project=10"), 1, "not given under row")

	run(t, p.Dir, ask("", "view", "doc", "--row", "id=2"), 0, "Yes: a session with no principal may view", "visitor")
	run(t, p.Dir, ask("", "view", "doc", "--row", "id=1"), 1, "No: a session with no principal")
	run(t, p.Dir, ask("", "view", "doc", "--attr", `row={"is_public": true, "deleted_at": null}`), 0)
	run(t, p.Dir, ask("", "view", "doc", "--attr", `row={"is_public": true, "deleted_at": "2020-01-01"}`), 1, "does not meet the condition")
	run(t, p.Dir, ask("", "view", "doc", "--attr", "row=is_public"), 2, "no JSON object")
	run(t, p.Dir, pgcharter(t, "why", "--db", ann.URL, "", "view", "doc", "--row", "id=1"), 2, "this login acts as 'ann'")
}

func TestGeneratedQueriesFollowTheWriteVerbsAndTheirColumns(t *testing.T) {
	p, ann := membersProject(t)
	config, err := os.ReadFile("testdata/consumer/sqlc.yaml")
	if err != nil {
		t.Fatal(err)
	}
	p.Write(t, "sqlc.yaml", string(config))
	run(t, p.Dir, []string{harness.Sqlc(t), "generate"}, 0)
	code := p.Read(t, "store/pgcharter.sql.go")
	query := func(name string) string { return regexp.MustCompile("-- name: " + name + " :[^`]*").FindString(code) }

	// Nobody deletes a project, and its one column that may be set is hidden.
	if query("DeleteProject")+query("UpdateProject") != "" || query("ProposeDeleteDoc") == "" || !strings.Contains(query("ProposeUpdateDoc"), "'body'") {
		t.Errorf("got\n%s", p.Read(t, "db/queries/pgcharter.sql"))
	}
	for _, c := range []struct {
		name string
		args []any
	}{
		{"CreateDoc", []any{9, 10, "ann", "new"}},
		{"UpdateDoc", []any{"renamed", 9}},
		{"DeleteDoc", []any{1}},
	} {
		if rows := ann.Run(t, query(c.name), c.args...); rows != 1 {
			t.Errorf("%s gave %d rows", c.name, rows)
		}
	}
	p.DB.Owner(t).Want(t, "2,3,9 renamed", `SELECT concat_ws(' ', id, title) FROM doc ORDER BY id`)

	own, err := gen.New(ann).ListMemberships(t.Context(), nil)
	if err != nil || len(own) != 1 || own[0].PrincipalID != "ann" || own[0].ScopeRef != "1" {
		t.Errorf("Ann lists %+v, %v; want only her own membership", own, err)
	}
}
