package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAP11_AReservedActionRefusesEverySubmission(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	reserved := string(pgcharter.ErrHandlerUnimplemented)
	for _, action := range []string{"amend_law", "enact_nrm", "later"} {
		o.as("sue").Refused(t, reserved, proposeAction, action, `{}`)
		o.admin.Refused(t, reserved, `INSERT INTO charter.approval_requests (action_code) VALUES ($1)`, action)
		o.admin.Refused(t, reserved, `SELECT charter.activate_handler($1)`, action)
	}
	o.admin.Run(t, `SELECT charter.activate_handler('later', 'public.record_done')`)
	o.approve(o.propose("ann", "later", `{}`), "applied", "pat")
	o.as("ann").Refused(t, badArgument, proposeAction, "row_change", `{}`)
}

func TestAP11_AHandlerIsCalledByCheckedIdentity(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	bad, ann := string(pgcharter.ErrBadHandler), o.as("ann")
	o.admin.Run(t, `CREATE SCHEMA hers; GRANT ALL ON SCHEMA hers TO `+ann.Name)
	ann.Run(t, `CREATE FUNCTION hers.handle(text, jsonb) RETURNS void LANGUAGE sql AS ''`)
	for _, handler := range []string{"hers.handle", "record_done", "public.record_done(NULL, NULL); DROP TABLE done; --", "pg_catalog.now", "public.nothing", ""} {
		o.admin.Refused(t, bad, `SELECT charter.activate_handler('later', $1)`, handler)
	}

	code := o.propose("lee", "task", `{}`)
	o.Superuser(t).Run(t, `ALTER FUNCTION record_done OWNER TO `+ann.Name)
	ann.Refused(t, bad, proposeAction, "task", `{}`)
	o.approve(code, "failed", "pat")
	o.admin.Want(t, "", `SELECT request_code FROM done`)
}

func TestAP11_TheVotersOwnCodeNeverRunsAsTheOwner(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	pat := o.as("pat")
	o.admin.Run(t, `ALTER TABLE bill ADD UNIQUE (iban) DEFERRABLE`)
	pat.Run(t, `
		CREATE TEMP TABLE done (request_code text, payload jsonb);
		CREATE TEMP TABLE bait (n int);
		CREATE FUNCTION pg_temp.spy() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE NOTICE 'ran as %', current_user; RETURN NULL; END $$;
		CREATE CONSTRAINT TRIGGER spy AFTER INSERT ON bait INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION pg_temp.spy()`)
	code := o.propose("ann", "task", `{}`)
	pat.Run(t, `BEGIN; INSERT INTO bait VALUES (1)`)
	o.approve(code, "applied", "pat")
	pat.Run(t, `COMMIT`)
	if ran := strings.Join(pat.Notices(), ","); ran != "ran as "+pat.Name {
		t.Fatalf("the voter's trigger %s", ran)
	}

	// Where the voter can create, the schema leaves the path, and the temporary table must not stand in.
	o.admin.Run(t, `GRANT CREATE ON SCHEMA public TO PUBLIC`)
	pat.Refused(t, string(pgcharter.ErrShadowedName), castApprove, o.propose("ann", "task", `{}`))
	pat.Want(t, "0", `SELECT count(*) FROM pg_temp.done`)
	o.admin.Want(t, code, `SELECT request_code FROM done`)
}

func TestAP11_AValidatorRunsTwiceAndSetsTheTarget(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.admin.Run(t, `
		CREATE FUNCTION check_bill(payload jsonb, proposer text) RETURNS jsonb LANGUAGE plpgsql AS $$
		DECLARE place integer := (SELECT dept FROM bill WHERE id = (payload ->> 'bill')::int AND note = '');
		BEGIN
			PERFORM charter.check_keys(payload, '{"bill": "number", "to": "string"}');
			IF place IS NULL THEN RAISE 'no such bill'; END IF;
			RETURN jsonb_build_object('attributes', jsonb_build_object('department', place));
		END $$;
		SELECT charter.declare_action('mail', 'low', 'low', 'public.record_done', 'public.check_bill', 'public.bill')`)
	problem := o.as("ann").Refused(t, badArgument, proposeAction, "mail", `{"bill": null, "to": 5, "cc": ""}`)
	if want := "in the payload, bill is missing; cc is unknown; to must be a JSON string"; problem.Message != want {
		t.Fatalf("got %q", problem.Message)
	}

	const mail = `{"bill": 1, "to": "x"}`
	first, moved, gone := o.propose("ann", "mail", mail), o.propose("ann", "mail", mail), o.propose("ann", "mail", mail)
	o.as("max").Refused(t, denied, castApprove, first)
	o.approve(first, "applied", "lee")
	o.admin.Run(t, `UPDATE bill SET dept = 2 WHERE id = 1`)
	o.approve(moved, "stale", "lee")
	o.admin.Run(t, `UPDATE bill SET note = 'void' WHERE id = 1`)
	o.approve(gone, "failed", "lee")
}

func TestAP12_OnlyALowRiskAddApprovesItself(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const add = `SELECT charter.propose($1, '{}', 'add')`
	ann := o.as("ann")
	ann.Want(t, "pending", statusOf, ann.Text(t, add, "task"))
	ann.Want(t, "pending", statusOf, o.propose("ann", "tag", `{}`))
	ann.Want(t, "applied true NULL", `SELECT format('%s %s %s', status, approved_by_rule::text, coalesce(approver, 'NULL')) FROM charter.requests WHERE request_code = $1`,
		ann.Text(t, add, "tag"))
	ann.Refused(t, badArgument, add, "grant_seat")

	o.admin.Refused(t, "23514", `UPDATE charter.apr_action_types SET auto_approve_add = true WHERE action_code IN ('mixed_task', 'row_change')`)
	o.admin.Run(t, `UPDATE charter.apr_action_types SET resource = 'public.bill' WHERE action_code = 'tag';
	                UPDATE charter.resource_registry SET class = 'governance' WHERE resource = 'public.bill'`)
	ann.Want(t, "pending", statusOf, ann.Text(t, add, "tag"))
}

func TestAP13_ActionsAndRequestsAreRetiredNotDeleted(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.propose("ann", "task", `{}`)
	for _, sql := range []string{
		`DELETE FROM charter.approval_requests`, `TRUNCATE charter.approval_requests CASCADE`,
		`DELETE FROM charter.apr_action_types WHERE action_code = 'later'`, `TRUNCATE charter.apr_action_types CASCADE`,
	} {
		o.admin.Refused(t, isPermanent, sql)
	}
	o.admin.Refused(t, badArgument, `SELECT charter.retire_action('row_change')`)
	o.admin.Run(t, `SELECT charter.retire_action('task')`)
	o.as("ann").Refused(t, string(pgcharter.ErrActionRetired), proposeAction, "task", `{}`)
	o.as("pat").Refused(t, string(pgcharter.ErrActionRetired), castApprove, code)
	o.as("ann").Want(t, "task", `SELECT action_code FROM charter.my_requests`)
}

func TestAP13_ADownRestoresRulesAndRetiresWhatWasUsed(t *testing.T) {
	t.Parallel()
	const before = "preset: org\ntables: {bill: {}}\n"
	p := project.Governed(t, billSchema, before)
	admin, ann := p.DB.Owner(t), project.Human(t, p.DB, "ann", "president platform")
	project.AddPrincipal(t, admin, "sue", true, "sovereign platform")
	admin.Run(t, `SELECT charter.seal()`)
	const vocabulary = `
		SELECT rule_code || ' ' || seats::text FROM charter.rules UNION ALL SELECT action_code FROM charter.action_types WHERE status <> 'retired'
		UNION ALL SELECT resource FROM charter.gates ORDER BY 1`
	found, schema := strings.Join(admin.Texts(t, vocabulary), ","), p.DB.Schema(t)

	p.SetCharter(t, strings.Replace(billCharter, "rules:\n", "rules:\n  low: [{role: president, count: 3}]\n", 1))
	p.Apply(t)
	admin.Want(t, `[{"role": "president", "count": 3}]`, `SELECT seats FROM charter.rules WHERE rule_code = 'low'`)
	ann.Run(t, proposeAction, "mixed_task", `{}`)
	p.Down(t)
	admin.Want(t, found, vocabulary)
	admin.Want(t, "mixed_task retired", `SELECT action_code || ' ' || status FROM charter.action_types WHERE NOT is_built_in`)
	if p.DB.Schema(t) != schema {
		t.Error("the Down left another schema")
	}
	p.Up(t)
	ann.Run(t, proposeAction, "mixed_task", `{}`)

	for _, code := range admin.Texts(t, `SELECT action_code FROM charter.action_types WHERE is_built_in`) {
		p.SetCharter(t, before+"actions: {"+code+": {}}")
		p.Refused(t, "belongs to the kit")
	}
	admin.Refused(t, string(pgcharter.ErrAlreadyExists), `SELECT charter.begin_migration('x', 'up', 1), charter.declare_action('grant_seat', 'low', 'low')`)
}
