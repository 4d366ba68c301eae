package invariants

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const shopSchema = `
CREATE TABLE price (
    id         integer PRIMARY KEY,
    dept       integer NOT NULL DEFAULT 1,
    keeper     text,
    amount     numeric(8, 2) NOT NULL DEFAULT 10 CHECK (amount <> 13),
    note       text,
    cost       integer,
    updated_at timestamptz
);
INSERT INTO price (id, dept) SELECT n, CASE WHEN n BETWEEN 51 AND 100 THEN 2 ELSE 1 END FROM generate_series(1, 2000) n;
CREATE POLICY not_blocked ON price AS RESTRICTIVE FOR SELECT USING (id::text IS DISTINCT FROM current_setting('app.blocked', true));

CREATE TABLE po (
    id     integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    dept   integer NOT NULL DEFAULT 1,
    status text NOT NULL DEFAULT 'draft',
    title  text
);
CREATE TABLE po_line (
    id      serial PRIMARY KEY,
    po_id   integer NOT NULL REFERENCES po ON DELETE CASCADE,
    price   integer NOT NULL,
    seen_at timestamptz
);
CREATE INDEX ON po_line (po_id);
INSERT INTO po (dept) VALUES (1), (2);
INSERT INTO po_line (po_id, price) VALUES (1, 5), (1, 6), (2, 7);
`

const shopCharter = `
preset: org
roles:
  treasurer: {holder: human, seat: true, permissions: [{verb: view, resource: work}]}
  signer: {holder: human, seat: true, permissions: [{verb: escalate, resource: "*"}]}
rules:
  purchase: {in_order: true, not_owner: true, seats: [{holds: approve}, {role: treasurer}]}
  signed: [{role: signer}]
tables:
  price:
    owner: keeper
    scopes: {department: dept}
    columns: {hidden: [cost]}
    approval:
      ignore: [updated_at, note]
      delete: signed
      columns:
        amount: [{rule: low}, {rule: purchase, when: amount > 1000}]
  po:
    scopes: {department: dept}
    lifecycle:
      column: status
      draft: [draft]
      frozen: [posted]
      transitions:
        - from: draft
          to: posted
          approval: [{rule: low}, {rule: cross_sign, when: "(SELECT coalesce(sum(l.price), 0) FROM public.po_line l WHERE l.po_id = po.id) > 1000"}]
    approval: {insert: low, delete: low}
  po_line:
    parent: {table: po, via: po_id}
    delete: edit
    approval: {ignore: [seen_at]}
`

var shopLogins = map[string]string{}

// shops has prices in two departments, orders with lines, and a rule whose seats fill in order.
var shops = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	project.New(t, db, shopSchema, shopCharter).Apply(t)
	shopLogins["bot"] = project.Agent(t, db, "bot", "ai_agent platform").Name
	for id, grants := range map[string][]string{
		"lee": {"department_lead department 1"}, "liz": {"department_lead department 1"}, "max": {"department_lead department 2"},
		"pat": {"president platform"}, "tia": {"treasurer platform"}, "sid": {"signer platform"},
		"tom": {"treasurer platform", "department_lead department 1"}, "ann": {"staff department 1"},
	} {
		shopLogins[id] = project.Human(t, db, id, grants...).Name
	}
})

// newShop is an office in a copy of shops.
func newShop(t *testing.T) *office {
	t.Helper()
	db := shops.Clone(t)
	return &office{db, t, db.Owner(t), map[string]*harness.Conn{}, shopLogins}
}

const (
	proposeMany  = `SELECT charter.propose_changes($1, 'because')`
	replaceWith  = `SELECT charter.propose_changes($1, 'again', replaces => $2)`
	inInbox      = `SELECT count(*) FROM charter.inbox WHERE request_code = $1`
	whyBlocked   = `SELECT blocked_because FROM charter.requests WHERE request_code = $1`
	notYourTurn  = string(pgcharter.ErrSeatNotOpen)
	orderOfLines = `
		{"table": "po", "operation": "insert", "name": "po", "values": {"title": "Restock"}},
		{"table": "po_line", "operation": "insert", "values": {"po_id": {"$from": "po.id"}, "price": 100}},
		{"table": "po_line", "operation": "insert", "values": {"po_id": {"$from": "po.id"}, "price": 200}}`
)

func update(table string, id int, values string) string {
	return fmt.Sprintf(`{"table": %q, "operation": "update", "key": {"id": %d}, "values": %s}`, table, id, values)
}

func reprice(id, amount int) string {
	return update("price", id, fmt.Sprintf(`{"amount": %d}`, amount))
}

func changeList(changes ...string) string { return "[" + strings.Join(changes, ", ") + "]" }

func (o *office) changes(proposer string, changes ...string) string {
	o.t.Helper()
	return o.as(proposer).Text(o.t, proposeMany, changeList(changes...))
}

func (o *office) wantPrices(want string, ids ...int) {
	o.t.Helper()
	o.admin.Want(o.t, want, `SELECT amount::int FROM price WHERE id = ANY ($1) ORDER BY id`, ids)
}
