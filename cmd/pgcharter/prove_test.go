package main

import (
	"encoding/json"
	"encoding/xml"
	"testing"

	"github.com/pgcharter/pgcharter/internal/prove"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestProve(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `CREATE TABLE memo (id int PRIMARY KEY, "by <&>" text); INSERT INTO memo VALUES (1, 'ann'), (2, E'b\x1bob');
		CREATE TABLE blank (id int)`, `
roles: {writer: {permissions: [{verb: [view, edit], resource: memo, reach: own}]}}
tables: {memo: {owner: '"by <&>"'}, blank: }`)
	owner, login := p.DB.Owner(t), p.DB.Login(t, "prover", "charter_user", "charter_admin")
	owner.Run(t, `SELECT charter.add_admin($1), charter.add_gateway($1)`, login.Name)
	project.AddPrincipal(t, owner, "ann", true, "writer platform")
	run := func(args ...string) outcome {
		return invoke(t, append([]string{"prove", "-f", p.CharterFile(), "--db", login.URL}, args...)...)
	}

	run().want(t, exitFine, "Not exercised: public.blank", "the table has no rows", "0 failed")
	run("--strict").want(t, exitRefused, "With --strict")
	run("--strict", "--table", "memo").want(t, exitFine, " 0 not exercised")
	run("--table", "blank").want(t, exitRefused, "Nothing could be proved")
	run("--table", "meno").want(t, exitCouldNotRun, "did you mean public.memo?")
	run("--sample", "0").want(t, exitCouldNotRun, "--sample takes")
	run("--only-scenarios").want(t, exitCouldNotRun, "scenarios.yaml")
	run("--db", p.DB.OwnerURL()).want(t, exitCouldNotRun, "policies do not hold", "CREATE ROLE prover LOGIN")

	p.Write(t, "scenarios.yaml", "scenarios: [{name: n, as: anne, sql: TABLE memo, count: 1}]")
	run().want(t, exitCouldNotRun, `scenarios.yaml:1:13: neither the file nor the database has a principal "anne"; did you mean ann?`)
	p.Write(t, "scenarios.yaml", `
scenarios:
  - {name: right, as: ann, sql: TABLE memo, rows: [[1, ann]]}
  - {name: other rows, as: ann, sql: TABLE memo, rows: [[1, null]]}
  - {name: other count, as: ann, sql: UPDATE memo SET id = id, count: 2}
  - {name: no error, as: ann, sql: TABLE memo, error: 42501}
  - {name: other error, as: ann, sql: TABLE nothing, error: 42501}
  - {name: an error, as: ann, sql: DELETE FROM memo, count: 0}
`)
	run("--only-scenarios", "--db", project.Gateway(t, p.DB, "anyone").URL).want(t, exitRefused, "1 passed, 5 failed",
		"scenarios.yaml:4:5: expected ('1', NULL), and got ('1', 'ann')", "expected a count of 2, and got 1",
		"expected 42501, and got success", "expected 42501, and got 42P01", "expected success, and got 42501")
	// This gateway is itself refused with 42501, which must not pass for the statement's refusal.
	run("--only-scenarios", "--db", project.Gateway(t, p.DB, "agents").URL).want(t, exitRefused, "0 passed, 6 failed")

	owner.Run(t, `ALTER POLICY charter_access ON memo USING (true)`)
	run().want(t, exitRefused, "FAILED: public.memo", "role writer: view (in scope)", "does not behave as the charter says")
	var result prove.Result
	if err := json.Unmarshal([]byte(run("--format", "json").want(t, exitRefused).stdout), &result); err != nil {
		t.Fatal(err)
	}
	var junit struct {
		Failures int        `xml:"failures,attr"`
		Failed   []struct{} `xml:"testsuite>testcase>failure"`
		Skipped  []struct{} `xml:"testsuite>testcase>skipped"`
	}
	if err := xml.Unmarshal([]byte(run("--format", "junit").want(t, exitRefused).stdout), &junit); err != nil {
		t.Fatal(err)
	}
	if totals := result.Totals; totals.Failed <= 5 || junit.Failures != totals.Failed || len(junit.Failed) != totals.Failed || len(junit.Skipped) != totals.NotExercised {
		t.Errorf("JSON has %+v, and JUnit %d failures and %d skipped", totals, len(junit.Failed), len(junit.Skipped))
	}
}
