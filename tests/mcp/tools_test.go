package mcp

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter/tests/project"
)

func TestDescribeSaysWhatTheAgentCanUse(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	bot, owner := project.Agent(t, db, "bot", inScope), db.Owner(t)
	owner.Run(t, `
		CREATE TYPE size AS ENUM ('small', 'large');
		CREATE TABLE "Rate" (code text PRIMARY KEY, size size, margin int);
		GRANT SELECT (code, size) ON "Rate" TO charter_user;
		CREATE TYPE place AS (street text, floor int);
		CREATE TABLE "Odd Näme" (places place[]);
		GRANT SELECT ON "Odd Näme" TO charter_user;
		CREATE TABLE salary (amount int)`)
	c := serve(t, bot.URL)

	all := c.call(t, "describe", `{}`, `"agent":"bot"`, `"scope":"department=1"`, `"edit work, drafts only"`, "What staff have spent",
		`{"name":"amount","type":"numeric(12,2)","comment":"In euros","is_required":true}`, `"draft_states":["draft"]`,
		`{"operation":"update","column":"status","from":"submitted","to":"paid","rule":"cross_sign"}`,
		"FOREIGN KEY (expense_id) REFERENCES expense(id)", `"is_governed":false,"may":{"view":"all"}`, `"values":["small","large"]`)
	if strings.Contains(all, "salary") || strings.Contains(all, "margin") {
		t.Errorf("it lists what the agent cannot use: %s", all)
	}
	if one := c.call(t, "describe", `{"table": "expense_line"}`, `"access_from":"public.expense"`); strings.Contains(one, "Rate") {
		t.Errorf("it lists another table: %s", one)
	}
	c.call(t, "describe", `{"table": "salary"}`, "there is no table salary that you can use")
	c.call(t, "describe", `{"table": "no such.thing.at.all"}`, "there is no table")
	c.call(t, "describe", `{"table": "Expense"}`,
		`"direct_moves":[{"column":"status","from":"draft","to":"submitted"},{"column":"status","from":"submitted","to":"draft"}]`)
	for _, name := range []string{`Odd Näme`, `public.Odd Näme`, `public."Odd Näme"`} {
		c.call(t, "describe", fmt.Sprintf(`{"table": %q}`, name), `"fields":["street text","floor integer"]`)
	}
	c.sql(t, "query", `SELECT * FROM "Rate"`, `You cannot read \"Rate\".margin. Name only other columns`)
	if got := c.sql(t, "query", `SELECT * FROM salary`, "permission denied"); strings.Contains(got, "amount") {
		t.Errorf("it names a column of a table that the agent cannot use: %s", got)
	}

	owner.Run(t, `DO $$ BEGIN FOR i IN 1..30 LOOP EXECUTE format('CREATE VIEW v%s AS SELECT 1 AS n; GRANT SELECT ON v%1$s TO PUBLIC', i); END LOOP; END $$`)
	serve(t, bot.URL, "--max-bytes", "1000").call(t, "describe", `{}`, "public.expense_line", "Call describe with one table", " of 34: query")

	owner.Run(t, `SELECT charter.revoke_role(grant_id) FROM charter.grants WHERE principal_id = 'bot'`)
	if none := c.call(t, "describe", `{}`, "You hold no role now"); strings.Contains(none, "expense") {
		t.Errorf("it lists a table on which the agent has no right: %s", none)
	}
	for _, step := range [][2]string{
		{"query", withSQL(`SELECT count(*) FROM expense`)},
		{"execute", withSQL(`UPDATE expense SET title = 'cab' WHERE id = 1`)},
		{"propose", `{"sql": "DELETE FROM expense WHERE id = 1", "reason": "a test"}`},
		{"escalate", `{"about": "expense", "row": {"id": 1}, "reason": "a test"}`},
		{"request_status", `{"code": 1}`},
	} {
		if got := c.call(t, step[0], step[1], "You hold no role now"); strings.Contains(got, "WHERE") || strings.Contains(got, "No row matched") {
			t.Errorf("%s blames the statement: %s", step[0], got)
		}
	}
}

func TestACallIsOneStatementOnRows(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	bot, owner := project.Agent(t, db, "bot", inScope), db.Owner(t)
	owner.Run(t, `
		GRANT CREATE ON SCHEMA public TO PUBLIC;
		CREATE FUNCTION run(statement text) RETURNS void LANGUAGE plpgsql AS $$ BEGIN RAISE NOTICE 'running'; EXECUTE statement; END $$;
		CREATE PROCEDURE commits() LANGUAGE plpgsql AS $$ BEGIN UPDATE expense SET title = 'changed' WHERE id = 1; COMMIT; END $$;
		CREATE FUNCTION as_if_rights_changed() RETURNS void LANGUAGE sql SECURITY DEFINER RETURN charter.drop_plans(NULL);
		CREATE TABLE later (statement text);
		GRANT INSERT ON later TO PUBLIC;
		CREATE FUNCTION run_later() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN EXECUTE NEW.statement; RETURN NULL; END $$;
		CREATE CONSTRAINT TRIGGER run AFTER INSERT ON later INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION run_later()`)
	const state = `SELECT concat((SELECT string_agg(title, ',' ORDER BY id) FROM expense), (SELECT count(*) FROM pg_class), (SELECT count(*) FROM pg_largeobject_metadata),
		(SELECT rolpassword FROM pg_authid WHERE rolname = $1), (SELECT rolconfig FROM pg_roles WHERE rolname = $1))`
	superuser := db.Superuser(t)
	before := superuser.Text(t, state, bot.Name)

	const write, moreThanRows = `UPDATE expense SET title = 'changed' WHERE id = 1`, "changed more than rows"
	c := serve(t, bot.URL)
	for _, step := range [][3]string{
		{"query", "/* é */ SELECT ';' AS a, 1 AS a, NULL::date, 0.1::float8 + 0.2, 1e30 + 0.10; -- done", `[[";","1",null,"0.30000000000000004","1000000000000000000000000000000.10"]]`},
		{"query", `(VALUES (true)) LIMIT 0`, `{"columns":[{"name":"column1","type":"boolean"}],"rows":[]}`},
		{"query", `EXPLAIN TABLE expense`, "QUERY PLAN"},
		{"query", `SHOW transaction_read_only`, `[["on"]]`},
		{"query", `SELECT run('SELECT')`, `"notices":["notice: running"]`},
		{"query", `/* é */ SELECT titel FROM expense`, `"hint":"Perhaps you meant to reference the column \"expense.title\".","position":16`},
		{"query", `SELECT $1::int`, "Write their values in"},
		{"query", `SELECT 1) AS a, (SELECT 2`, "syntax error"},
		{"query", `selec 1`, `syntax error at or near \"selec\"`},
		{"execute", `updat expense SET title = ''`, "syntax error"},
		{"query", `-- nothing`, "there is no statement"},
		{"query", `/* open`, "never closed"},
		{"query", "SELECT 1\x00", "NUL byte"},
		{"query", `\dt`, "Call describe"},
		{"query", write, "Use execute, or propose"},
		{"query", `SELECT 1; ` + write, "more than one statement"},
		{"query", `WITH w AS (` + write + `) SELECT 1`, "query only reads"},
		{"query", `EXPLAIN ANALYZE ` + write, "read-only transaction"},
		{"query", `SELECT run($$` + write + `$$)`, "query only reads"},
		{"query", `SELECT set_config('transaction_read_only', 'off', true)`, "must be set before any query"},
		{"query", `SELECT set_config('transaction_read_only', NULL, true), run($$` + write + `$$)`, ""}, // runs on Postgres 15, and is rolled back

		{"execute", write + `; COMMIT`, "more than one statement"},
		{"execute", `BEGIN`, "does not run BEGIN"},
		{"execute", `PREPARE TRANSACTION 'x'`, "does not run PREPARE"},
		{"execute", `SET search_path = ''`, "does not run SET"},
		{"execute", `DO $$ BEGIN END $$`, "does not run DO"},
		{"execute", `COPY expense FROM STDIN`, "does not run COPY"},
		{"execute", `ALTER ROLE CURRENT_USER PASSWORD 'mine'`, "does not run ALTER"},
		{"execute", `CALL commits()`, "invalid transaction termination"},
		{"execute", `WITH w AS (` + write + ` RETURNING id) SELECT * INTO kept FROM w`, moreThanRows},
		{"execute", `SELECT lo_create(0)`, moreThanRows},
		{"execute", `SELECT run($$ALTER ROLE CURRENT_USER PASSWORD 'mine'$$)`, moreThanRows},
		{"execute", `INSERT INTO later VALUES ('ALTER ROLE CURRENT_USER SET statement_timeout = 0')`, moreThanRows},
		{"execute", `SELECT as_if_rights_changed()`, `"row_count":1`},
		{"execute", `INSERT INTO later VALUES ('SELECT')`, `{"command":"INSERT","row_count":1}`},
		{"execute", `UPDATE expense SET title = 'changed' WHERE id = 3`, "No row matched"},
	} {
		if got := c.sql(t, step[0], step[1]); !strings.Contains(got, step[2]) {
			t.Errorf("%s %s\ngot  %s\nwant %s", step[0], step[1], got, step[2])
		}
	}
	superuser.Want(t, before, state, bot.Name)
}

func TestARefusalSaysTrulyWhetherProposeWouldWork(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	bot, owner := project.Agent(t, db, "bot", inScope), db.Owner(t)
	c := serve(t, bot.URL)
	c.sql(t, "execute", `UPDATE expense SET iban = 'DE1' WHERE id = 1`, `"sqlstate":"CH400"`, `"can_propose":true`, "nobody could approve it now")
	owner.Want(t, "0", `SELECT count(*) FROM charter.requests`)
	if got := c.sql(t, "execute", `UPDATE expense SET amount = -1 WHERE id = 1`, `"sqlstate":"23514"`); strings.Contains(got, "can_propose") {
		t.Errorf("a constraint is no matter for a request: %s", got)
	}

	project.AddPrincipal(t, owner, "lee", true, "department_lead department 1")
	payment := bot.Text(t, `SELECT charter.propose_change('expense', 'update', '{"id": 9007199254740993}', '{"status": "paid"}', 'due')`)
	for _, name := range []string{"liz", "lou"} {
		project.Human(t, db, name, "department_lead department 1").Run(t, `SELECT charter.vote($1, 'approve')`, payment)
	}
	for sql, wouldWork := range map[string]bool{
		`UPDATE expense SET iban = 'DE1' WHERE id = 1`:                                                                true,
		`UPDATE expense SET title = 'inn' WHERE id = 2`:                                                               true,
		`UPDATE expense SET title = 'frozen' WHERE id > 3`:                                                            false,
		`DELETE FROM expense WHERE id = 1`:                                                                            true,
		`UPDATE expense SET status = 'paid' WHERE id = 1`:                                                             false,
		`INSERT INTO expense (id, title, amount, dept_id, created_by) VALUES (7, 'a', 1, 2, 'bot')`:                   false,
		`INSERT INTO expense VALUES (1, 'a', 1, NULL, 1, 'draft', 'bot') ON CONFLICT (id) DO UPDATE SET iban = 'DE1'`: false,
	} {
		if got := c.sql(t, "execute", sql, fmt.Sprint(`"can_propose":`, wouldWork)); strings.Contains(got, "propose_change") || strings.Contains(got, "cascade_from") {
			t.Errorf("execute %s offers another way: %s", sql, got)
		}
		if got := c.call(t, "propose", fmt.Sprintf(`{"sql": %q, "reason": "a test"}`, sql)); strings.Contains(got, `"status":"pending"`) != wouldWork {
			t.Errorf("propose %s: %s", sql, got)
		}
	}
}

func TestResultsStayWithinTheirLimits(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	bot, owner := project.Agent(t, db, "bot", inScope), db.Owner(t)
	c := serve(t, bot.URL, "--max-rows", "3", "--max-bytes", "1000")
	for _, step := range [][3]string{
		{"query", `SELECT generate_series(1, 3)`, `"rows":[["1"],["2"],["3"]]}`},
		{"query", `SELECT generate_series(1, 9000000000000)`, `"rows":[["1"],["2"],["3"]],"cut_short":"These are the first 3 rows`},
		{"query", `SELECT repeat('"', 200) FROM generate_series(1, 3)`, "rows that fit in 1000 bytes"},
		{"query", `SELECT repeat('é', 1000000), 'short'`, `é…","short"]],"cut_short":"The first row is over`},
		{"query", `SELECT repeat('0123456789', 20000000)`, "over 16 MiB"},
		{"query", `SELECT repeat('x', 1000000)::int`, "invalid input syntax"},
		{"execute", `INSERT INTO expense_line (expense_id, note, amount) SELECT 1, 'n', n FROM generate_series(1, 50) n RETURNING amount`, `"row_count":50,`},
		{"execute", `UPDATE expense_line SET note = 'all' RETURNING repeat('0123456789', 400000)`, "The first row is over"},
		{"execute", `UPDATE expense_line SET note = 'none' WHERE amount = 1 RETURNING repeat('0123456789', 2000000)`, "Nothing was changed"},
	} {
		if got := c.sql(t, step[0], step[1], step[2]); len(got) > 2200 {
			t.Errorf("%s gave %d bytes", step[1], len(got))
		}
	}
	owner.Want(t, "50", `SELECT count(*) FROM expense_line WHERE note = 'all'`)

	code := decode[struct{ Code string }](t,
		c.call(t, "propose", `{"sql": "UPDATE expense_line SET note = repeat('x', 1000)", "reason": "a test"}`, "update 50 rows", "x…", " of 50 rows. Query charter.request_rows for the others.\"")).Code
	c.sql(t, "execute", `SELECT charter.comment('`+code+`', n || repeat('.', 300)) FROM generate_series(1, 9) n`, `"row_count":9`)
	c.call(t, "request_status", `{"code": "`+code+`"}`, `"body":"9.`, "the last 2 of 9 comments")

	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.server.Process.Pid))
	if err != nil {
		t.Skip("only Linux tells a process's peak memory this way")
	}
	if kilobytes, _ := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1])); kilobytes > 150_000 {
		t.Errorf("one value of 200 MB, and 200 MB of rows, took the server to %d kB", kilobytes)
	}
}

func TestWaitingEndsAtAComment(t *testing.T) {
	t.Parallel()
	db := expenses.Clone(t)
	bot, lee := project.Agent(t, db, "bot", inScope), project.Human(t, db, "lee", "department_lead department 1")
	c := serve(t, bot.URL)
	c.call(t, "propose", `{"sql": "DELETE FROM expense WHERE id = 1", "reason": "a test"}`, `"code":"APR-001"`)
	c.call(t, "request_status", `{"code": "APR-999", "wait_seconds": 50}`, "no such request")

	ctx, cancel := context.WithTimeout(t.Context(), 49*time.Second) // before the longest wait would end by itself
	defer cancel()
	long := c.start(ctx, "request_status", `{"code": "1", "wait_seconds": 5000}`)
	c.call(t, "request_status", `{"code": "1", "wait_seconds": 1}`, `"status":"pending"`)
	lee.Run(t, `SELECT charter.comment('APR-001', 'Why?')`)
	wantPhrases(t, long(), `"status":"pending"`, `"body":"Why?"`)

	lee.Run(t, `SELECT charter.comment('APR-001', 'Between two calls')`)
	wantPhrases(t, c.start(ctx, "request_status", `{"code": 1, "wait_seconds": 50}`)(), `"body":"Between two calls"`)

	// Neither what it has been shown nor its own reply is news.
	c.sql(t, "execute", `SELECT charter.comment('APR-001', 'A duplicate')`, `"row_count":1`)
	began := time.Now()
	if c.call(t, "request_status", `{"code": 1, "wait_seconds": 2}`, "A duplicate"); time.Since(began) < 2*time.Second {
		t.Error("it did not wait")
	}
}
