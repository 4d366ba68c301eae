package e2e

import (
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// plpgsqlFindings checks each function of the kit and of the charter, and a trigger function once
// for each table that it is on. $1 is the kit's schema, or another to leave the kit out.
const plpgsqlFindings = `
SELECT DISTINCT format('%s line %s: %s: %s', p.oid::regprocedure, finding.lineno, finding.level, finding.message)
FROM pg_proc p
LEFT JOIN pg_trigger t ON t.tgfoid = p.oid AND t.tgparentid = 0,
plpgsql_check_function_tb(p.oid, coalesce(t.tgrelid, CASE WHEN p.prorettype = 'trigger'::regtype THEN (SELECT min(relation::oid)::regclass FROM charter.governed_table) ELSE 0 END),
    anyelememttype => coalesce((SELECT c.reltype::regtype FROM charter.governed_table g JOIN pg_class c ON c.oid = g.relation
                                WHERE p.pronamespace = 'charter_guard'::regnamespace AND starts_with(p.proname, c.relname || '_')
                                ORDER BY length(c.relname) DESC LIMIT 1), 'int'::regtype),
    newtable => t.tgnewtable, oldtable => (SELECT max(other.tgoldtable) FROM pg_trigger other WHERE other.tgfoid = p.oid),
    fatal_errors => false, extra_warnings => false) finding
WHERE p.pronamespace IN (to_regnamespace($1), 'charter_guard'::regnamespace, to_regnamespace('charter_page'))
  AND p.prolang = (SELECT oid FROM pg_language WHERE lanname = 'plpgsql')
ORDER BY 1`

func TestPlpgsqlCheckFindsNothing(t *testing.T) {
	t.Parallel()
	p := project.Example(t, harness.NewDB(t), "expenses")
	p.DB.Owner(t).Run(t, `
		CREATE TABLE job (id int PRIMARY KEY, cost int) PARTITION BY HASH (id);
		CREATE TABLE step (job_id int REFERENCES job, cost int) PARTITION BY LIST (cost);
		CREATE TABLE memo (id int PRIMARY KEY, body text)`)
	p.EditCharter(t, "tables:\n", `tables:
  memo: {history: true, search: {body: {arguments: {part: text}, where: body = part}}}
  job: {history: true, approval: {update: {rule: low, when: "cost > (SELECT sum(s.cost) FROM public.step s)"}}}
  step: {parent: {table: job, via: job_id}}
`)
	db := p.Apply(t).DB
	root := db.Superuser(t)
	if root.Text(t, `SELECT count(*) FROM pg_available_extensions WHERE name = 'plpgsql_check'`) == "0" {
		harness.Missing(t, "the server has no plpgsql_check extension")
	}
	root.Run(t, `CREATE EXTENSION plpgsql_check`)
	if findings := root.Texts(t, plpgsqlFindings, "charter"); len(findings) > 0 {
		t.Fatal(strings.Join(findings, "\n"))
	}

	teams := project.Example(t, harness.NewDB(t), "teams").Apply(t).DB.Superuser(t)
	teams.Run(t, `CREATE EXTENSION plpgsql_check`)
	if findings := teams.Texts(t, plpgsqlFindings, "charter_guard"); len(findings) > 0 {
		t.Fatal(strings.Join(findings, "\n"))
	}

	root.Run(t, `ALTER TABLE expense RENAME status TO phase`)
	if n, _ := strconv.Atoi(root.Text(t, `SELECT count(*) FROM (`+plpgsqlFindings+`) found`, "charter_guard")); n == 0 {
		t.Fatal("the check missed a guard that names a column that is gone")
	}
}
