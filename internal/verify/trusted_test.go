package verify_test

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// apiRoles follows Supabase's layout: a login that switches to the role in a token, and default privileges for those roles.
const apiRoles = `
CREATE ROLE anon; CREATE ROLE authenticated; CREATE ROLE service_role BYPASSRLS;
CREATE ROLE authenticator LOGIN NOINHERIT IN ROLE anon, authenticated, service_role;
CREATE ROLE capture LOGIN REPLICATION BYPASSRLS; CREATE ROLE backup;
ALTER DEFAULT PRIVILEGES FOR ROLE {owner} GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO anon, authenticated, service_role, backup;
ALTER DEFAULT PRIVILEGES FOR ROLE {owner} GRANT ALL ON SEQUENCES TO anon, authenticated, service_role`

func TestADatabaseBehindAnHTTPAPI(t *testing.T) {
	t.Parallel()
	db := harness.NewServer(t, throwaway.Options{}).NewDB(t) // the roles have fixed names
	superuser := db.Superuser(t)
	superuser.Run(t, strings.ReplaceAll(apiRoles, "{owner}", db.OwnerName))
	p := project.New(t, db, `CREATE TABLE note (id int PRIMARY KEY); INSERT INTO note VALUES (1)`,
		"tables: {note: {approval: {delete: low}}}\n").Apply(t)
	superuser.Run(t, `GRANT charter_user TO authenticated, capture; SELECT charter.add_gateway('authenticator'), charter.use_jwt_claim('authenticator')`)

	t.Run("the history is closed to the API's roles alone", func(t *testing.T) {
		superuser.Want(t, "backup", `SELECT DISTINCT item.grantee::regrole FROM pg_class c, aclexplode(c.relacl) item
			WHERE c.relname LIKE 'goose%' AND item.grantee <> c.relowner`)
		superuser.Run(t, `GRANT INSERT ON goose_db_version TO anon`)
		wantFinding(t, p, "anon has INSERT on table public.goose_db_version")
		superuser.Run(t, `REVOKE INSERT ON goose_db_version FROM anon`)
	})

	t.Run("roles that bypass row security can be trusted", func(t *testing.T) {
		wantFinding(t, p, "capture is governed but has BYPASSRLS, so it can get at every row; or list it under trusted.roles")
		wantFinding(t, p, "can become service_role, and so use BYPASSRLS to get past row security; or list service_role under trusted.roles")
		p.EditCharter(t, "tables:", "trusted: {roles: [service_role, capture, captrue]}\ntables:")
		if report := run(t, p, db.OwnerURL()); len(report.Findings) > 0 || len(report.Notes) != 1 || !strings.Contains(report.Notes[0], "captrue") {
			t.Fatalf("want only a note on the misspelt role, got %+v", report)
		}
		superuser.Run(t, `SET ROLE service_role`)
		superuser.Want(t, "1", `SELECT id FROM note`)
		superuser.Refused(t, string(pgcharter.ErrApprovalRequired), `DELETE FROM note`)
		superuser.Run(t, `RESET ROLE`)
	})

	t.Run("trust goes no further", func(t *testing.T) {
		names := strings.NewReplacer("{ann}", project.Human(t, db, "ann").Name, "{bots}", project.Gateway(t, db, "agents").Name)
		for _, c := range []struct{ change, phrase, undo string }{
			{`GRANT service_role TO {ann}`, "{ann} is governed but can become service_role", `REVOKE service_role FROM {ann}`},
			{`GRANT authenticator TO {ann}`, "{ann} is governed but can become service_role", `REVOKE authenticator FROM {ann}`},
			{`GRANT service_role TO {bots}`, "{bots} is governed but can become service_role", `REVOKE service_role FROM {bots}`},
			{`GRANT service_role TO charter_user`, "charter_user is governed but can become service_role", `REVOKE service_role FROM charter_user`},
			{`ALTER ROLE service_role SUPERUSER`, "authenticator is governed but can become service_role", `ALTER ROLE service_role NOSUPERUSER`},
			{`GRANT pg_write_all_data TO service_role`, "can become pg_write_all_data", `REVOKE pg_write_all_data FROM service_role`},
		} {
			superuser.Run(t, names.Replace(c.change))
			wantFinding(t, p, names.Replace(c.phrase))
			superuser.Run(t, names.Replace(c.undo))
		}
		wantClean(t, p, db.OwnerURL())
	})
}
