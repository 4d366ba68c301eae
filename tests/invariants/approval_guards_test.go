package invariants

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// pat is seated first whoever votes first, and as the approver, so must make room for sue.
func TestAP3_ASeatedVoterMovesToMakeRoom(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.approve(o.propose("ann", "mixed_task", `{}`), "applied", "pat", "sue")
	o.approve(o.propose("ann", "mixed_task", `{}`), "applied", "sue", "pat")
}

func TestAP7_AVoteLapsesWithItsSeat(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	code := o.change("ann", 1, `{"terms": "net 30"}`)
	o.approve(code, "pending", "ai1")
	o.admin.Run(t, revokeGrantsOf, "ai1")
	o.approve(code, "pending", "ai2", "pat")

	project.Grant(t, o.admin, "ai1", "ai_council platform")
	o.as("ann").Want(t, "applied", `SELECT charter.apply($1)`, code)
}

func TestAP8_TwoExecutorsApplyItOnceWithOneEntryAndEvent(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const apply = `SELECT charter.apply($1)`
	code := o.propose("ann", "slow_task", `{}`)
	o.approve(code, "approved", "pat")

	o.as("ann").Run(t, `BEGIN`)
	o.as("ann").Want(t, "applied", apply, code)
	second := o.as("pat").Start(t, apply, code)
	second.WaitBlocked(t)
	o.as("ann").Run(t, `COMMIT`)
	succeed(t, second.Wait(t))

	o.admin.Want(t, code, `SELECT request_code FROM done`)
	o.admin.Want(t, "request.proposed ann,request.voted pat,request.approved pat,request.applied ann", kindsLogged, code)
	o.admin.Want(t, "request.proposed,request.voted,request.approved,request.applied", eventsEmitted, code)
}

func TestAP9_AChildChangedPastItsGuardMakesItStale(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	changed, untouched := o.change("ann", 1, `{"iban": "new"}`), o.change("ann", 2, `{"iban": "new"}`)
	o.Superuser(t).Run(t, triggersOff+`UPDATE bill_line SET item = 'replicated' WHERE bill_id = 1`)
	o.approve(changed, "stale", "lee")
	o.approve(untouched, "applied", "lee")
	o.wantBill(1, "iban", "A")
}

// The approved statement touches no gate, so it leaves its pass unused, for the same row and rule.
func TestAP10_ATriggerCannotUseAnUnspentPass(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.approve(o.change("ann", 1, `{"note": "first"}`), "applied", "lee")
	o.admin.Run(t, `
		CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE bill SET iban = 'other' WHERE id = 1; RETURN NULL; END $$;
		CREATE TRIGGER meddle AFTER UPDATE OF note ON bill FOR EACH ROW EXECUTE FUNCTION meddle()`)
	o.approve(o.change("ann", 1, `{"note": "second"}`), "failed", "lee")
	o.wantBill(1, "note || ' ' || iban", "first A")
}

func TestAP16_AGrantWaitsForASealUnderWay(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.admin.Run(t, `BEGIN; SELECT charter.seal()`)
	grant := o.Owner(t).Start(t, `SELECT charter.grant_role('ann', 'president', 'platform')`)
	grant.WaitBlocked(t)
	o.admin.Run(t, `COMMIT`)
	if err := grant.Wait(t); harness.SQLState(err) != isSealed {
		t.Fatalf("the grant gave %v", err)
	}
	o.admin.Want(t, "pat", `SELECT principal_id FROM charter.seat_holders WHERE role_code = 'president'`)
}

func TestMG6_NamesAndValuesInARequestStayData(t *testing.T) {
	t.Parallel()
	schema := `CREATE TABLE t (id int PRIMARY KEY`
	for _, name := range awkwardNames {
		schema += ", " + pgx.Identifier{name}.Sanitize() + " text"
	}
	db := project.Governed(t, schema+`); INSERT INTO t VALUES (1)`, "preset: org\ntables: {t: {approval: {update: low}}}").DB
	ann, pat := project.Human(t, db, "ann", "super_admin platform"), project.Human(t, db, "pat", "president platform")

	for _, name := range awkwardNames {
		code := ann.Text(t, `SELECT charter.propose_change('t', 'update', '{"id": 1}', jsonb_build_object($1::text, $1::text), $1)`, name)
		pat.Want(t, "applied", castApprove, code)
		ann.Want(t, name, `SELECT `+pgx.Identifier{name}.Sanitize()+` FROM t`)
	}
}
