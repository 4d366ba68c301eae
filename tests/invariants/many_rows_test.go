package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAP18_ManyRowsApplyWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	code := o.changes("bot", reprice(1, 11), reprice(2, 12), reprice(1, 14))
	o.approve(code, "applied", "pat")
	o.wantPrices("14,12,10", 1, 2, 3)
	o.admin.Want(t, `[{"id": "1"}, {"id": "2"}, {"id": "1"}]`, `SELECT result ->> 'row_keys' FROM charter.requests WHERE request_code = $1`, code)

	code = o.changes("bot", reprice(3, 11), reprice(4, 15), reprice(5, 11))
	o.admin.Run(t, `ALTER TABLE price ADD CHECK (amount <> 15)`)
	o.approve(code, "failed", "lee")
	o.wantPrices("10,10,10", 3, 4, 5)

	code = o.changes("bot", reprice(3, 11), reprice(4, 11))
	o.admin.Run(t, `UPDATE price SET keeper = 'ann' WHERE id = 4`)
	o.approve(code, "stale", "lee")
	o.admin.Want(t, "the row of change 2 changed after the proposal", outcomeOf, code)
	o.wantPrices("10,10", 3, 4)

	// A trigger's write to the next row does not get that row's pass.
	o.admin.Run(t, `
		CREATE FUNCTION spill() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE price SET amount = 11 WHERE id = 7; RETURN NULL; END $$;
		CREATE TRIGGER spill AFTER UPDATE ON price FOR EACH ROW WHEN (NEW.id = 6) EXECUTE FUNCTION spill()`)
	o.approve(o.changes("bot", reprice(5, 11), reprice(6, 11), reprice(7, 11)), "failed", "lee")
	o.wantPrices("10,10,10", 5, 6, 7)
}

func TestAP18_EachRowMeetsItsOwnGatesWithItsOwnVoters(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	o.approve(o.changes("bot", reprice(1, 11), reprice(51, 11)), "applied", "lee", "max")
	o.approve(o.changes("bot", reprice(2, 11), reprice(52, 11)), "applied", "lee", "liz", "pat")

	// Only the row of department 2 needs the treasurer, and only after its own lead.
	code := o.changes("bot", reprice(3, 11), reprice(53, 2000), reprice(54, 11))
	o.approve(code, "pending", "lee")
	o.as("tia").Refused(t, notYourTurn, castApprove, code)
	o.approve(code, "applied", "max", "tia")

	// The row of department 1 needs her, and the other row's lead need not come first.
	o.approve(o.changes("bot", reprice(4, 2000), reprice(55, 11)), "applied", "lee", "tia", "max")
	o.wantPrices("11,2000,2000,11", 3, 4, 53, 55)

	code = o.changes("bot", reprice(5, 11), reprice(6, 11))
	o.as("max").Refused(t, denied, castApprove, code)
	o.admin.Run(t, `SELECT charter.declare_gate('public.price', 'update', 'medium', condition => 'id = 6')`)
	o.approve(code, "applied", "lee", "pat")
}

func TestAP18_AVoteIsOnlyForTheRowsThatItsVoterWasShown(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	const shown = `SELECT concat_ws(' ', row_number, row_key ->> 'id', new_values ->> 'amount', new_values -> 'cost') FROM charter.request_rows WHERE request_code = $1`
	const whole = `SELECT concat_ws(' ', shows_values, reason, payload) FROM charter.requests WHERE request_code = $1`
	o.admin.Run(t, `UPDATE price SET cost = 4`)
	code := o.changes("bot", reprice(1, 11), reprice(51, 12))
	o.as("lee").Want(t, "1 1 11.00,2", shown, code)
	o.as("max").Want(t, "1,2 51 12.00", shown, code)
	o.as("pat").Want(t, "1 1 11.00,2 51 12.00", shown, code)
	o.as("ann").Want(t, "", shown, code)
	o.as("max").Want(t, "2 amount", `SELECT row_number || ' ' || column_name FROM charter.request_changes WHERE request_code = $1 AND is_changed`, code)
	o.as("lee").Want(t, "f", whole, code)
	o.as("pat").Want(t, `t because {"rows": 2}`, whole, code)

	// A later grant does not stretch a vote to rows that it never saw. Casting it again does.
	o.approve(code, "pending", "lee")
	o.as("lee").Want(t, "0", inInbox, code)
	o.admin.Run(t, `SELECT charter.grant_role('lee', 'department_lead', 'department', '2')`)
	o.as("bot").Refused(t, noQuorum, `SELECT charter.apply($1)`, code)
	o.as("lee").Want(t, "1", inInbox, code)
	o.approve(code, "applied", "lee")

	code = o.changes("bot", reprice(2, 11), reprice(3, 11))
	o.as("liz").Run(t, `SET app.blocked = '3'`)
	o.as("liz").Want(t, "1 2 11.00,2", shown, code)
	o.approve(code, "applied", "liz", "lee")

	code = o.changes("bot", reprice(3, 14), reprice(52, 14))
	o.as("liz").Want(t, "0", inInbox, code)
	o.as("liz").Refused(t, denied, castApprove, code)

	// A seat that views nothing decides on the outline, as it does for one row.
	remove := func(id string) string { return `{"table": "price", "operation": "delete", "key": {"id": ` + id + `}}` }
	code = o.changes("bot", remove("8"), remove("58"))
	o.as("sid").Want(t, "1,2", shown, code)
	o.approve(code, "applied", "sid")

	// Once it views one of the rows, a row that it does not view cannot ride along.
	o.admin.Run(t, `SELECT charter.grant_role('sid', 'department_lead', 'department', '1')`)
	o.approve(o.changes("bot", remove("9"), remove("59")), "pending", "sid")
}

func TestAP18_AParentAndItsChildrenAreProposedTogether(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	const post = `{"table": "po", "operation": "update", "key": {"id": {"$from": "po.id"}}, "values": {"status": "posted"}}`
	const orders = `SELECT concat_ws(' ', status, sum(price)) FROM po JOIN po_line ON po_id = po.id WHERE title = 'Restock' GROUP BY po.id ORDER BY po.id`

	code := o.changes("bot", orderOfLines)
	o.as("lee").Want(t, "(id of row 1)", `SELECT new_value FROM charter.request_changes WHERE request_code = $1 AND (row_number, column_name) = (2, 'po_id')`, code)
	o.as("max").Want(t, "", `SELECT row_number FROM charter.request_rows WHERE request_code = $1`, code)
	o.as("max").Refused(t, denied, castApprove, code)
	o.approve(code, "applied", "lee")

	// The gate that adds up the lines cannot be foreseen, so it holds.
	o.approve(o.changes("bot", orderOfLines, post), "applied", "lee", "liz")
	o.admin.Want(t, "draft 300,posted 300", orders)

	const line = `{"table": "po_line", "operation": "insert", "values": {"po_id": 1, "price": 1}}`
	o.as("bot").Refused(t, string(pgcharter.ErrFrozen), proposeMany, changeList(update("po", 1, `{"status": "posted"}`), line))
	o.as("bot").Refused(t, string(pgcharter.ErrNotADraft), proposeMany, `[{"table": "po", "operation": "insert", "values": {"status": "posted"}}]`)

	// A line is judged where its order lies at that point.
	code = o.changes("bot", update("po", 1, `{"dept": 2}`), line)
	o.as("max").Want(t, "false,true", `SELECT shows_values::text FROM charter.request_rows WHERE request_code = $1`, code)
	const children = `SELECT row_values ->> 'price' FROM charter.request_children($1)`
	o.as("max").Want(t, "", children, code)
	o.as("pat").Want(t, "5,6", children, code)
	o.as("ann").Refused(t, string(pgcharter.ErrUnknownRequest), children, code)
	o.approve(code, "applied", "max", "pat")

	code = o.changes("bot", `{"table": "po", "operation": "delete", "key": {"id": 1}}`, `{"table": "po", "operation": "delete", "key": {"id": 2}}`)
	o.as("max").Want(t, "4", `SELECT row_count FROM charter.request_cascades WHERE request_code = $1`, code)
	o.approve(code, "applied", "pat")
}

func TestAP18_AGivenKeyLinksRowsAndARenameKeepsTheRequest(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `
		CREATE TABLE a (id int PRIMARY KEY, dept int NOT NULL, note text);
		CREATE TABLE b (id int PRIMARY KEY, a_id int NOT NULL REFERENCES a);
		CREATE TABLE c (id serial PRIMARY KEY, b_id int NOT NULL REFERENCES b, n int NOT NULL, twice int GENERATED ALWAYS AS (2 * n) STORED)`, `
preset: org
tables:
  a: {scopes: {department: dept}}
  b: {parent: {table: a, via: a_id}}
  c: {parent: {table: b, via: b_id}, approval: {insert: {rule: cross_sign, when: twice > 10}}}`)
	bot := project.Agent(t, p.DB, "bot", "ai_agent platform")
	lee, liz := project.Human(t, p.DB, "lee", "department_lead department 1"), project.Human(t, p.DB, "liz", "department_lead department 1")
	code := bot.Text(t, proposeMany, `[
		{"table": "a", "operation": "insert", "values": {"id": 1, "dept": 1}},
		{"table": "b", "operation": "insert", "values": {"id": 2, "a_id": 1}},
		{"table": "c", "operation": "insert", "values": {"b_id": 2, "n": 1}},
		{"table": "c", "operation": "insert", "values": {"b_id": 2, "n": 6}},
		{"table": "a", "operation": "update", "key": {"id": 1}, "values": {"note": "whole"}}]`)
	lee.Want(t, "pending", castApprove, code)

	admin := p.DB.Owner(t)
	admin.Run(t, `BEGIN; SELECT charter.begin_migration('renamed', 'up', needs_kit => charter.kit_version()), charter.rename_table('public.b', 'public.d')`)
	admin.Want(t, "public.d true", `SELECT (payload #>> '{changes,1,resource}') || ' ' || (digest = charter.digest_of(r)) FROM charter.approval_requests r`)
	admin.Run(t, `ROLLBACK`)

	liz.Want(t, "applied", castApprove, code)
	admin.Want(t, "whole 14", `SELECT note || ' ' || (SELECT sum(twice) FROM c) FROM a`)
}

func TestAP18_ABadListIsRefusedAtOnceWithItsPlace(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	const first = `{"table": "price", "operation": "update", "name": "one", "key": {"id": 1}, "values": {"amount": 11}}`
	for _, c := range []struct{ code, second, says string }{
		{badArgument, `7`, "must be a JSON object"},
		{badArgument, `{"table": "price", "operation": "update", "value": {}}`, "no other keys"},
		{badArgument, `{"table": "price", "operation": "upsert"}`, "operation cannot be"},
		{badArgument, first, "cannot be named"},
		{badArgument, update("price", 2, `{"amount": "many"}`), "cannot hold this value"},
		{badArgument, update("price", 2, `{"amuont": 1}`), "has no column amuont"},
		{badArgument, reprice(1, 11), "changes nothing"},
		{badArgument, update("price", 2, `{"amount": {"$from": "two.amount"}}`), "no earlier change is named"},
		{badArgument, update("price", 2, `{"amount": {"$from": "one"}}`), "not understood"},
		{badArgument, update("price", 2, `{"amount": {"$from": "one.cost"}}`), "no column of public.price that you can read"},
		{badArgument, update("price", 2, `{"keeper": {"$from": "one.note"}}`), "decides who approves"},
		{badArgument, update("price", 2, `{"id": {"$from": "one.note"}}`), "restrictive policy"},
		{badArgument, `{"table": "price", "operation": "delete", "key": {"id": {"$from": "one.dept"}}}`, "only the whole key"},
		{noSuchRow, `{"table": "po", "operation": "delete", "key": {"id": {"$from": "one.id"}}}`, "has no row"},
		{noSuchRow, reprice(51, 10), "has no row"},
		{denied, `{"table": "po_line", "operation": "insert", "values": {"po_id": 2, "price": 1}}`, "could not view"},
	} {
		if refusal := o.as("lee").Refused(t, c.code, proposeMany, changeList(first, c.second)); !strings.HasPrefix(refusal.Message, "change 2: ") ||
			!strings.Contains(refusal.Message, c.says) {
			t.Errorf("%s: %s", c.second, refusal.Message)
		}
	}
	for _, list := range []string{`[]`, `{}`, `null`} {
		o.as("lee").Refused(t, badArgument, proposeMany, list)
	}
	o.as("lee").Refused(t, string(pgcharter.ErrPayloadTooLarge), `SELECT charter.propose_changes(jsonb_agg(n), 'why') FROM generate_series(1, 10001) n`)
	o.admin.Want(t, "0", `SELECT count(*) FROM charter.requests`)

	o.approve(o.changes("lee", first, update("price", 2, `{"amount": {"$from": "one.amount"}}`)), "applied", "liz")
	o.wantPrices("11,11", 1, 2)
}

func TestTheCostOfARequestGrowsInStepWithItsRows(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	o.Superuser(t).Run(t, `ANALYZE`)
	cost := func(from, rows int) int {
		code, proposing := rowsReadBy(t, o.as("bot"), `SELECT charter.propose_changes(jsonb_agg(jsonb_build_object('table', 'price', 'operation', 'update',
			'key', jsonb_build_object('id', n), 'values', jsonb_build_object('amount', 14 + n % 100))), 'why') FROM generate_series($1::int, $2::int) n`, from, from+rows-1)
		status, voting := rowsReadBy(t, o.as("pat"), castApprove, code)
		if status != "applied" {
			t.Fatalf("%s is %s", code, status)
		}
		return proposing + voting
	}
	cost(101, 50) // fills the caches
	if few, many := cost(201, 100), cost(301, 1000); many > 10*few {
		t.Errorf("100 rows read %d rows and index entries, and 1,000 read %d", few, many)
	}
}

func TestAP18_AnEarlierChangeDoesNotSeatARowsOwner(t *testing.T) {
	t.Parallel()
	o := newShop(t)
	o.admin.Run(t, `UPDATE price SET keeper = 'lee' WHERE id = 1`)
	code := o.as("bot").Text(t, proposeMany, `[
		{"table": "price", "operation": "update", "key": {"id": 1}, "values": {"keeper": "ann"}},
		{"table": "price", "operation": "update", "key": {"id": 1}, "values": {"amount": 5000}}]`)
	o.as("lee").Want(t, "pending", `SELECT charter.vote($1, 'approve')`, code)
	o.admin.Want(t, "1", `SELECT missing FROM charter.request_seats WHERE request_code = $1 AND rule_code = 'purchase' AND position = 1`, code)
	o.as("liz").Want(t, "pending", `SELECT charter.vote($1, 'approve')`, code)
	o.as("tia").Want(t, "applied", `SELECT charter.vote($1, 'approve')`, code)
}
