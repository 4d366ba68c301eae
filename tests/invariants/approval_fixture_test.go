package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const billSchema = `
CREATE TABLE bill (
    id     integer PRIMARY KEY,
    note   varchar(20) NOT NULL DEFAULT '',
    amount numeric(12, 2) NOT NULL DEFAULT 10 CHECK (amount > 0),
    iban   text,
    terms  text,
    dept   integer NOT NULL DEFAULT 1,
    status text NOT NULL DEFAULT 'draft',
    author text
);
CREATE TABLE bill_line (
    id      serial PRIMARY KEY,
    bill_id integer NOT NULL REFERENCES bill ON DELETE CASCADE,
    item    text NOT NULL DEFAULT ''
);
CREATE TABLE done (request_code text, payload jsonb);

INSERT INTO bill (id, dept, status, author, iban) VALUES
    (1, 1, 'draft', 'ann', 'A'), (2, 1, 'sent', 'ann', 'B'), (3, 1, 'paid', 'ann', 'C'), (4, 2, 'draft', 'cyd', 'hidden');
INSERT INTO bill_line (bill_id) SELECT id FROM bill ORDER BY id;

CREATE FUNCTION record_done(request_code text, payload jsonb) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO done VALUES (request_code, payload);
    IF payload ? 'run' THEN
        EXECUTE payload ->> 'run' USING request_code;
    END IF;
END $$;
`

const billCharter = `
preset: org
tables:
  public.bill:
    owner: author
    scopes: {department: dept}
    lifecycle:
      column: status
      draft: [draft]
      frozen: [paid]
      transitions:
        - {from: draft, to: sent}
        - {from: sent, to: paid, approval: cross_sign}
    approval:
      delete: medium
      columns:
        iban: low
        terms: high
  public.bill_line:
    parent: {table: public.bill, via: bill_id}
    delete: edit
rules:
  mixed: [{role: president}, {holds: approve}]
actions:
  task: {handler: record_done, rule: low}
  mixed_task: {handler: record_done, rule: mixed}
  slow_task: {handler: record_done, rule: low, executor: true}
  tag: {handler: record_done, risk: low, auto_approve_add: true}
  later: {rule: low}
`

// billStaff lists each principal's grant. Those whose name starts with ai are agents.
var billStaff = map[string]string{
	"ann": "staff department 1", "lee": "department_lead department 1", "liz": "department_lead department 1",
	"max": "department_lead department 2", "pat": "president platform", "sue": "sovereign platform", "cal": "council platform",
	"ai0": "ai_agent department 1", "ai1": "ai_council platform", "ai2": "ai_council platform",
}

// billLogins holds the login of each of billStaff, once bills is built.
var billLogins = map[string]string{}

// bills has four bills with gates of every kind, action types of the application's own, and billStaff.
var bills = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	project.New(t, db, billSchema, billCharter).Apply(t)
	for id, grant := range billStaff {
		join := project.Human
		if strings.HasPrefix(id, "ai") {
			join = project.Agent
		}
		billLogins[id] = join(t, db, id, grant).Name
	}
})

// office is a copy of bills, with a connection for each principal that a test asks for.
type office struct {
	*harness.DB
	t      *testing.T
	admin  *harness.Conn
	conns  map[string]*harness.Conn
	logins map[string]string
}

func newOffice(t *testing.T) *office {
	t.Helper()
	db := bills.Clone(t)
	return &office{db, t, db.Owner(t), map[string]*harness.Conn{}, billLogins}
}

func (o *office) as(id string) *harness.Conn {
	if o.conns[id] == nil {
		o.conns[id] = o.Connect(o.t, o.logins[id])
	}
	return o.conns[id]
}

const (
	proposeUpdate = `SELECT charter.propose_change('public.bill', 'update', jsonb_build_object('id', $1::int), $2, 'because')`
	proposeAction = `SELECT charter.propose($1, $2)`
	castApprove   = `SELECT charter.vote($1, 'approve')`
	castReject    = `SELECT charter.vote($1, 'reject', 'no')`
	statusOf      = `SELECT charter.request_status($1)`
	outcomeOf     = `SELECT outcome FROM charter.requests WHERE request_code = $1`
)

func (o *office) change(proposer string, id int, values string) string {
	o.t.Helper()
	return o.as(proposer).Text(o.t, proposeUpdate, id, values)
}

func (o *office) propose(proposer, action, payload string) string {
	o.t.Helper()
	return o.as(proposer).Text(o.t, proposeAction, action, payload)
}

// approve checks that the request stays pending until the last voter, whose vote gives the status.
func (o *office) approve(code, status string, voters ...string) {
	o.t.Helper()
	for _, voter := range voters[:len(voters)-1] {
		o.as(voter).Want(o.t, "pending", castApprove, code)
	}
	if got := o.as(voters[len(voters)-1]).Text(o.t, castApprove, code); got != status {
		o.t.Fatalf("%s is %s, want %s: %s", code, got, status,
			o.admin.Text(o.t, `SELECT concat_ws(': ', outcome, error_detail) FROM charter.requests WHERE request_code = $1`, code))
	}
}

func (o *office) wantBill(id int, column, want string) {
	o.t.Helper()
	o.admin.Want(o.t, want, `SELECT `+column+` FROM bill WHERE id = $1`, id)
}

const (
	needsApproval = string(pgcharter.ErrApprovalRequired)
	badArgument   = string(pgcharter.ErrInvalidArgument)
	noQuorum      = string(pgcharter.ErrQuorumNotMet)
	isClosed      = string(pgcharter.ErrRequestClosed)
	isPermanent   = string(pgcharter.ErrImmutable)
	isSealed      = string(pgcharter.ErrSealed)
	mustRetry     = "40001"
)
