package main

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func TestHistory(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `CREATE TABLE memo (id bigint PRIMARY KEY, body text); CREATE TABLE tag (id int PRIMARY KEY)`,
		"preset: org\ntables:\n  public.memo: {history: true}\n  public.tag: {}").DB
	owner := db.Owner(t)
	ask := func(args ...string) outcome {
		return invoke(t, append([]string{"history", "--db", db.OwnerURL(), "memo", "--row", "id=9007199254740993"}, args...)...)
	}
	before := owner.Text(t, `SELECT now()`)
	owner.Run(t, `INSERT INTO memo VALUES (9007199254740993, E'a\u202Eb')`)
	ann := project.Human(t, db, "ann", "super_admin platform")
	code := ann.Text(t, `SELECT charter.propose_change('memo', 'update', '{"id": 9007199254740993}', '{"body": "c"}', 'Why')`)
	project.Human(t, db, "lee", "super_admin platform").Run(t, `SELECT charter.vote($1, 'approve')`, code)

	ask().want(t, 0, "insert by login "+owner.Name, "id: 9007199254740993", "update by lee (login ", "under "+code, `body: "a\u202eb" -> "c"`)
	ask("--format", "json").want(t, 0, `"id": 9007199254740993`, `"request_code": "`+code+`"`)
	ask("--at", "now").want(t, 0, `body: "c"`)
	ask("--at", before).want(t, 1, "No row")
	ask("--at", "2001-01-01").want(t, 1, "whole only since")
	ask("--at", "soon").want(t, 2, "--at takes a time")
	ask("--log").want(t, 0, "request.proposed", "ann (login ")
	invoke(t, "history", "--db", db.OwnerURL(), "tag", "--row", "id=1").want(t, 1, "history: true")
	invoke(t, "history", "--db", ann.URL, "memo", "--row", "id=1").want(t, 1, "No change is on record")
}
