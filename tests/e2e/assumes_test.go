package e2e

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// stdout is run for a program that reads only standard output.
func stdout(t *testing.T, dir string, command []string, code int) string {
	t.Helper()
	var out, messages bytes.Buffer
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &out, &messages
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != code {
		t.Fatalf("%q gave %v, want exit code %d:\n%s", command[1:], err, code, &messages)
	}
	return out.String()
}

// wantProblem checks the first problem in the JSON of a generate that fails.
func wantProblem(t *testing.T, p *project.Project, code int, args []string, phrases ...string) {
	t.Helper()
	out := stdout(t, p.Dir, pgcharter(t, append([]string{"generate", "--format", "json"}, args...)...), code)
	var report generate.Report
	if err := json.Unmarshal([]byte(out), &report); err != nil || len(report.Problems) == 0 || report.Files == nil || len(report.Files) > 0 {
		t.Fatalf("%v:\n%s", err, out)
	}
	wantPhrases(t, report.Problems[0].String(), phrases...)
}

func TestAFolderReplaysOnWhatItAssumes(t *testing.T) {
	t.Parallel()
	p := &project.Project{Dir: t.TempDir()}
	p.Write(t, "db/migrations/00001_schema.sql", "-- +goose Up\n"+docSchema+`;
ALTER TABLE doc OWNER TO "App Owner";
GRANT SELECT ON doc TO "report-reader";
CREATE EXTENSION IF NOT EXISTS only_on_their_server;
CREATE TABLE billing.invoice (id uuid DEFAULT uuid_generate_v4(), customer int REFERENCES crm.customer);
`)
	p.SetCharter(t, docCharter)
	wantProblem(t, p, 2, nil, "00001_schema.sql:", `role "App Owner" does not exist`, "assumes.roles")

	p.Write(t, "db/assumed.sql", "CREATE TABLE crm.customer (id int PRIMARY KEY);")
	p.SetCharter(t, `assumes:
  roles: ["App Owner", report-reader, postgres]
  schemas: [billing, CRM, public]
  extensions: [uuid-ossp, only_on_their_server]
  sql: db/assumed.sql
`+docCharter)
	run(t, p.Dir, pgcharter(t, "generate"), 0, "00004_charter_r1.sql")
	run(t, p.Dir, pgcharter(t, "generate", "--check"), 0, "Everything is up to date.")
}

func TestASupabaseFolderReplays(t *testing.T) {
	t.Parallel()
	p := &project.Project{Dir: t.TempDir()}
	p.SetCharter(t, "migrations: supabase/migrations\nformat: sql\nassumes: supabase\npreset: org\ntables: {note: {owner: user_id}}\n")
	p.Write(t, "supabase/migrations/20240101000000_notes.sql", `
CREATE EXTENSION IF NOT EXISTS "pg_graphql" WITH SCHEMA "graphql";
CREATE EXTENSION IF NOT EXISTS "pgcrypto" WITH SCHEMA "extensions";
CREATE TABLE note (id uuid PRIMARY KEY DEFAULT uuid_generate_v4(), user_id uuid NOT NULL DEFAULT auth.uid() REFERENCES auth.users);
ALTER PUBLICATION supabase_realtime ADD TABLE note;
INSERT INTO storage.buckets (id, name) VALUES ('avatars', 'avatars');
CREATE POLICY own ON storage.objects TO authenticated USING ((storage.foldername(name))[1] = auth.uid()::text);
GRANT USAGE ON SCHEMA public TO supabase_auth_admin;
`)
	// The replay has the platform's default grants, and so refuses what generate --db would.
	wantProblem(t, p, 1, nil, "anon", "TRIGGER")
	p.Write(t, "supabase/migrations/20240101000001_close.sql", "REVOKE ALL ON note FROM anon, authenticated, service_role;")
	run(t, p.Dir, pgcharter(t, "generate"), 0, "_charter_r1.sql")
	run(t, p.Dir, pgcharter(t, "generate", "--check"), 0, "Everything is up to date.")
}

func TestGenerateTellsARefusalFromAFailureToRun(t *testing.T) {
	t.Parallel()
	p := project.New(t, harness.NewDB(t), docSchema+`; CREATE POLICY everyone ON doc USING (true)`, docCharter)
	fromDB := []string{"--db", p.DB.OwnerURL()}
	wantProblem(t, p, 1, fromDB, "charter.yaml:", "everyone", "trusted.policies")
	run(t, p.Dir, pgcharter(t, "generate", "--db", p.DB.OwnerURL()), 1, "trusted.policies")
	wantProblem(t, p, 2, []string{"--db", strings.Replace(p.DB.OwnerURL(), "/"+p.DB.Name+"?", "/absent?", 1)}, "cannot connect")

	p.Write(t, "db/migrations/00001_denied.sql", "-- +goose Up\nSET LOCAL ROLE pg_monitor;\nCREATE SCHEMA s;\n")
	wantProblem(t, p, 2, nil, "permission denied")
	p.SetCharter(t, "tabels: {}")
	wantProblem(t, p, 2, fromDB, "charter.yaml:2:1", "did you mean tables?")
}
