package invariants

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAP10_AGatedChangeNeedsItsRequest(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	for _, conn := range []*harness.Conn{o.as("lee"), o.admin, o.Superuser(t)} {
		for _, sql := range []string{
			`UPDATE bill SET iban = 'new' WHERE id = 1`,
			`UPDATE bill SET iban = NULL WHERE id = 1`,
			`UPDATE bill SET status = 'paid' WHERE id = 2`,
			`DELETE FROM bill WHERE id = 1`,
			`INSERT INTO bill (id, iban) VALUES (9, 'new')`,
			`INSERT INTO bill (id) VALUES (1) ON CONFLICT (id) DO UPDATE SET iban = 'new'`,
			`MERGE INTO bill USING (VALUES (1)) v (id) ON bill.id = v.id WHEN MATCHED THEN UPDATE SET terms = 'new'`,
			`WITH gone AS (DELETE FROM bill WHERE id = 1 RETURNING id) SELECT * FROM gone`,
			`INSERT INTO bill (id) VALUES (9); UPDATE bill SET id = 10 WHERE id = 9`,
		} {
			conn.Refused(t, needsApproval, sql)
		}
		conn.Run(t, `UPDATE bill SET note = 'free', iban = iban WHERE id = 1`)
	}
	o.as("lee").Run(t, `INSERT INTO bill (id, iban) VALUES (9, NULL)`)
	o.as("lee").Want(t, "(t,f,t,f,\"{iban,terms}\",{paid})", `
		SELECT ROW(can_edit, can_delete, can_propose_delete, edit_needs_request, gated_columns, gated_moves)::text
		FROM charter.row_capabilities('bill', '{"id": 2}')`)

	for voter, sql := range map[string]string{"liz": `UPDATE bill SET iban = 'it''s' WHERE id = 1`, "pat": `DELETE FROM bill WHERE id = 2`} {
		hint := o.as("lee").Refused(t, needsApproval, sql).Hint
		o.approve(o.as("lee").Text(t, strings.TrimPrefix(hint, "Propose it: ")), "applied", voter)
	}
	o.admin.Want(t, "1 it's,3 C,4 hidden,9", `SELECT concat_ws(' ', id, iban) FROM bill ORDER BY id`)
}

func TestAP10_NothingBorrowsAnApprovedChangesPass(t *testing.T) {
	t.Parallel()
	for name, setUp := range map[string]string{
		"another row":      `UPDATE bill SET iban = 'new' WHERE id = 2`,
		"the same row":     `UPDATE bill SET iban = 'other' WHERE id = 1`,
		"a stricter gate":  `NEW.terms := 'slipped in'`,
		"another value":    `NEW.iban := 'other'`,
		"another approver": `NEW.dept := 2`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := newOffice(t)
			when := "AFTER"
			if strings.HasPrefix(setUp, "NEW") {
				when = "BEFORE"
			}
			o.admin.Run(t, `CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN `+setUp+`; RETURN NEW; END $$;
				CREATE TRIGGER meddle `+when+` UPDATE ON bill FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION meddle()`)
			code := o.change("ann", 1, `{"iban": "new"}`)
			o.approve(code, "failed", "lee")
			o.as("ann").Want(t, "true", `SELECT outcome ~ 'needs approval|another value' FROM charter.my_requests`)
			o.admin.Want(t, "A 1,B 1", `SELECT concat_ws(' ', iban, terms, dept) FROM bill WHERE id <= 2 ORDER BY id`)
		})
	}
}

func TestAP10_HandlersCascadesAndLaterStatementsGetNoPass(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.approve(o.propose("ann", "task", running(`UPDATE bill SET iban = 'new' WHERE id = 1`)), "failed", "pat")
	o.approve(o.propose("ann", "task", running(`UPDATE bill SET note = 'free' WHERE id = 1`)), "applied", "pat")

	code := o.change("ann", 1, `{"iban": "new"}`)
	o.as("lee").Refused(t, needsApproval, `WITH mine AS (UPDATE bill SET iban = 'new' WHERE id = 2 RETURNING 1) SELECT charter.vote($1, 'approve') FROM mine`, code)
	o.as("lee").Refused(t, needsApproval, `SELECT charter.vote('`+code+`', 'approve'); UPDATE bill SET iban = 'again' WHERE id = 1`)

	o.admin.Run(t, `ALTER TABLE bill ADD follows integer REFERENCES bill ON DELETE CASCADE; UPDATE bill SET follows = 1 WHERE id = 2`)
	o.approve(o.as("ann").Text(t, `SELECT charter.propose_change('bill', 'delete', '{"id": 1}', NULL, 'why')`), "failed", "pat")
	o.admin.Want(t, "A,B", `SELECT iban FROM bill WHERE id <= 2 ORDER BY id`)
}

func TestAP10_ATablesOwnTriggersStillWork(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.admin.Run(t, `
		CREATE FUNCTION keep_history() RETURNS trigger LANGUAGE plpgsql AS $$
		BEGIN INSERT INTO done VALUES ('history'); UPDATE bill_line SET item = 'seen' WHERE bill_id = NEW.id; NEW.note := 'touched'; RETURN NEW; END $$;
		CREATE TRIGGER keep_history BEFORE UPDATE ON bill FOR EACH ROW EXECUTE FUNCTION keep_history()`)
	o.as("pat").Run(t, `SET search_path = ''`)
	o.approve(o.change("ann", 1, `{"iban": "new"}`), "applied", "pat") // who can edit nothing
	o.admin.Want(t, "new touched seen history", `SELECT concat_ws(' ', iban, note, item, request_code) FROM bill, bill_line l, done WHERE bill.id = 1 AND l.id = 1`)
}

// Each pair differs, although a client's settings or the type's equality can make it look the same.
var lookalikes = []struct{ columnType, stored, other string }{
	{"numeric", "1.0", "1.00"},
	{"float8", "0.1", "0.10000000000000002"},
	{"json", `{"a": 1}`, `{"a":1}`},
	{"jsonb", `{"a": 1.0}`, `{"a": 1.00}`},
	{"point", "(1,2)", "(1,2.000000000000001)"},
	{"interval", "1 day", "24:00:00"},
	{"text COLLATE loose", "ann", "ANN"},
	{"int[]", "{1}", "[2:2]={1}"},
}

func TestAP10_NoComparisonHidesAChange(t *testing.T) {
	t.Parallel()
	schema := `CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
		CREATE TABLE t (id int PRIMARY KEY, token uuid DEFAULT gen_random_uuid(), n int NOT NULL DEFAULT 1, twice int GENERATED ALWAYS AS (n * 2) STORED`
	gates := "twice: {rule: medium, on_insert: false}"
	for i, c := range lookalikes {
		schema += fmt.Sprintf(", c%d %s DEFAULT '%s'", i, c.columnType, c.stored)
		gates += fmt.Sprintf(", c%d: low", i)
	}
	p := project.Governed(t, schema+")", "preset: org\ntables: {t: {approval: {columns: {"+gates+"}}}}")
	ann, pat := project.Human(t, p.DB, "ann", "super_admin platform"), project.Human(t, p.DB, "pat", "president platform")
	ann.Run(t, `SET extra_float_digits = -15; INSERT INTO t (id) VALUES (1)`)

	for i, c := range lookalikes {
		column := fmt.Sprint("c", i)
		ann.Run(t, `UPDATE t SET `+column+` = '`+c.stored+`'`)
		ann.Refused(t, needsApproval, `UPDATE t SET `+column+` = '`+c.other+`'`)
		ann.Refused(t, needsApproval, `INSERT INTO t (id, `+column+`) VALUES (2, '`+c.other+`')`)
		pat.Want(t, "applied", castApprove,
			ann.Text(t, `SELECT charter.propose_change('t', 'update', '{"id": 1}', charter.from_text(jsonb_build_object($1::text, $2::text)), 'why')`, column, c.other))
		pat.Want(t, c.other, `SELECT `+column+`::text FROM t`)
	}

	ann.Refused(t, needsApproval, `UPDATE t SET n = 2`)
	ann.Want(t, "{medium}", `SELECT rules FROM charter.requests WHERE request_code = $1`, ann.Text(t, `SELECT charter.propose_change('t', 'update', '{"id": 1}', '{"n": 2}', 'why')`))

	p.EditCharter(t, "twice:", "token: low, twice:")
	p.Apply(t)
	ann.Refused(t, needsApproval, `INSERT INTO t (id) VALUES (3)`)
	pat.Want(t, "applied", castApprove, ann.Text(t, `SELECT charter.propose_change('t', 'insert', NULL, '{"id": 3}', 'why')`))
}

func TestAP10_AConditionFailsClosed(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `
		CREATE TABLE limits (kind text PRIMARY KEY, most int);
		INSERT INTO limits VALUES ('small', 10);
		CREATE TABLE "my order" (id serial PRIMARY KEY, kind text DEFAULT 'small', found int, owner text NOT NULL DEFAULT 'ann')`, `
preset: org
tables:
  '"my order"':
    owner: owner
    approval:
      insert: &large {rule: medium, when: 'found > (SELECT l.most FROM public.limits l WHERE l.kind = "my order".kind)'}
      update: *large
      delete: *large
services: {gate_importer: {tables: {'"my order"': [create, read]}}}`)
	ann, pat := project.Human(t, p.DB, "ann", "super_admin platform"), project.Human(t, p.DB, "pat", "president platform")
	const rulesOf, insert = `SELECT rules FROM charter.requests WHERE request_code = $1`, `SELECT charter.propose_change('"my order"', 'insert', NULL, $1, 'why')`

	for _, conn := range []*harness.Conn{ann, p.DB.Login(t, "importer", "gate_importer")} {
		conn.Run(t, `INSERT INTO "my order" (found) VALUES (5)`)
		for _, values := range []string{`'small', 11`, `'small', NULL`, `'unlisted', 1`} {
			conn.Refused(t, needsApproval, `INSERT INTO "my order" (kind, found) VALUES ('small', 1), (`+values+`)`)
		}
	}
	ann.Run(t, `UPDATE "my order" SET found = 6`)
	ann.Refused(t, needsApproval, `UPDATE "my order" SET found = 11`)
	ann.Refused(t, needsApproval, `DELETE FROM "my order"`)
	ann.Want(t, "{low}", rulesOf, ann.Text(t, insert, `{"found": 1}`))
	large := ann.Text(t, insert, `{"found": 11}`)
	ann.Want(t, "{medium}", rulesOf, large)
	pat.Want(t, "applied", castApprove, large)
	ann.Refused(t, needsApproval, `UPDATE "my order" SET found = 1 WHERE found = 11`)

	p.EditCharter(t, "found >", "fund >")
	p.Refused(t, "no column fund", "did you mean found")
}

func TestAP10_ValuesSurviveExactly(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `
		CREATE DOMAIN code AS varchar(3) NOT NULL CHECK (VALUE <> 'bad');
		CREATE TYPE pair AS (a int, b text);
		CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, n numeric, at timestamptz, day date, list text[], doc jsonb, nothing jsonb,
		                raw bytea, span interval, pair pair, code code, bits bit(2), blank text DEFAULT 'default', absent text DEFAULT 'default', "it's $1" text,
		                twice int GENERATED ALWAYS AS (id * 2) STORED, owner text)`,
		"preset: org\ntables: {t: {owner: owner, approval: {insert: low}}}")
	p.DB.Owner(t).Run(t, `ALTER TABLE t ALTER owner SET DEFAULT charter.current_principal()`)
	ann, pat := project.Human(t, p.DB, "ann", "staff platform"), project.Human(t, p.DB, "pat", "president platform")
	ann.Run(t, `SET TimeZone = 'Asia/Tokyo'; SET DateStyle = 'German, DMY'; SET IntervalStyle = sql_standard`)
	pat.Run(t, `SET TimeZone = 'America/Lima'; SET DateStyle = 'SQL, MDY'; SET array_nulls = off; SET bytea_output = escape`)

	const insert = `SELECT charter.propose_change('t', 'insert', NULL, '{"code": "ok"}'::jsonb || $1, 'why')`
	pat.Want(t, "applied", castApprove, ann.Text(t, insert, `{
		"n": 12345678901234567890.123456789012345678900, "at": "02.03.2026 09:00:00.000001", "day": "02.03.2026", "list": ["a,b", null, "NULL"],
		"doc": {"k": [1.10, null]}, "nothing": {"$text": "null"}, "raw": "\\x00ff", "span": "-1 2:03:04", "pair": {"a": 1}, "blank": null, "it's $1": "'); --"}`))
	p.DB.Owner(t).Want(t, `12345678901234567890.123456789012345678900|2026-03-02 00:00:00.000001+00|2026-03-02|{"a,b",NULL,"NULL"}|{"k": [1.10, null]}|null|`+
		`\x00ff|-1 days -02:03:04|(1,)|true|default|'); --|2|ann`,
		`SELECT concat_ws('|', n, at, day, list, doc, nothing, raw, span, pair, (blank IS NULL)::text, absent, "it's $1", twice, owner) FROM t`)
	ann.Want(t, `{"row_key": {"id": "1"}}`, `SELECT result FROM charter.my_requests`)

	for values, phrase := range map[string]string{
		`{"nope": 1}`: "no column nope", `{"n": "many"}`: "column n ", `{"code": "long"}`: "too long", `{"code": {"$text": "long"}}`: "too long",
		`{"code": "bad"}`: "check", `{"code": null}`: "null", `{"bits": "101"}`: "length", `{"id": 7}`: "generated", `{"list": 5}`: "column list ",
	} {
		if problem := ann.Refused(t, badArgument, insert, values); !strings.Contains(problem.Message, phrase) {
			t.Errorf("%s gave %q", values, problem.Message)
		}
	}
	ann.Refused(t, string(pgcharter.ErrPayloadTooLarge), insert, `{"blank": "`+strings.Repeat("x", 1<<20)+`"}`)
}

func TestAP14_ARequestShowsNothingThatTheRowWouldNot(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	ann, noRow := o.as("ann"), string(pgcharter.ErrNoSuchRow)
	hidden, absent := ann.Refused(t, noRow, proposeUpdate, 4, `{"iban": "hidden"}`), ann.Refused(t, noRow, proposeUpdate, 5, `{"iban": "x"}`)
	if hidden.Message != strings.Replace(absent.Message, "5", "4", 1) {
		t.Fatalf("%q can be told from %q", hidden.Message, absent.Message)
	}
	ann.Refused(t, denied, `SELECT charter.propose_change('bill', 'insert', NULL, '{"id": 9, "dept": 2, "author": "ann"}', 'why')`)
	ann.Refused(t, denied, `SELECT charter.propose_change('bill_line', 'update', '{"id": 1}', '{"bill_id": 4}', 'why')`)
	ann.Refused(t, string(pgcharter.ErrFrozen), proposeUpdate, 3, `{"note": "late"}`)
	ann.Refused(t, string(pgcharter.ErrFrozen), `SELECT charter.propose_change('bill_line', 'delete', '{"id": 3}', NULL, 'why')`)
	ann.Refused(t, string(pgcharter.ErrMoveNotAllowed), proposeUpdate, 1, `{"status": "paid"}`)

	code := o.change("max", 4, `{"terms": "secret"}`)
	const everything = `
		SELECT count(*) FROM (SELECT r::text FROM charter.requests r UNION ALL SELECT c::text FROM charter.request_changes c
		UNION ALL SELECT i::text FROM charter.inbox i UNION ALL SELECT v::text FROM charter.votes v) seen (line) WHERE line ~ $1`
	o.as("ai1").Run(t, `SELECT charter.vote($1, 'approve', 'the secret is fine')`, code)
	o.as("lee").Want(t, "0", everything, "")
	o.as("lee").Refused(t, string(pgcharter.ErrUnknownRequest), statusOf, code)
	o.as("pat").Want(t, "5", everything, "secret|hidden")

	// A seat does not depend on view, and does not give it.
	o.admin.Run(t, `SELECT charter.declare_role('blind', 'any'), charter.declare_permission('blind', 'deny', 'view', '*'), charter.grant_role('pat', 'blind', 'platform')`)
	o.as("pat").Want(t, "0", everything, "secret|hidden|because")
	o.approve(code, "applied", "pat", "ai2")
	o.admin.Want(t, "0", `SELECT count(*) FROM (SELECT details FROM charter.changelog UNION ALL SELECT refs FROM charter.event_outbox) r WHERE details::text ~ 'secret|hidden'`)

	o.admin.Run(t, `
		CREATE FUNCTION blurt() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'clashes with %', (SELECT iban FROM bill WHERE id = 4); END $$;
		CREATE TRIGGER blurt BEFORE UPDATE ON bill FOR EACH ROW EXECUTE FUNCTION blurt()`)
	code = o.change("ann", 1, `{"iban": "new"}`)
	o.approve(code, "failed", "lee")
	ann.Want(t, "0", everything, "hidden")
	o.admin.Want(t, "clashes with hidden", `SELECT error_detail FROM charter.requests WHERE request_code = $1`, code)
}

func TestAP14_AnApproverNeedsTheRowBeforeAndAfter(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 1, `{"dept": 2}`)
	for _, lead := range []string{"lee", "max"} {
		o.as(lead).Refused(t, denied, castApprove, code)
		o.as(lead).Want(t, "", `SELECT request_code FROM charter.requests`)
	}
	project.Grant(t, o.admin, "lee", "department_lead department 2")
	o.approve(code, "applied", "lee")

	o.admin.Run(t, `SELECT charter.drop_gate('public.bill', 'delete')`)
	o.as("lee").Refused(t, denied, `SELECT charter.propose_change('bill', 'delete', '{"id": 1}', NULL, 'why')`)
}
