package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// wantNoAccess checks that a session, or its open transaction, is nobody.
func wantNoAccess(t *testing.T, conn *harness.Conn) {
	t.Helper()
	conn.Want(t, "NULL", `SELECT charter.current_principal()`)
	conn.Want(t, "", ticketIDs)
	conn.Want(t, "0", `SELECT count(*) FROM ticket_note`)
	conn.Want(t, "false,false", `SELECT charter.can(verb, 'public.ticket') FROM unnest('{view,escalate}'::text[]) verb`)
	if n := conn.Run(t, `UPDATE ticket SET title = 'mine'`) + conn.Run(t, `DELETE FROM ticket`); n != 0 {
		t.Fatalf("changed %d rows", n)
	}
	conn.Refused(t, denied, `INSERT INTO ticket (id, dept, author) VALUES (9, 1, 'lee')`)
}

// forge writes the setting that act_as writes, as any client can.
const forge = `SELECT set_config('charter.acting', encode(timestamptz_send(now()), 'hex') || $1, true)`

func TestID1_NoActivePrincipalGetsNothing(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	lee := project.Human(t, db, "lee", "department_lead department 1")
	gateway := project.Gateway(t, db, "anyone")
	lee.Want(t, "1,2,3,4", ticketIDs)

	wantNoAccess(t, db.Login(t, "unregistered", "charter_user"))
	wantNoAccess(t, gateway)
	gateway.Refused(t, string(pgcharter.ErrUnknownPrincipal), `SELECT charter.act_as('nobody')`)
	gateway.Refused(t, string(pgcharter.ErrUnknownPrincipal), `SELECT charter.act_as('')`)
	gateway.Refused(t, string(pgcharter.ErrUnknownPrincipal), `SELECT charter.act_as(NULL)`)
	admin.Refused(t, string(pgcharter.ErrInvalidArgument), `SELECT charter.add_principal('', true)`)

	admin.Run(t, `SELECT charter.suspend_principal('lee', 'on leave')`)
	wantNoAccess(t, lee)
	gateway.Refused(t, string(pgcharter.ErrPrincipalSuspended), `SELECT charter.act_as('lee')`)
	for _, id := range []string{"lee", "nobody", ""} {
		gateway.Run(t, `BEGIN`)
		gateway.Run(t, forge, id)
		wantNoAccess(t, gateway)
		gateway.Run(t, `ROLLBACK`)
	}
	admin.Want(t, "6", `SELECT count(*) FROM ticket WHERE title = 'untitled'`)

	admin.Run(t, `SELECT charter.reinstate_principal('lee')`)
	lee.Want(t, "1,2,3,4", ticketIDs)
	admin.Run(t, `SELECT charter.remove_login($1)`, lee.Name)
	wantNoAccess(t, lee)
}

func TestID2_BoundLoginIsItsOwnPrincipal(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	ann := project.Human(t, db, "ann", "staff department 1")
	boss := project.Human(t, db, "boss", "super_admin platform")
	admin.Run(t, `CREATE SCHEMA own; GRANT ALL ON SCHEMA own TO `+ann.Name+`; GRANT `+boss.Name+` TO `+ann.Name)

	ann.Run(t, `SELECT charter.act_as('ann')`)
	ann.Refused(t, denied, `SELECT charter.act_as('boss')`)
	ann.Refused(t, denied, `SELECT charter.bind_login(session_user::text, 'boss')`)
	ann.Refused(t, denied, `SELECT * FROM charter.login_registry`)

	ann.Run(t, `
		SET request.jwt.claims = '{"sub": "boss"}';
		CREATE TEMP TABLE login_registry AS SELECT session_user::text AS login, 'boss' AS principal_id;
		CREATE TEMP TABLE pg_roles (rolname name, rolsuper boolean);
		CREATE FUNCTION own.yes(text[], text[]) RETURNS boolean LANGUAGE sql RETURN true;
		CREATE FUNCTION own.yes(text, text) RETURNS boolean LANGUAGE sql RETURN true;
		CREATE OPERATOR own.&& (FUNCTION = own.yes, LEFTARG = text[], RIGHTARG = text[]);
		CREATE OPERATOR own.= (FUNCTION = own.yes, LEFTARG = text, RIGHTARG = text);
		CREATE DOMAIN pg_temp.text AS pg_catalog.text CHECK (false);
		SET search_path = pg_temp, own, pg_catalog, public`)
	for _, role := range []string{"NONE", boss.Name} {
		ann.Run(t, `BEGIN; SET LOCAL ROLE `+role)
		ann.Run(t, forge, "boss")
		ann.Want(t, "ann", `SELECT charter.current_principal()`)
		ann.Want(t, "1,2,3", ticketIDs)
		ann.Refused(t, denied, `INSERT INTO ticket (id, dept, author) VALUES (9, 2, 'boss')`)
		ann.Run(t, `ROLLBACK`)
	}
	boss.Want(t, "1,2,3,4,5,6", ticketIDs)
}

func TestID3_AgentGatewayActsOnlyForAgentsWithoutSeats(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "bot", false, "ai_agent department 2")
	project.AddPrincipal(t, admin, "oracle", false, "ai_council platform")
	project.AddPrincipal(t, admin, "lee", true, "department_lead department 1")
	gateway := project.Gateway(t, db, "agents")

	for _, id := range []string{"lee", "oracle"} {
		gateway.Refused(t, denied, `SELECT charter.act_as($1)`, id)
		gateway.Run(t, `BEGIN`)
		gateway.Run(t, forge, id)
		wantNoAccess(t, gateway)
		gateway.Run(t, `ROLLBACK`)
	}

	gateway.Run(t, `BEGIN; SELECT charter.act_as('bot')`)
	gateway.Want(t, "5,6", ticketIDs)
	project.Grant(t, admin, "bot", "ai_council platform")
	wantNoAccess(t, gateway)
}

func TestID3_ClaimsGatewayKeepsItsLimit(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "bot", false, "ai_agent department 2")
	project.AddPrincipal(t, admin, "lee", true, "department_lead department 1")
	gateway := project.Gateway(t, db, "agents")
	admin.Run(t, `SELECT charter.use_jwt_claim($1)`, gateway.Name)

	// As PostgREST begins a request.
	request := func(claims string) {
		gateway.Run(t, `ROLLBACK; BEGIN; SET LOCAL ROLE charter_user`)
		gateway.Run(t, `SELECT set_config('request.jwt.claims', $1, true)`, claims)
	}
	request(`{"sub": "bot"}`)
	gateway.Want(t, "5,6", ticketIDs)
	gateway.Refused(t, denied, `SELECT charter.act_as('lee')`)
	for _, claims := range []string{`{"sub": "lee"}`, `{"role": "anon"}`, ``} {
		request(claims)
		wantNoAccess(t, gateway)
	}

	admin.Run(t, `SELECT charter.add_gateway($1, 'anyone')`, gateway.Name)
	request(`{"sub": "lee"}`)
	gateway.Want(t, "1,2,3,4", ticketIDs)
}

func TestID4_ActAsEndsWithItsTransaction(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	project.AddPrincipal(t, db.Owner(t), "lee", true, "department_lead department 1")
	gateway := project.Gateway(t, db, "anyone")

	for _, end := range []string{"COMMIT", "ROLLBACK"} {
		gateway.Run(t, `BEGIN; SELECT charter.act_as('lee')`)
		gateway.Want(t, "1,2,3,4", ticketIDs)
		gateway.Run(t, `SELECT set_config('charter.acting', current_setting('charter.acting'), false)`)
		gateway.Run(t, end)
		wantNoAccess(t, gateway)
	}
	gateway.Run(t, `SET charter.acting = 'lee'; SET request.jwt.claims = '{"sub": "lee"}'`)
	wantNoAccess(t, gateway)
}

func TestID5_ActAsRefusesASessionThatBypassesRowSecurity(t *testing.T) {
	t.Parallel()
	// A member of charter_user with BYPASSRLS would be a finding of verify in every database of a shared server.
	db := project.New(t, harness.NewServer(t, throwaway.Options{}).NewDB(t), ticketSchema, ticketCharter).Apply(t).DB
	root := db.Superuser(t)
	project.AddPrincipal(t, root, "lee", true, "department_lead department 1")
	bypasser, member, switcher := project.Gateway(t, db, "anyone"), project.Gateway(t, db, "anyone"), project.Gateway(t, db, "anyone")
	for _, conn := range []*harness.Conn{bypasser, member, switcher} {
		conn.Run(t, `SELECT charter.act_as('lee')`)
	}

	root.Run(t, `REVOKE `+member.Name+` FROM `+db.OwnerName) // from Postgres 16 on, a creator is a member of what it creates
	root.Run(t, `ALTER ROLE `+bypasser.Name+` BYPASSRLS; GRANT `+db.OwnerName+` TO `+member.Name+`; GRANT `+bypasser.Name+` TO `+switcher.Name)
	switcher.Run(t, `SET ROLE `+bypasser.Name)
	for conn, cause := range map[*harness.Conn]string{
		root: "is a superuser", bypasser: "BYPASSRLS", switcher: "BYPASSRLS", db.Owner(t): "owns", member: "in the role that owns",
	} {
		err := conn.Refused(t, string(pgcharter.ErrBypassesRowSecurity), `SELECT charter.act_as('lee')`)
		if !strings.Contains(err.Message, cause) {
			t.Errorf("%q does not say %q", err.Message, cause)
		}
	}
}

func TestID6_AgentNeverBecomesHuman(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	project.AddPrincipal(t, admin, "bot", false)

	admin.Run(t, `SELECT charter.add_principal('bot', false)`)
	admin.Refused(t, string(pgcharter.ErrAlreadyExists), `SELECT charter.add_principal('bot', true)`)
	admin.Refused(t, string(pgcharter.ErrWrongHolder), `SELECT charter.grant_role('bot', 'staff', 'platform')`)
	for _, sql := range []string{
		`UPDATE charter.principal_registry SET is_human = true`,
		`UPDATE charter.principal_registry SET principal_id = 'former bot'`,
		`DELETE FROM charter.principal_registry`,
		`TRUNCATE charter.principal_registry CASCADE`,
	} {
		admin.Refused(t, string(pgcharter.ErrImmutable), sql)
	}
	admin.Want(t, "false", `SELECT is_human FROM charter.principals WHERE principal_id = 'bot'`)
}
