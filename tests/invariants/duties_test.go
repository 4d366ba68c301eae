package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// staffed has Ada, who administers, Omar, who audits, and Ann, who does neither, with a login of each duty.
type staffed struct {
	db                    *harness.DB
	owner, admin, auditor *harness.Conn
}

func newStaffed(t *testing.T) staffed {
	t.Parallel()
	db := tickets.Clone(t)
	o := staffed{db, db.Owner(t), db.Login(t, "admin", "charter_user", "charter_admin"), db.Login(t, "auditor", "charter_user")}
	project.AddPrincipal(t, o.owner, "ada", true, "department_lead department 1")
	project.AddPrincipal(t, o.owner, "omar", true)
	project.AddPrincipal(t, o.owner, "ann", true, "staff department 1")
	o.owner.Run(t, `SELECT charter.add_admin($1), charter.add_auditor($2), charter.add_admin('principal:ada'), charter.add_auditor('principal:omar')`,
		o.admin.Name, o.auditor.Name)
	return o
}

func TestID10_ALoginAndThePersonItNamesHaveTheDutiesOfBoth(t *testing.T) {
	o := newStaffed(t)
	const duties = `SELECT concat_ws(' ', charter.is_admin(), EXISTS (SELECT FROM charter.changelog))`
	want := func(login *harness.Conn, naming, person, answer string) {
		t.Helper()
		login.Run(t, `BEGIN`)
		login.Run(t, naming, person)
		login.Want(t, answer, duties)
		login.Run(t, `COMMIT`)
	}
	const actAs = `SELECT charter.act_as($1)`
	want(o.admin, actAs, "ada", "t t")
	want(o.admin, actAs, "omar", "f t")
	want(o.auditor, actAs, "ada", "f t")
	want(o.auditor, actAs, "omar", "f t")
	o.admin.Want(t, "t t", duties)

	if hint := o.admin.Refused(t, denied, actAs, "ann").Hint; !strings.Contains(hint, `add_auditor('principal:ann')`) {
		t.Errorf("the hint is: %s", hint)
	}
	o.admin.Refused(t, denied, actAs, "nobody")
	for _, person := range []string{"ann", "nobody", ""} {
		want(o.admin, forge, person, "f f")
	}

	stranger, gateway := o.db.Login(t, "stranger", "charter_user", "charter_admin"), project.Gateway(t, o.db, "anyone")
	stranger.Refused(t, denied, actAs, "ada")
	want(stranger, forge, "ada", "f f")
	want(gateway, actAs, "ada", "f f")

	o.owner.Run(t, `SELECT charter.suspend_principal('ada'), charter.remove_auditor('principal:omar')`)
	o.admin.Refused(t, denied, actAs, "ada")
	want(o.admin, forge, "ada", "f f")
	want(o.auditor, forge, "omar", "f f")

	project.AddPrincipal(t, o.owner, "bot", false)
	o.owner.Refused(t, "CH203", `SELECT charter.add_auditor('principal:bot')`)
	o.owner.Refused(t, "CH100", `SELECT charter.add_admin('principal:nobody')`)
	o.owner.Refused(t, "CH100", `SELECT charter.remove_admin('principal:ann')`)
	o.auditor.Refused(t, denied, `SELECT charter.add_admin('principal:ann')`)

	own := project.Human(t, o.db, "zed")
	o.owner.Run(t, `SELECT charter.add_auditor($1)`, own.Name)
	want(own, actAs, "zed", "f t")
	o.owner.Want(t, "ada", `SELECT principal_id FROM charter.principals WHERE is_admin OR is_auditor`)
}

func TestID10_NamingAPersonGivesNoRoleAndNoWayRoundTheSeal(t *testing.T) {
	o := newStaffed(t)
	project.Grant(t, o.owner, "ada", "president platform")
	project.Grant(t, o.owner, "omar", "sovereign platform")
	ann := project.Gateway(t, o.db, "anyone")
	o.owner.Run(t, `SELECT charter.seal()`)
	ann.Run(t, `BEGIN; SELECT charter.act_as('ann')`)
	request := ann.Text(t, `SELECT charter.propose('grant_seat', '{"principal_id": "ann", "role_code": "president"}')`)
	ann.Run(t, `COMMIT`)

	for statement, sqlstate := range map[string]string{
		`SELECT charter.vote('` + request + `', 'approve')`:                             denied,
		`SELECT charter.delegate_role('ann', 'staff', 'department', '1', '2999-01-01')`: denied,
		`SELECT charter.grant_role('ann', 'president', 'platform')`:                     "CH450",
		`SELECT charter.suspend_principal('omar')`:                                      "CH450",
	} {
		o.admin.Run(t, `BEGIN; SELECT charter.act_as('ada')`)
		o.admin.Want(t, "NULL", `SELECT charter.current_principal()`)
		o.admin.Want(t, "", ticketIDs)
		o.admin.Run(t, `SELECT charter.suspend_principal('ann')`)
		o.admin.Refused(t, sqlstate, statement)
		o.admin.Run(t, `ROLLBACK`)
	}
}

func TestID10_TheRecordNamesThePerson(t *testing.T) {
	o := newStaffed(t)
	o.admin.Run(t, `BEGIN; SELECT charter.act_as('ada'); SELECT charter.grant_role('omar', 'staff', 'department', '2');
		SELECT charter.remove_admin('principal:ada'); COMMIT`)
	o.admin.Run(t, `SELECT charter.suspend_principal('ann')`)
	o.auditor.Want(t, "role.granted ada,admin.removed ada,principal.suspended",
		`SELECT concat_ws(' ', kind, principal_id) FROM charter.changelog WHERE login = $1 ORDER BY entry_id`, o.admin.Name)
	o.auditor.Want(t, "ada", `SELECT granted_by FROM charter.grants WHERE principal_id = 'omar'`)

	// An application's own definer function can write to the log for a login that has no duty.
	o.owner.Run(t, `CREATE FUNCTION note() RETURNS void LANGUAGE sql SECURITY DEFINER RETURN charter.log('app.noted', 'it', '{}')`)
	stranger := o.db.Login(t, "stranger", "charter_user")
	stranger.Run(t, `BEGIN`)
	stranger.Run(t, forge, "omar")
	stranger.Run(t, `SELECT note(); COMMIT`)
	o.auditor.Want(t, "NULL", `SELECT principal_id FROM charter.changelog WHERE kind = 'app.noted'`)
}

func TestID10_ADutyEndsWithThePersonsRow(t *testing.T) {
	a := newTeams(t)
	const administers = `SELECT is_admin FROM charter.principals WHERE principal_id = 'cyd'`
	a.owner.Run(t, `SELECT charter.add_admin('principal:cyd'); UPDATE users SET disabled_at = now() WHERE id = 'cyd'`)
	a.owner.Want(t, "true", administers)
	a.owner.Run(t, `DELETE FROM users WHERE id = 'cyd'; INSERT INTO users (id) VALUES ('cyd')`)
	a.owner.Want(t, "false", administers)
}

func TestAnAuditorReadsEveryonesAccess(t *testing.T) {
	a := newTeams(t)
	project.Grant(t, a.owner, "cyd", "owner organisation 2")
	login := a.db.Login(t, "auditor", "charter_user")
	const explain = `SELECT bool_and(allowed) FROM charter.explain_row('view', 'docs', '{"id": 201}', 'cyd')`
	views := []string{"grants", "memberships", "principals", "logins", "roles", "resources", "org_role_grant", "rules"}

	for _, view := range views {
		login.Want(t, "0", `SELECT count(*) FROM charter.`+view)
	}
	login.Refused(t, denied, explain)

	a.owner.Run(t, `SELECT charter.add_auditor($1)`, login.Name)
	for _, view := range views {
		all := `SELECT count(*) FROM charter.` + view + ` HAVING count(*) > 0`
		login.Want(t, a.owner.Text(t, all), all)
	}
	login.Want(t, "true", explain)
	login.Want(t, "200", `SELECT id FROM docs`)
	login.Refused(t, denied, `SELECT charter.revoke_role(grant_id) FROM charter.grants`)
}
