package directus

import (
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

// This needs no Directus.
func TestLinksAreForAdministratorsAndAreLogged(t *testing.T) {
	const user = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
	db := project.Governed(t, `CREATE TABLE note (id int PRIMARY KEY, dept int)`, "preset: org\ntables: {public.note: {scopes: {department: dept}}}").DB
	lea := project.Human(t, db, "lea", "department_lead department 1")
	project.Human(t, db, "bob")
	admin, stranger := db.Login(t, "admin", "charter_admin"), db.Login(t, "stranger", "charter_admin")
	db.Owner(t).Run(t, `SELECT charter.add_admin($1)`, admin.Name)

	for range 2 {
		admin.Run(t, `SELECT charter.link_directus_user('lea', $1), charter.link_directus_policy('dept_lead', $1)`, user)
	}
	admin.Want(t, "directus.policy_linked department_lead,directus.user_linked lea",
		`SELECT kind || ' ' || subject FROM charter.changelog WHERE kind LIKE 'directus.%' ORDER BY 1`)
	admin.Want(t, "edit department:1,view department:1", `SELECT verb || ' ' || place FROM charter.directus_holder_rights() ORDER BY 1`)
	admin.Want(t, "public.note", `SELECT resource FROM charter.directus_tables`)
	admin.Want(t, "edit,view", `SELECT verb FROM charter.directus_role_rights WHERE role_code = 'council' ORDER BY 1`)

	admin.Refused(t, "CH002", `SELECT charter.link_directus_user('bob', $1)`, user)
	admin.Refused(t, "CH100", `SELECT charter.link_directus_user('nobody', NULL)`)
	for _, sql := range []string{
		`SELECT charter.link_directus_user('lea', NULL)`, `SELECT charter.link_directus_policy('staff', NULL)`, `SELECT charter.directus_holder_rights()`,
		`SELECT charter.directus_rights()`,
	} {
		lea.Refused(t, "42501", sql)
		stranger.Refused(t, "42501", sql)
	}
	stranger.Want(t, "", `SELECT resource FROM charter.directus_tables UNION ALL SELECT resource FROM charter.directus_role_rights`)

	admin.Run(t, `SELECT charter.link_directus_user('lea', NULL), charter.link_directus_user('bob', $1)`, user)
	admin.Want(t, "bob", `SELECT principal_id FROM charter.principals WHERE directus_user_id = $1`, user)
}
