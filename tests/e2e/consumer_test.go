package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

var untypedField = regexp.MustCompile(`(?m)^\t\S+ +interface\{\}|Context, \w+ interface\{\}`)

func TestAnotherModuleReadsRowsThroughTheGeneratedQueries(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), "", `
preset: org
queries: db/queries
tables:
  doc:
    owner: author
    scopes: {department: dept}
    lifecycle: {column: phase, draft: draft, transitions: [{from: draft, to: sent, approval: low}]}
    approval: {delete: low, columns: {extra: {rule: low, on_insert: false}}}
  sales."Order Line": {parent: {table: doc, via: doc_id}, delete: edit, approval: {update: low}}
  visit: {approval: {insert: low}}
`)
	p.Write(t, "db/migrations/00001_schema.sql", `-- +goose Up
CREATE TYPE phase AS ENUM ('draft', 'sent');
CREATE DOMAIN email AS text;
CREATE TABLE doc (id serial PRIMARY KEY, dept int NOT NULL, author varchar(20) NOT NULL, contact email NOT NULL, phase phase NOT NULL DEFAULT 'draft',
                  tags text[], made timestamptz NOT NULL DEFAULT now(), twice int GENERATED ALWAYS AS (dept * 2) STORED, "Größe" numeric, extra jsonb);
CREATE SCHEMA sales;
CREATE TABLE sales."Order Line" (doc_id int NOT NULL REFERENCES doc, code char(3) NOT NULL, "order" smallint, ok boolean, day date, token uuid,
                                 at timestamp, weight real, raw bytea, took interval, clock time, PRIMARY KEY (doc_id, code));
CREATE TABLE visit (id bigint GENERATED ALWAYS AS IDENTITY);
INSERT INTO doc (dept, author, contact) VALUES (1, 'ann', ''), (1, 'bob', ''), (1, 'ann', '');
`)
	p.Up(t)
	p.Apply(t)
	project.AddPrincipal(t, p.DB.Owner(t), "ann", true, "staff department 1")

	if err := os.CopyFS(p.Dir, os.DirFS("testdata/consumer")); err != nil {
		t.Fatal(err)
	}
	// It starts from this module's requirements, so that no module is downloaded.
	root := &project.Project{Dir: harness.Root(t)}
	p.Write(t, "go.sum", root.Read(t, "go.sum"))
	p.Write(t, "go.mod", strings.Replace(root.Read(t, "go.mod"), "module github.com/pgcharter/pgcharter", "module example.com/consumer", 1)+
		"\nrequire github.com/pgcharter/pgcharter v0.0.0\nreplace github.com/pgcharter/pgcharter => "+strconv.Quote(root.Dir)+"\n")

	run(t, p.Dir, []string{harness.Sqlc(t), "generate"}, 0)
	for _, file := range []string{"models.go", "pgcharter.sql.go"} {
		if code := p.Read(t, filepath.Join("store", file)); untypedField.MatchString(code) {
			t.Errorf("sqlc could not type something in %s:\n%s", file, code)
		}
	}
	if cgo := run(t, p.Dir, []string{"go", "list", "-deps", "-f", "{{if and .CgoFiles (not .Standard)}}{{.ImportPath}}{{end}}"}, 0); cgo != "" {
		t.Errorf("the application needs cgo for %s", cgo)
	}
	run(t, p.Dir, []string{"go", "run", ".", project.Gateway(t, p.DB, "anyone").URL}, 0,
		"created 4 draft\nfirst page 1 2 more\nline abc\ndeleted 1\ncan edit true as ann\nhidden true\ndenied true\n",
		"APR-001 {\"n\": 1.50}\nAPR-002 sent\nAPR-003 draft\nAPR-003 {\"a,b\"}\nproposed true\n")
	p.DB.Owner(t).Want(t, "3", `SELECT count(*) FROM doc`)
}
