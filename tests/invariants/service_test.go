package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const staffService = staffTables + "services: {ROLE: {tables: {person: [read]}}}\n"

func wantUpRefused(t *testing.T, p *project.Project, sqlstate, phrase string) {
	t.Helper()
	_, err := migrate.Up(t.Context(), p.MigrateOptions())
	if harness.SQLState(err) != sqlstate || !strings.Contains(connect.Describe(err), phrase) {
		t.Fatalf("got %v, want %s with %q", err, sqlstate, phrase)
	}
}

func TestOB3_RolesHaveNoRightsOfTheirOwnAndNothingElsewhere(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, staffSchema+`CREATE SCHEMA other; CREATE TABLE other.t ()`, staffService+"observers: {ROLE_ro: {office: {visible: city}}}")
	owner := p.Apply(t).DB.Owner(t)
	for _, name := range []string{role, role + "_ro"} {
		owner.Want(t, "false", `SELECT rolcanlogin OR rolsuper OR rolcreatedb OR rolcreaterole OR rolreplication OR rolbypassrls
			FROM pg_roles WHERE rolname = $1`, name)
		owner.Want(t, "public", `SELECT nspname FROM pg_namespace WHERE nspname !~ '^pg_|^information' AND has_schema_privilege($1, oid, 'USAGE, CREATE')`, name)
		p.DB.Login(t, "member", name).Refused(t, denied, `SELECT FROM other.t`)
	}
}

func TestOB3_SomebodyElsesRoleIsRefusedAndLeftAsItIs(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, staffSchema, staffService)
	p.Generate(t) // where the role does not exist, as on a developer's machine
	owner := p.DB.Owner(t)
	owner.Run(t, `CREATE ROLE `+role+`_above; CREATE ROLE `+role+` LOGIN IN ROLE `+role+`_above`)

	for _, fix := range []string{"ALTER ROLE " + role + " NOLOGIN", "REVOKE " + role + "_above FROM " + role, "COMMENT ON ROLE " + role + " IS 'pgcharter'"} {
		p.Refused(t, fix)
		wantUpRefused(t, p, "CH700", fix)
		owner.Want(t, "false", `SELECT has_table_privilege($1, 'person', 'SELECT')`, role)
		owner.Run(t, fix)
	}
	p.Up(t)
	owner.Want(t, "true", `SELECT has_table_privilege($1, 'person', 'SELECT')`, role)
	p.Down(t)
	owner.Want(t, "false", `SELECT has_table_privilege($1, 'person', 'SELECT')`, role)
}

func TestOB3_OwnerWithoutCreateRoleIsToldWhatToAskFor(t *testing.T) {
	t.Parallel()
	db := harness.NewServer(t, throwaway.Options{}).NewDB(t)
	superuser := db.Superuser(t)
	superuser.Run(t, `CREATE ROLE charter_user; CREATE ROLE charter_admin ROLE `+db.OwnerName+`; ALTER ROLE `+db.OwnerName+` NOCREATEROLE`)
	p := project.New(t, db, staffSchema, strings.ReplaceAll(staffService, "ROLE", "loader"))
	p.Generate(t)

	const fix = "CREATE ROLE loader NOLOGIN; COMMENT ON ROLE loader IS 'pgcharter';"
	wantUpRefused(t, p, denied, fix)
	superuser.Run(t, fix)
	p.Up(t)
}

func TestOB3_TwoDatabasesShareARole(t *testing.T) {
	t.Parallel()
	one, role := profileProject(t, staffSchema, staffService)
	two := project.New(t, harness.NewDB(t), staffSchema, strings.ReplaceAll(staffService, "ROLE", role))
	one.Apply(t)
	two.Apply(t)
	first, second := one.DB.Owner(t), two.DB.Owner(t)
	const exists = `SELECT count(*) FROM pg_roles WHERE rolname = $1`

	one.Down(t)
	second.Want(t, "true", `SELECT has_table_privilege($1, 'person', 'SELECT')`, role)
	two.Down(t)
	first.Want(t, "0", exists, role)

	declare, drop := `SELECT charter.declare_database_role('`+role+`')`, `SELECT charter.drop_database_role('`+role+`')`
	for _, race := range []struct{ isolation, begun, joined, sqlstate string }{
		{"read committed", declare, declare, ""},
		{"read committed", drop, declare, ""},
		{"repeatable read", drop, declare, "40001"},
		{"repeatable read", declare, declare, "40001"},
	} {
		first.Run(t, `BEGIN; `+race.begun)
		second.Run(t, `SET default_transaction_isolation = '`+race.isolation+`'`)
		joined := second.Start(t, race.joined)
		joined.WaitBlocked(t)
		first.Run(t, `COMMIT`)
		if err := joined.Wait(t); harness.SQLState(err) != race.sqlstate {
			t.Fatalf("%v: got %v", race, err)
		}
	}
	first.Want(t, "1", exists, role)

	// A role that has members stays, since no Up could put them back.
	one.Up(t)
	member := one.DB.Login(t, "member", role)
	one.Down(t)
	member.Refused(t, denied, `SELECT FROM person`)
	one.Up(t)
	member.Want(t, "2", `SELECT count(*) FROM person`)
}

func TestOB4_EachRightStandsAlone(t *testing.T) {
	t.Parallel()
	statements := map[string]string{
		"create": `INSERT INTO phone (person_id) VALUES (2)`, "read": `SELECT FROM phone`,
		"update": `UPDATE phone SET number = '2'`, "delete": `DELETE FROM phone`,
	}
	charter := staffTables + "services:\n"
	for right := range statements {
		charter += "  ROLE_" + right + ": {tables: {phone: [" + right + "]}}\n"
	}
	p, role := profileProject(t, staffSchema+`INSERT INTO phone (person_id) VALUES (1)`, charter)
	wantSaid(t, p.Generate(t), "service "+role+"_update gains update", role+"_delete may change public.phone but not read it")
	p.Up(t)

	for right, allowed := range statements {
		service := p.DB.Login(t, right, role+"_"+right)
		for _, sql := range statements {
			if sql != allowed {
				service.Refused(t, denied, sql)
			}
		}
		service.Run(t, `BEGIN`)
		if n := service.Run(t, allowed); n != 1 {
			t.Errorf("%s reached %d rows, want 1", allowed, n)
		}
		service.Run(t, `ROLLBACK`)

		for _, sql := range []string{
			`SELECT FROM person`, `SELECT setval('phone_id_seq', 9)`, `TRUNCATE phone`, `CREATE TABLE mine ()`, `CREATE SCHEMA mine`,
			`ALTER TABLE phone DISABLE ROW LEVEL SECURITY`, `DROP TABLE phone`, `SELECT charter.current_principal()`,
		} {
			service.Refused(t, denied, sql)
		}
	}
}

func TestOB4_WhatWouldAddToAServiceIsRefused(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, staffSchema+`
		CREATE ROLE ROLE_NAME; COMMENT ON ROLE ROLE_NAME IS 'pgcharter';
		GRANT SELECT, UPDATE ON person TO ROLE_NAME;
		ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO ROLE_NAME;
		GRANT DELETE ON phone TO PUBLIC;
		GRANT SELECT ON office TO PUBLIC;
		GRANT CREATE ON SCHEMA public TO PUBLIC`, staffService)
	fixes := []string{
		"REVOKE UPDATE ON public.person FROM " + role, "REVOKE ALL ON public.phone FROM PUBLIC", "REVOKE CREATE ON SCHEMA public FROM PUBLIC",
		"ALTER DEFAULT PRIVILEGES FOR ROLE " + p.DB.OwnerName + " REVOKE ALL ON TABLES FROM " + role,
	}
	p.Refused(t, fixes...)
	p.DB.Owner(t).Run(t, strings.Join(fixes, ";"))

	report := p.Generate(t)
	wantSaid(t, report, "PUBLIC has grants on public.office")
	if strings.Contains(report.Notices.Error(), "will see none") {
		t.Errorf("a service is told that it will see no rows:\n%v", report.Notices)
	}
}

func TestOB5_OthersRolesGrantsAndPoliciesAreLeftAlone(t *testing.T) {
	t.Parallel()
	const kept = staffTables + "trusted: {policies: {person: legacy}}\n"
	p, role := profileProject(t, staffSchema+`
		CREATE ROLE ROLE_NAME_old; GRANT SELECT ON person, office TO ROLE_NAME_old;
		CREATE POLICY legacy ON person TO ROLE_NAME_old USING (is_listed);
		CREATE ROLE ROLE_NAME; COMMENT ON ROLE ROLE_NAME IS 'pgcharter'; GRANT SELECT ON person TO ROLE_NAME`, kept)
	before, old := p.Apply(t).DB.Schema(t), p.DB.Login(t, "old", role+"_old")

	p.SetCharter(t, kept+"services: {"+role+": {tables: {person: [create, read, delete]}}}\n"+
		"observers: {"+role+"_ro: {kit: log, person: {visible: id}, office: {visible: city}}}")
	during := p.Apply(t).DB.Schema(t)
	old.Want(t, "ann", `SELECT name FROM person`)

	// Leaving the charter undoes the same as a Down.
	p.SetCharter(t, kept)
	wantSaid(t, p.Generate(t), "service "+role+" loses create, read, delete", "On public.office:")
	p.Up(t)
	for i, want := range []string{before, during, before} {
		if p.DB.Schema(t) != want {
			t.Errorf("the schema differs after %d downs", i)
		}
		if i < 2 {
			p.Down(t)
		}
	}
	old.Want(t, role, `SELECT rolname FROM pg_roles WHERE rolname IN ($1, $2)`, role, role+"_ro")
	old.Want(t, "Oslo", `SELECT city FROM office`)
}

func TestServiceLosesOneRight(t *testing.T) {
	t.Parallel()
	p, role := profileProject(t, staffSchema, strings.Replace(staffService, "[read]", "[read, update]", 1))
	service := p.Apply(t).DB.Login(t, "service", role)
	const update = `UPDATE person SET name = 'x' WHERE id = 1`
	service.Run(t, update)
	p.EditCharter(t, ", update", "")
	p.Apply(t)
	service.Refused(t, denied, update)
	service.Want(t, "x", `SELECT name FROM person WHERE id = 1`)
}
