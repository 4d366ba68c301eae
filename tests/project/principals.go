package project

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
)

// Human adds a principal with grants such as "staff department 1" or "president platform", and
// connects as a new login that is bound to it.
func Human(t testing.TB, db *harness.DB, id string, grants ...string) *harness.Conn {
	t.Helper()
	return bound(t, db, id, true, grants)
}

// Agent is Human for an agent.
func Agent(t testing.TB, db *harness.DB, id string, grants ...string) *harness.Conn {
	t.Helper()
	return bound(t, db, id, false, grants)
}

func bound(t testing.TB, db *harness.DB, id string, isHuman bool, grants []string) *harness.Conn {
	t.Helper()
	conn := db.Login(t, "bound", "charter_user")
	db.AsOwner(t, func(admin *harness.Conn) {
		AddPrincipal(t, admin, id, isHuman, grants...)
		admin.Run(t, `SELECT charter.bind_login($1, $2)`, conn.Name, id)
	})
	return conn
}

// AddPrincipal adds a principal that has no login.
func AddPrincipal(t testing.TB, admin *harness.Conn, id string, isHuman bool, grants ...string) {
	t.Helper()
	admin.Run(t, `SELECT charter.add_principal($1, $2)`, id, isHuman)
	for _, grant := range grants {
		Grant(t, admin, id, grant)
	}
}

// Grant gives a principal "ROLE KIND [REFERENCE]" and returns the grant's id.
func Grant(t testing.TB, admin *harness.Conn, id, grant string) string {
	t.Helper()
	words := append(strings.SplitN(grant, " ", 3), "")
	return admin.Text(t, `SELECT charter.grant_role($1, $2, $3, nullif($4, ''))`, id, words[0], words[1], words[2])
}

// Gateway connects as a new gateway login that acts for "anyone" or for "agents".
func Gateway(t testing.TB, db *harness.DB, actsFor string) *harness.Conn {
	t.Helper()
	conn := db.Login(t, "gateway", "charter_user")
	db.AsOwner(t, func(admin *harness.Conn) { admin.Run(t, `SELECT charter.add_gateway($1, $2)`, conn.Name, actsFor) })
	return conn
}

// GatewayGroup makes a role whose members are gateways that act for "anyone" or for "agents", and returns its name.
func GatewayGroup(t testing.TB, db *harness.DB, actsFor string) string {
	t.Helper()
	group, admin := db.UniqueName("group"), db.Owner(t)
	admin.Run(t, `CREATE ROLE `+group+` NOLOGIN`)
	db.Superuser(t).Run(t, `GRANT charter_user TO `+group)
	admin.Run(t, `SELECT charter.add_gateway_group($1, $2)`, group, actsFor)
	return group
}
