package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// Each case has a value, and a near miss that a loose comparison would take for it.
var columnTypes = []struct{ name, setUp, columnType, value, other, nearMiss string }{
	{"text", "", "text", "ann", "bob", "Ann"},
	{"varchar", "", "varchar(3)", "ann", "bob", "anna"},
	{"char", "", "char(5)", "ann", "bob", "a"},
	{"collated", "", `text COLLATE "C"`, "ann", "bob", "ANN"},
	{"smallint", "", "smallint", "7", "8", "007"},
	{"bigint", "", "bigint", "-9223372036854775808", "8", "9223372036854775808"},
	{"numeric", "", "numeric(9)", "7", "8", "7.0"},
	{"uuid", "", "uuid", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "00000000-0000-0000-0000-000000000000", "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11"},
	{"enum", "CREATE TYPE who AS ENUM ('ann', 'bob')", "who", "ann", "bob", "cyd"},
	{"domain", "CREATE DOMAIN positive AS int CHECK (VALUE > 0); CREATE DOMAIN who AS positive NOT NULL", "who", "7", "8", "-7"},
	{"citext", "CREATE EXTENSION citext", "citext", "ann", "bob", "ANN"},
	{"loose collation", "CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)", "text COLLATE loose", "ann", "bob", "ANN"},
}

func TestEveryColumnTypeServesAsKeyOwnerAndScope(t *testing.T) {
	t.Parallel()
	for _, c := range columnTypes {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			db := project.Governed(t, c.setUp+fmt.Sprintf(`;
				CREATE SCHEMA app;
				CREATE TABLE app.doc (key %[1]s PRIMARY KEY, owner %[1]s, dept %[1]s, n int GENERATED ALWAYS AS IDENTITY, twice int GENERATED ALWAYS AS (n * 2) STORED);
				CREATE TABLE page (doc %[1]s NOT NULL REFERENCES app.doc, n serial);
				INSERT INTO app.doc VALUES ('%[2]s', '%[2]s', '%[3]s'), ('%[3]s', '%[3]s', '%[2]s');
				INSERT INTO page SELECT key FROM app.doc ORDER BY n`, c.columnType, c.value, c.other), `
preset: org
roles: {author: {permissions: [{verb: [view, edit], resource: work, reach: own}]}}
tables:
  app.doc: {owner: owner, scopes: {department: dept}}
  page: {parent: {table: app.doc, via: doc}}
`).DB
			const docs, pages = `SELECT n FROM app.doc ORDER BY n`, `SELECT n FROM page ORDER BY n`
			author := project.Human(t, db, c.value, "author department "+c.other)
			author.Want(t, "1", docs)
			author.Want(t, "1", `UPDATE app.doc SET dept = dept RETURNING n`)
			author.Refused(t, denied, `UPDATE app.doc SET owner = '`+c.other+`'`)
			author.Run(t, `INSERT INTO page VALUES ('`+c.value+`')`)
			author.Want(t, "1,3", pages)
			author.Want(t, "true", `SELECT can_edit FROM charter.row_capabilities('app.doc', jsonb_build_object('key', $1::text))`, c.value)

			project.Human(t, db, "lead", "department_lead department "+c.value).Want(t, "2", docs)
			project.Human(t, db, "chief", "super_admin platform").Want(t, "1,2", docs)
			lookalike := project.Human(t, db, c.nearMiss, "author platform", "department_lead department "+c.nearMiss)
			lookalike.Want(t, "", docs)
			lookalike.Want(t, "", pages)
		})
	}
}

func TestADomainOverAnEnumServesAsScopeAndState(t *testing.T) {
	t.Parallel()
	db := project.Governed(t, `
		CREATE TYPE label AS ENUM ('a', 'b');
		CREATE DOMAIN tag AS label;
		CREATE TABLE doc (id int PRIMARY KEY, dept tag, state tag);
		INSERT INTO doc VALUES (1, 'a', 'a'), (2, 'b', 'a')`,
		"preset: org\ntables: {doc: {scopes: {department: dept}, lifecycle: {column: state, draft: a, transitions: [{from: a, to: b}]}}}").DB
	bot := project.Agent(t, db, "bot", "ai_agent department a")
	bot.Want(t, "1", `UPDATE doc SET state = 'b' RETURNING id`)
	bot.Refused(t, denied, `UPDATE doc SET state = 'b'`)
}

func TestEveryRowLiesInTheWideArmsRange(t *testing.T) {
	t.Parallel()
	for columnType, values := range map[string]string{
		"bigint": "'-9223372036854775808', '9223372036854775807'", "numeric": "'-Infinity', 'NaN'", "text": "'', '\U0010FFFF'",
		"date": "'-infinity', 'infinity'", "timestamptz": "'-infinity', 'infinity'", "float8": "'-Infinity', 'NaN'",
		"uuid": "'00000000-0000-0000-0000-000000000000', 'ffffffff-ffff-ffff-ffff-ffffffffffff'",
	} {
		t.Run(columnType, func(t *testing.T) {
			t.Parallel()
			db := project.Governed(t, fmt.Sprintf(`
				CREATE TABLE doc (key %s PRIMARY KEY, dept int);
				INSERT INTO doc SELECT unnest(ARRAY[%s]::%[1]s[])`, columnType, values),
				"preset: org\ntables: {doc: {scopes: {department: dept}}}").DB
			project.Human(t, db, "chief", "super_admin platform").Want(t, "2", `SELECT count(*) FROM doc`)
		})
	}
}

func TestColumnsThatCannotHoldAnAttributeAreRefused(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), `
		CREATE TYPE phase AS ENUM ('draft', 'published');
		CREATE TABLE doc (id int PRIMARY KEY, day date, tags text[], phase phase, step int)`, `
tables:
  doc:
    owner: tags
    scopes: {department: day}
    lifecycle: {column: phase, draft: draft, frozen: publised, transitions: [{from: draft, to: publised}]}
`)
	p.Refused(t, "charter.yaml:5:12: tags has type text[]", "day has type date", `cannot hold the state "publised"; did you mean published?`)
	p.SetCharter(t, "tables: {doc: {lifecycle: {column: step, draft: 001}}}")
	p.Refused(t, "no leading zeros")
}

func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Fatalf("missing %q in:\n%s", phrase, text)
		}
	}
}
