package invariants

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const tierSchema = `
CREATE TABLE po (id int PRIMARY KEY, dept int NOT NULL DEFAULT 1, status text NOT NULL DEFAULT 'draft', total int, note text, doc jsonb);
CREATE TABLE po_line (id int PRIMARY KEY, po_id int REFERENCES po ON UPDATE CASCADE, price int);
CREATE TABLE price (id int PRIMARY KEY, dept int NOT NULL DEFAULT 1, amount int, iban text);
CREATE SCHEMA "Büro";
CREATE TABLE "Büro"."Pay Slip" (id int PRIMARY KEY, dept int DEFAULT 1, iban text, pin text);
INSERT INTO po (id, status, total) VALUES (1, 'draft', 5), (2, 'draft', 5000), (3, 'draft', 50000), (4, 'draft', NULL),
    (5, 'placed', 5), (6, 'placed', 50000), (7, 'placed', 5), (8, 'paid', 5);
INSERT INTO po_line VALUES (1, 7, 2000);
INSERT INTO price (id, amount) VALUES (1, 5), (2, 5000), (3, 50000);
INSERT INTO "Büro"."Pay Slip" (id, pin) VALUES (1, '1234');`

const tierCharter = `
preset: org
ungated_rule: amendment
actions:
  change_axis: {rule: medium}
tables:
  po:
    scopes: {department: dept}
    lifecycle:
      column: status
      draft: draft
      transitions:
        - from: draft
          to: placed
          approval: [{rule: low, when: total > 1000}, {rule: medium, when: total > 10000}]
        - from: placed
          to: paid
          approval: {rule: cross_sign, when: "(SELECT coalesce(sum(l.price), 0) FROM public.po_line l WHERE l.po_id = po.id) > 1000"}
    approval:
      columns: {total: [{rule: low, when: total > 1000, on_insert: false}, {rule: medium, when: total > 10000}]}
  po_line:
    parent: {table: po, via: po_id}
  price:
    scopes: {department: dept}
    delete: edit
    approval:
      insert: &amounts [{rule: low, when: amount > 1000}, {rule: medium, when: amount > 10000}]
      update: *amounts
      delete: *amounts
      columns: {iban: [low, cross_sign]}
  '"Büro"."Pay Slip"':
    scopes: {department: dept}
    columns: {hidden: [pin]}
    approval: {delete: {rule: high, when: id > 0}, columns: {iban: low}}
`

var tierLogins = map[string]string{}

var tiers = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	project.New(t, db, tierSchema, tierCharter).Apply(t)
	for _, id := range []string{"lee", "liz", "pat", "sue"} {
		tierLogins[id] = project.Human(t, db, id, billStaff[id]).Name
	}
})

func newTierOffice(t *testing.T) *office {
	t.Helper()
	db := tiers.Clone(t)
	return &office{db, t, db.Owner(t), map[string]*harness.Conn{}, tierLogins}
}

const rulesNeeded = `SELECT array_to_string(rules, ',') FROM charter.requests WHERE request_code = $1`

func TestAP10_EachGateOfAListHoldsInTheGuardAndInARequest(t *testing.T) {
	t.Parallel()
	o := newTierOffice(t)
	lee := o.as("lee")
	for _, c := range []struct {
		table, operation string
		id               int
		column, value    string
		rules            string
	}{
		{"price", "insert", 9, "amount", "5", ""},
		{"price", "insert", 9, "amount", "5000", "low"},
		{"price", "insert", 9, "amount", "50000", "low,medium"},
		{"price", "update", 1, "amount", "6", ""},
		{"price", "update", 1, "amount", "50000", "low,medium"},
		{"price", "update", 3, "amount", "5", "low,medium"},
		{"price", "update", 1, "iban", "x", "cross_sign,low"},
		{"price", "update", 3, "id", "9", "cross_sign,low,medium"},
		{"price", "delete", 1, "", "", ""},
		{"price", "delete", 2, "", "", "low"},
		{"price", "delete", 3, "", "", "low,medium"},
		{"po", "insert", 9, "total", "5000", ""},
		{"po", "insert", 9, "total", "50000", "medium"},
		{"po", "update", 1, "total", "5000", "low"},
		{"po", "update", 3, "note", "x", ""},
		{"po", "update", 1, "status", "placed", ""},
		{"po", "update", 2, "status", "placed", "low"},
		{"po", "update", 3, "status", "placed", "low,medium"},
		{"po", "update", 4, "status", "placed", "low,medium"},
		{"po", "update", 6, "status", "paid", ""},
		{"po", "update", 7, "status", "paid", "cross_sign"},
		{"po", "update", 5, "id", "9", ""},
	} {
		write := map[string]string{
			"insert": `INSERT INTO %[1]s (id, %[3]s) VALUES (%[2]d, '%[4]s')`,
			"update": `UPDATE %[1]s SET %[3]s = '%[4]s' WHERE id = %[2]d`,
			"delete": `DELETE FROM %[1]s WHERE id = %[2]d %[3]s%[4]s`,
		}[c.operation]
		write = fmt.Sprintf(write, c.table, c.id, c.column, c.value)
		code := lee.Text(t, `SELECT charter.propose_row_change($1, $2, jsonb_build_object('id', $3::int),
			CASE WHEN $4 <> '' THEN jsonb_build_object($4, $5::text) END, 'why')`, c.table, c.operation, c.id, c.column, c.value)
		if c.rules == "" {
			lee.Want(t, "amendment", rulesNeeded, code)
			lee.Run(t, `BEGIN; `+write+`; ROLLBACK`)
			continue
		}
		lee.Want(t, c.rules, rulesNeeded, code)
		if err := lee.Refused(t, needsApproval, write); err.ConstraintName != c.rules {
			t.Errorf("%s needs %s, want %s", write, err.ConstraintName, c.rules)
		}
	}

	lee.Want(t, "1 {},2 {placed},5 {},7 {paid}", `
		SELECT id || ' ' || gated_moves::text FROM unnest('{1,2,5,7}'::int[]) id, charter.row_capabilities('po', jsonb_build_object('id', id))`)
	lee.Want(t, "{iban}", `SELECT gated_columns FROM charter.row_capabilities('price', '{"id": 1}')`)
	lee.Want(t, "update status low total > 1000,update status medium total > 10000", `
		SELECT concat_ws(' ', operation, column_name, rule_code, condition) FROM charter.gates WHERE to_state = 'placed' ORDER BY 1`)

	o.approve(lee.Text(t, `SELECT charter.propose_change('po', 'update', '{"id": 3}', '{"status": "placed"}', 'why')`), "applied", "liz", "pat")
}

func TestAP10_ANewKeyIsNoWayRoundAMovesCondition(t *testing.T) {
	t.Parallel()
	o := newTierOffice(t)
	o.admin.Run(t, `UPDATE po_line SET po_id = 8`)
	o.admin.Refused(t, needsApproval, `UPDATE po SET id = 9 WHERE id = 8`)
	o.admin.Run(t, `UPDATE po SET id = 9 WHERE id = 7`)
	code := o.as("lee").Text(t, `SELECT charter.propose_change('po', 'update', '{"id": 8}', '{"id": 10}', 'why')`)
	o.as("lee").Want(t, "cross_sign", rulesNeeded, code)
	o.approve(code, "applied", "liz", "pat")
}

func TestAP10_ARefusalSaysHowToProposeTheWholeChange(t *testing.T) {
	t.Parallel()
	o := newTierOffice(t)
	lee := o.as("lee")
	for sql, want := range map[string]string{
		`UPDATE "Büro"."Pay Slip" SET iban = 'x'`: "Büro|Pay Slip|low",
		`DELETE FROM "Büro"."Pay Slip"`:           "Büro|Pay Slip|high",
		`INSERT INTO price VALUES (9, 1, 50000)`:  "public|price|low,medium",
	} {
		err := lee.Refused(t, needsApproval, sql)
		if got := err.SchemaName + "|" + err.TableName + "|" + err.ConstraintName; got != want || !strings.Contains(err.Message, "charter.propose_change") {
			t.Errorf("%s: %s with the fields %s, want %s", sql, err.Message, got, want)
		}
	}

	hint := lee.Refused(t, needsApproval, `UPDATE po SET total = 2000, note = 'it''s', doc = 'null' WHERE id = 1`).Hint
	o.approve(lee.Text(t, strings.TrimPrefix(hint, "Propose it: ")), "applied", "liz")
	lee.Want(t, "2000 it's null", `SELECT concat_ws(' ', total, note, doc) FROM po WHERE id = 1`)

	o.admin.Run(t, `CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.amount := 7; RETURN NEW; END $$;
		CREATE TRIGGER stamp BEFORE UPDATE ON price FOR EACH ROW EXECUTE FUNCTION stamp()`)
	for _, sql := range []string{
		`UPDATE po SET total = 3000, note = repeat('x', 600) WHERE id = 1`,
		`UPDATE price SET iban = 'x' WHERE id = 1`,
		`UPDATE "Büro"."Pay Slip" SET iban = 'x', pin = '1234'`,
	} {
		if hint := lee.Refused(t, needsApproval, sql).Hint; !strings.Contains(hint, `'{"id": "1"}', '{"column": ...}'`) {
			t.Errorf("%s: the hint has values that it cannot be sure of: %s", sql, hint)
		}
	}
}

func TestAP16_ACharterSetsTheRuleOfABuiltInActionButNotOfAnAmendment(t *testing.T) {
	t.Parallel()
	o := newTierOffice(t)
	const axis = `SELECT charter.propose_action('change_axis', '{"axis_code": "colour", "axis_family": "display", "rationale": "why"}', idempotency_key => 'k')`
	code := o.as("lee").Text(t, axis)
	o.as("lee").Want(t, code, axis)
	o.approve(code, "applied", "pat")
	o.admin.Run(t, `SELECT charter.activate_action('assign_axis_owner')`)
	o.admin.Want(t, "active", `SELECT status FROM charter.action_types WHERE action_code = 'assign_axis_owner'`)

	const setRule = `SELECT charter.declare_action_rule($1, $2)`
	for _, action := range compile.KitActions {
		o.admin.Refused(t, badArgument, setRule, action, "low")
	}
	for _, action := range charter.RuledActions {
		o.admin.Run(t, setRule, action, "low")
	}
	o.admin.Want(t, "", `SELECT action_code FROM charter.action_types WHERE rule_code <> 'low' AND action_code ~ '^\w+$' AND action_code <> ALL ($1)`, compile.KitActions)
	o.admin.Run(t, `SELECT charter.drop_action_rule('change_axis')`)
	o.admin.Want(t, "high", `SELECT rule_code FROM charter.action_types WHERE action_code = 'change_axis'`)

	o.admin.Run(t, `SELECT charter.seal()`)
	for _, sql := range []string{
		`SELECT charter.declare_action_rule('change_axis', 'low')`,
		`SELECT charter.declare_rule_terms('low', in_order => true)`,
		`SELECT charter.drop_approval('public.po')`,
		`SELECT charter.drop_tier('public.price', 'update', 2)`,
	} {
		o.admin.Refused(t, isSealed, sql)
	}
}

func TestMG1_ListsOfGatesChangeAndComeBack(t *testing.T) {
	t.Parallel()
	p := project.New(t, project.Kit.Clone(t), `CREATE TABLE po (id int PRIMARY KEY, status text, total int, iban text NOT NULL, token uuid DEFAULT gen_random_uuid());
		CREATE TABLE line (po_id int PRIMARY KEY REFERENCES po)`, `
actions: {grant_seat: {rule: low}, change_axis: {rule: low, risk: low}}`)
	p.Refused(t, "grant_seat belongs to the kit, and a charter cannot set its rule", "change_axis belongs to the kit, so a charter sets only its rule")

	const tiered = `[low, {rule: high, when: "total > (SELECT count(*) FROM public.line)"}]`
	p.SetCharter(t, `
ungated_rule: peer
rules: {peer: {not_owner: true, seats: {holds: approve}}}
tables:
  line: {parent: {table: po, via: po_id}}
  po:
    lifecycle: {column: status, draft: new, transitions: {from: new, to: placed, approval: `+tiered+`}}
    approval: {delete: [low, medium], columns: {iban: low, token: low}}`)
	wantSaid(t, p.Generate(t),
		"iban of public.po is NOT NULL and has no default, so every insert needs a request", "token of public.po has another default each time",
		"reads total, public.line, which can be changed after the move", "the move from new to placed needs approval under high when total >",
		"rule peer says not_owner, but the rows of public.po have no owner", "from now on: a request that touches no gate needs approval under peer")
	p.Up(t)
	const gates = `SELECT concat(operation, to_state, ' ', rule_code) FROM charter.gates WHERE column_name IN ('', 'status')
		UNION ALL SELECT 'axis ' || rule_code FROM charter.action_types WHERE action_code = 'change_axis' ORDER BY 1`
	admin := p.DB.Owner(t)
	before := strings.Join(admin.Texts(t, gates), ",")

	p.EditCharter(t, tiered, "cross_sign")
	p.EditCharter(t, "[low, medium]", "medium")
	p.EditCharter(t, "{iban: low, token: low}", "{iban: {rule: low, on_insert: false}}")
	p.EditCharter(t, "rules: {peer: {not_owner: true,", "actions: {change_axis: {rule: peer}}\nrules: {peer: {")
	if notices := p.Generate(t).Notices; len(notices) > 0 {
		t.Errorf("generate still says: %v", notices)
	}
	p.Up(t)
	admin.Want(t, "axis peer,delete medium,updateplaced cross_sign", gates)
	p.Down(t)
	admin.Want(t, before, gates)
}

func TestAP1_EachRowOfARequestNeedsItsOwnGatesOfAList(t *testing.T) {
	t.Parallel()
	o := newTierOffice(t)
	const place = `SELECT charter.propose_changes(jsonb_agg(jsonb_build_object(
		'table', 'po', 'operation', 'update', 'key', jsonb_build_object('id', id), 'values', '{"status": "placed"}'::jsonb)), 'why') FROM unnest($1::int[]) id`
	o.as("lee").Want(t, "amendment,low", rulesNeeded, o.as("lee").Text(t, place, []int{1, 2}))
	code := o.as("lee").Text(t, place, []int{2, 3})
	o.as("lee").Want(t, "low,medium", rulesNeeded, code)
	o.approve(code, "applied", "liz", "pat")
	o.admin.Want(t, "2,3,5,6,7", `SELECT id FROM po WHERE status = 'placed' ORDER BY id`)
}
