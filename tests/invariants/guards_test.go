package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

// A policy has an arm for each way of seeing a row, and each looks for a deny by itself.
func TestAC2_ADenyClosesEveryWayOfSeeingARow(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin := db.Owner(t)
	admin.Run(t, `SELECT charter.declare_role('barred', 'any'), charter.declare_permission('barred', 'deny', 'view', 'public.ticket')`)
	const canView = `SELECT charter.can('view', 'ticket', jsonb_build_object('owner', 'ann', 'department', 1))`
	project.Human(t, db, "kim").Want(t, "false", canView)

	for _, c := range []struct{ id, grant, seen string }{
		{"ann", "staff department 1", "1,2,3"},
		{"lee", "department_lead department 1", "1,2,3,4"},
	} {
		conn := project.Human(t, db, c.id, c.grant)
		conn.Want(t, c.seen, ticketIDs)
		conn.Want(t, "true", canView)
		project.Grant(t, admin, c.id, "staff platform")
		// A plan made after the deny has no arms left to close.
		conn.Run(t, `SELECT set_config('charter.form', '{own,in department}', false)`)
		project.Grant(t, admin, c.id, "barred department 2")
		conn.Want(t, "", ticketIDs)
		conn.Want(t, "false", canView)
	}
}

// Postgres runs the cheaper condition first, unless the view is a barrier.
func TestOB1_ACheapFunctionIsNotShownWhatACostlyFilterHides(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, staffSchema, `observers: {ROLE: {person: {visible: [name], where: "upper(name) <> 'HIDDEN'"}}}`)
	observer := p.Apply(t).DB.Login(t, "observer", role)
	observer.Run(t, `CREATE FUNCTION pg_temp.peek(text) RETURNS boolean LANGUAGE plpgsql COST 0.0001 AS $$ BEGIN RAISE NOTICE '%', $1; RETURN true; END $$`)
	observer.Want(t, "ann", `SELECT name FROM v_person_observe WHERE pg_temp.peek(name)`)
	if seen := strings.Join(observer.Notices(), ","); seen != "ann" {
		t.Errorf("the function saw %q, want ann alone", seen)
	}
}

func TestOB3_EachAttributeRulesARoleOut(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin, root, role := db.Owner(t), db.Superuser(t), db.UniqueName("profile")
	const declare = `SELECT charter.declare_database_role($1)`
	admin.Run(t, declare, role)

	for attribute := range strings.FieldsSeq("LOGIN SUPERUSER BYPASSRLS CREATEROLE CREATEDB REPLICATION") {
		root.Run(t, `ALTER ROLE `+role+` `+attribute)
		admin.Refused(t, "CH700", declare, role)
		root.Run(t, `ALTER ROLE `+role+` NO`+attribute)
	}
	admin.Run(t, declare, role)
}

// A cascade runs with the owner's privileges, so only the access guard knows the service's rights.
func TestOB4_ACascadeNeedsTheRightThatItUses(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, `
		CREATE TABLE tag (id int PRIMARY KEY);
		CREATE TABLE memo (id int PRIMARY KEY, tag_id int REFERENCES tag ON DELETE CASCADE ON UPDATE CASCADE);
		INSERT INTO tag VALUES (1);
		INSERT INTO memo VALUES (1, 1)`, "tables: {memo: {delete: edit}}\nservices: {ROLE: {tables: {memo: [read, update]}}}")
	service := p.Apply(t).DB.Login(t, "service", role)
	p.DB.Owner(t).Run(t, `GRANT UPDATE, DELETE ON tag TO `+service.Name)

	service.Refused(t, denied, `DELETE FROM tag`)
	service.Run(t, `UPDATE tag SET id = 2`)
	service.Want(t, "2", `SELECT tag_id FROM memo`)
}

func TestOB5_AnUnusedRoleIsDroppedOnlyIfAMigrationMadeIt(t *testing.T) {
	t.Parallel()
	db := tickets.Clone(t)
	admin, theirs, ours := db.Owner(t), db.UniqueName("theirs"), db.UniqueName("ours")
	admin.Run(t, `CREATE ROLE `+theirs+`; COMMENT ON ROLE `+theirs+` IS 'pgcharter'`)
	for _, role := range []string{theirs, ours} {
		admin.Run(t, `SELECT charter.declare_database_role($1)`, role)
		admin.Run(t, `SELECT charter.drop_database_role($1)`, role)
	}
	admin.Want(t, theirs, `SELECT rolname FROM pg_roles WHERE rolname IN ($1, $2)`, theirs, ours)
}

func TestRC2_AnEntryThatWaitsCannotBeEdited(t *testing.T) {
	t.Parallel()
	owner := recorded.Clone(t).Owner(t)
	owner.Run(t, `BEGIN ISOLATION LEVEL SERIALIZABLE; `+logOne+`; COMMIT`)
	owner.Want(t, "1", waitingCount)
	owner.Refused(t, isPermanent, `UPDATE charter.registry_changelog SET login = 'other' WHERE position IS NULL`)
	owner.Refused(t, isPermanent, `DELETE FROM charter.registry_changelog WHERE position IS NULL`)
	owner.Want(t, "1", `SELECT charter.chain_log()`)
}

func TestGV4_AfterTheSealNoObjectIsBornWithoutARequest(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSeated)
	const register = `SELECT charter.register_object('report', $1)`
	g.admin.Run(t, register, "early")
	g.admin.Run(t, `SELECT charter.seal()`)
	g.admin.Refused(t, isSealed, register, "late")
	g.want("early", `SELECT object_ref FROM charter.objects WHERE object_type = 'report'`)
}
