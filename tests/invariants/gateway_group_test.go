package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// wantGatewayFor checks that a login can name the principal, and then sees these tickets.
func wantGatewayFor(t *testing.T, conn *harness.Conn, id, tickets string) {
	t.Helper()
	conn.Run(t, `BEGIN`)
	conn.Run(t, `SELECT charter.act_as($1)`, id)
	conn.Want(t, tickets, ticketIDs)
	conn.Run(t, `ROLLBACK`)
}

// wantNoGatewayFor checks that a login can name the principal neither by act_as nor by its setting, and returns the refusal.
func wantNoGatewayFor(t *testing.T, conn *harness.Conn, id string) string {
	t.Helper()
	refusal := conn.Refused(t, denied, `SELECT charter.act_as($1)`, id)
	conn.Run(t, `BEGIN`)
	conn.Run(t, forge, id)
	wantNoAccess(t, conn)
	conn.Run(t, `ROLLBACK`)
	return refusal.Message
}

func TestID9_AGroupsMembersAreGatewaysWhileTheyAreInIt(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin, superuser := db.Owner(t), db.Superuser(t)
	project.AddPrincipal(t, admin, "lee", true, "department_lead department 1")
	group := project.GatewayGroup(t, db, "anyone")
	member := db.Login(t, "member", group, "charter_user")
	nested := db.Login(t, "nested", member.Name)

	wantNoAccess(t, member)
	wantGatewayFor(t, member, "lee", "1,2,3,4")
	wantGatewayFor(t, nested, "lee", "1,2,3,4")
	wantNoGatewayFor(t, db.Login(t, "outsider", "charter_user"), "lee")
	// Neither the group's creator nor a superuser is listed.
	admin.Want(t, strings.Join([]string{group, member.Name, nested.Name}, ","),
		`SELECT login FROM charter.logins WHERE gateway_group = $1 ORDER BY login <> $1, login <> $2`, group, member.Name)

	// As PostgREST's login does, this one has the group's rights only after SET ROLE.
	switcher := db.Login(t, "switcher")
	superuser.Run(t, `ALTER ROLE `+switcher.Name+` NOINHERIT; GRANT `+group+` TO `+switcher.Name)
	switcher.Run(t, `SET ROLE `+group)
	wantGatewayFor(t, switcher, "lee", "1,2,3,4")

	admin.Run(t, `SELECT charter.add_gateway($1)`, group)
	wantNoGatewayFor(t, member, "lee")
	admin.Run(t, `SELECT charter.add_gateway_group($1)`, group)

	admin.Run(t, `REVOKE `+group+` FROM `+member.Name)
	wantNoGatewayFor(t, member, "lee")
	wantNoGatewayFor(t, nested, "lee")

	if said := admin.Refused(t, string(pgcharter.ErrUnknownLogin), `SELECT charter.remove_login($1)`, switcher.Name).Message; !strings.Contains(said, group) {
		t.Errorf("removing a member does not name its group: %s", said)
	}
	admin.Run(t, `SELECT charter.remove_login($1)`, group)
	wantNoGatewayFor(t, switcher, "lee")
}

func TestID9_AMemberKeepsItsGroupsLimitAndClaim(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "lee", true, "department_lead department 1")
	project.AddPrincipal(t, admin, "bot", false, "ai_agent department 2")
	group := project.GatewayGroup(t, db, "agents")
	member := db.Login(t, "member", group)

	wantGatewayFor(t, member, "bot", "5,6")
	wantNoGatewayFor(t, member, "lee")

	admin.Run(t, `SELECT charter.use_jwt_claim($1)`, group)
	wantNoGatewayFor(t, member, "bot")
	member.Run(t, `SET request.jwt.claims = '{"sub": "bot"}'`)
	member.Want(t, "5,6", ticketIDs)
	member.Run(t, `SET request.jwt.claims = '{"sub": "lee"}'`)
	wantNoAccess(t, member)
	member.Want(t, "NULL", `SELECT charter.claim('sub')`)

	admin.Run(t, `SELECT charter.add_gateway_group($1, 'anyone')`, group)
	member.Want(t, "1,2,3,4", ticketIDs)
	member.Want(t, "lee", `SELECT charter.claim('sub')`)
}

func TestID9_ALoginInTwoGroupsActsForNobody(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "bot", false, "ai_agent department 2")
	wide, narrow := project.GatewayGroup(t, db, "anyone"), project.GatewayGroup(t, db, "agents")
	member := db.Login(t, "member", wide, narrow)

	if said := wantNoGatewayFor(t, member, "bot"); !strings.Contains(said, wide) || !strings.Contains(said, narrow) {
		t.Errorf("the refusal does not name both groups: %s", said)
	}
	// A dropped group keeps its entry, and is in nobody's way.
	admin.Run(t, `DROP ROLE `+wide)
	wantGatewayFor(t, member, "bot", "5,6")
}

func TestID9_OnlyARoleOfTheApplicationsCanBeAGroup(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "lee", true, "department_lead department 1")
	for _, shared := range []string{"charter_user", "charter_admin", "pg_monitor"} {
		admin.Refused(t, string(pgcharter.ErrInvalidArgument), `SELECT charter.add_gateway_group($1)`, shared)
	}
	admin.Refused(t, string(pgcharter.ErrUnknownLogin), `SELECT charter.add_gateway_group('no such role')`)
	bound := project.Human(t, db, "ann")
	admin.Refused(t, string(pgcharter.ErrAlreadyExists), `SELECT charter.add_gateway_group($1)`, bound.Name)
	bound.Refused(t, denied, `SELECT charter.add_gateway_group(session_user::text)`)

	awkward := db.UniqueName("g") + ` "It's".x`
	admin.Run(t, admin.Text(t, `SELECT format('CREATE ROLE %I', $1::text)`, awkward))
	admin.Run(t, `SELECT charter.add_gateway_group($1)`, awkward)
	wantGatewayFor(t, db.Login(t, "member", awkward, "charter_user"), "lee", "1,2,3,4")
}

func TestID2_ALoginsOwnEntryComesBeforeItsGroups(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "boss", true, "super_admin platform")
	ann, forAgents := project.Human(t, db, "ann", "staff department 1"), project.Gateway(t, db, "agents")
	group := project.GatewayGroup(t, db, "anyone")
	admin.Run(t, `GRANT `+group+` TO `+ann.Name+`, `+forAgents.Name)

	ann.Refused(t, denied, `SELECT charter.act_as('boss')`)
	for _, role := range []string{"NONE", group} {
		ann.Run(t, `BEGIN; SET LOCAL ROLE `+role)
		ann.Run(t, forge, "boss")
		ann.Want(t, "1,2,3", ticketIDs)
		ann.Run(t, `ROLLBACK`)
	}
	wantNoGatewayFor(t, forAgents, "boss")
	admin.Want(t, group, `SELECT login FROM charter.logins WHERE gateway_group IS NOT NULL`)

	admin.Run(t, `SELECT charter.suspend_principal('ann')`)
	wantNoGatewayFor(t, ann, "boss")
	admin.Refused(t, string(pgcharter.ErrInvalidArgument), `SELECT charter.remove_login($1)`, ann.Name)
	admin.Run(t, `REVOKE `+group+` FROM `+ann.Name)
	admin.Run(t, `SELECT charter.remove_login($1)`, ann.Name)
	wantNoGatewayFor(t, ann, "boss")
}

func TestID7_AGroupsMembersAreNeverAdministratorsOrAuditors(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	const powers = `SELECT concat_ws(' ', charter.is_admin(), EXISTS (SELECT FROM charter.changelog))`
	login := db.Login(t, "web", "charter_user", "charter_admin")
	admin.Run(t, `SELECT charter.add_admin($1), charter.add_auditor($1)`, login.Name)
	login.Want(t, "t t", powers)

	for range 2 { // in two groups it acts for nobody, and still serves clients
		group := db.UniqueName("group")
		admin.Run(t, `CREATE ROLE `+group+` ROLE `+login.Name)
		admin.Run(t, `SELECT charter.add_gateway_group($1)`, group)
		for _, role := range []string{"charter_user", "charter_admin", "NONE"} {
			login.Run(t, `SET ROLE `+role)
			login.Want(t, "f f", powers)
		}
		login.Refused(t, denied, `SELECT charter.add_principal('eve', true)`)
	}
	if said := strings.Join(admin.Notices(), "\n"); strings.Count(said, login.Name+" is a gateway") != 2 {
		t.Errorf("registering its groups said: %s", said)
	}
}

func TestAP11_NoHandlerIsTakenFromARoleThatAGroupsMemberCanBecome(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	keeper, superuser := o.UniqueName("keeper"), o.Superuser(t)
	superuser.Run(t, `CREATE ROLE `+keeper+`; ALTER DATABASE `+o.Name+` OWNER TO `+keeper+`; ALTER FUNCTION record_done OWNER TO `+keeper+
		`; GRANT USAGE ON SCHEMA public TO `+o.OwnerName)
	const activate = `SELECT charter.activate_handler('later', 'public.record_done')`
	o.admin.Run(t, `BEGIN; `+activate+`; ROLLBACK`)

	o.Login(t, "member", project.GatewayGroup(t, o.DB, "anyone"), keeper)
	o.admin.Refused(t, string(pgcharter.ErrBadHandler), activate)
}
