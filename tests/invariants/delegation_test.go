package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const delegate = `SELECT charter.delegate_role($1, $2, $3, nullif($4, ''), now() + nullif($5, '')::interval)`

func TestAC8_ADelegationStaysWithinItsSource(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	dee, ann := project.Human(t, db, "dee"), project.Human(t, db, "ann")
	project.AddPrincipal(t, admin, "bob", true)
	source := admin.Text(t, `SELECT charter.grant_role('dee', 'domain_admin', 'department', '1', now() + '10 days')`)

	dee.Refused(t, denied, delegate, "ann", "department_lead", "department", "2", "1 day")
	dee.Refused(t, denied, delegate, "ann", "department_lead", "platform", "", "1 day")
	dee.Refused(t, denied, delegate, "ann", "department_lead", "collection", "public.ticket", "1 day")
	dee.Refused(t, denied, delegate, "ann", "department_lead", "department", "1", "11 days")
	dee.Refused(t, denied, delegate, "ann", "super_admin", "department", "1", "1 day")
	dee.Refused(t, string(pgcharter.ErrInvalidArgument), delegate, "dee", "staff", "department", "1", "1 day")
	dee.Refused(t, denied, `SELECT charter.grant_role('ann', 'staff', 'department', '1')`)
	ann.Want(t, "", ticketIDs)

	lent := dee.Text(t, delegate, "ann", "dept_lead", "department", "1", "")
	ann.Want(t, "1,2,3,4", ticketIDs)
	admin.Want(t, "1", `SELECT count(DISTINCT expires_at) FROM charter.grants WHERE expires_at IS NOT NULL`)
	ann.Refused(t, denied, delegate, "bob", "staff", "department", "1", "1 hour")
	ann.Want(t, "false", `SELECT charter.can('delegate', 'public.ticket', '{"department": 1}')`)

	ann.Refused(t, denied, `SELECT charter.revoke_role($1)`, source)
	dee.Run(t, `SELECT charter.revoke_role($1)`, lent)
	ann.Want(t, "", ticketIDs)
}

func TestAC8_ADelegationEndsWithItsSource(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]string{
		"revoked":   `SELECT charter.revoke_role(grant_id) FROM charter.grants WHERE principal_id = 'dee'`,
		"expired":   `UPDATE charter.human_org_role SET expires_at = clock_timestamp() WHERE principal_id = 'dee'`,
		"suspended": `SELECT charter.suspend_principal('dee')`,
		"narrowed":  `SELECT charter.drop_permission('domain_admin', 'allow', 'view', 'work')`,
		"denied":    `SELECT charter.declare_permission('staff', 'deny', 'delegate', '*'), charter.grant_role('dee', 'staff', 'department', '9')`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := tickets.Clone(t)
			dee, ann := project.Human(t, db, "dee", "domain_admin platform"), project.Human(t, db, "ann")
			dee.Refused(t, string(pgcharter.ErrInvalidArgument), delegate, "ann", "department_lead", "department", "2", "")
			dee.Run(t, delegate, "ann", "department_lead", "department", "2", "1 day")
			ann.Want(t, "5,6", ticketIDs)
			db.Owner(t).Run(t, end)
			ann.Want(t, "", ticketIDs)
		})
	}
}

func TestAC8_ADelegationCarriesOnlyTheDelegatorsAllows(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	col := project.Human(t, db, "col", "company_admin company")
	ann, cam := project.Human(t, db, "ann"), project.Human(t, db, "cam", "council platform")

	// company_admin views work, but may delegate config alone.
	col.Run(t, delegate, "ann", "company_admin", "company", "", "1 day")
	col.Want(t, "1,2,3,4,5,6", ticketIDs)
	ann.Want(t, "", ticketIDs)
	ann.Want(t, "theme", `UPDATE setting SET value = 'light' RETURNING name`)

	// It also denies approving governance, which must not reach the delegate.
	col.Run(t, delegate, "cam", "company_admin", "company", "", "1 day")
	cam.Want(t, "true", `SELECT charter.can('approve', 'governance')`)
}

func TestAC8_SeatsCannotBeDelegated(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	sov, ann := project.Human(t, db, "sov", "sovereign platform"), project.Human(t, db, "ann")
	db.Owner(t).Run(t, `UPDATE charter.org_role_registry SET may_delegate = may_delegate || '{council}' WHERE role_code = 'sovereign'`)

	sov.Refused(t, denied, delegate, "ann", "council", "platform", "", "1 day")
	ann.Want(t, "", ticketIDs)
	sov.Run(t, delegate, "ann", "domain_admin", "platform", "", "1 day")
	ann.Want(t, "1,2,3,4,5,6", ticketIDs)
}

func TestAC8_ADelegationGivesNothingBeforeItStarts(t *testing.T) {
	t.Parallel()
	const later = `SELECT charter.delegate_role_later('ann', 'department_lead', 'department', $1, now() + $2::interval, now() + '9 days')`
	db := tickets.Clone(t)
	dee, ann := project.Human(t, db, "dee", "domain_admin platform"), project.Human(t, db, "ann")

	dee.Refused(t, string(pgcharter.ErrInvalidArgument), later, "2", "9 days")
	dee.Run(t, later, "2", "7 days")
	ann.Want(t, "", ticketIDs)
	ann.Want(t, "false", `SELECT charter.can('view', 'public.ticket', '{"department": 2}')`)
	ann.Want(t, "true", `SELECT NOT is_live AND starts_at > now() FROM charter.grants`)

	db.Owner(t).Run(t, `UPDATE charter.human_org_role SET starts_at = clock_timestamp() + '50 ms' WHERE principal_id = 'ann'`)
	ann.Run(t, `SELECT pg_sleep_until(starts_at) FROM charter.grants`)
	ann.Want(t, "5,6", ticketIDs)

	dee.Run(t, later, "1", "-1 day")
	ann.Want(t, "1,2,3,4,5,6", ticketIDs)
}

func TestARefusedDelegationSaysWhatWouldAllowIt(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	dee, sam := project.Human(t, db, "dee", "domain_admin department 1"), project.Human(t, db, "sam", "staff department 1")
	ann := project.Human(t, db, "ann")
	refused := func(who *harness.Conn, role, department, want string) {
		t.Helper()
		if got := who.Refused(t, denied, delegate, "sam", role, "department", department, "1 day").Message; !strings.Contains(got, want) {
			t.Errorf("got %q, want it to say %q", got, want)
		}
	}

	refused(dee, "ai_agent", "1", "role domain_admin would need ai_agent under may_delegate. No role has ai_agent")
	refused(dee, "staff", "2", "They hold domain_admin only in department:1.")
	refused(sam, "domain_admin", "1", "role staff would need domain_admin under may_delegate and a permission to delegate. These have domain_admin under may_delegate: council,")
	refused(ann, "staff", "1", "They hold no role.")
	dee.Run(t, delegate, "ann", "staff", "department", "1", "1 day")
	refused(ann, "staff", "1", "only delegated roles")
}
