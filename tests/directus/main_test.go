// Package directus runs the directus commands against a real Directus, which tests/directus/install provides.
package directus

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/directus"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

// TestDirectus is one story, because Directus is slow to start. The first step sets the stage for all
// the others, so it always runs; -run can choose among the rest.
func TestDirectus(t *testing.T) {
	s := newSite(t)
	s.firstApply(t)

	t.Run("a second apply changes nothing", s.secondApply)
	t.Run("each service can do what its matrix says", s.serviceMatrix)
	t.Run("gated and frozen changes are refused for the administrator", s.gates)
	t.Run("an observer reaches no redacted field", s.observer)
	t.Run("tokens rotate and are never shown", s.tokens)
	t.Run("principals read the same rows as in SQL", s.sameRows)
	t.Run("principals write no more than in SQL", s.sameWrites)
	t.Run("a child stays closed when its foreign key goes", s.lostRelation)
	t.Run("revocation, suspension and expiry reach Directus", s.revocation)
	t.Run("verify catches changes made by hand", s.drift)
	t.Run("verify reports access from outside", s.outsideAccess)
	t.Run("a lost reply doubles nothing", s.lostReplies)
	t.Run("two runs at once take turns", s.twoAtOnce)
	t.Run("an interrupted apply never widens", s.interruption)
	t.Run("the login is set up cleanly", s.loginSetUp)
	t.Run("members get no more than in SQL (AC12, AC13)", s.teams)
	t.Run("remove leaves what was there before", s.remove)
}

// site is a project, its database, and the Directus in front of it.
type site struct {
	*project.Project
	command string
	dba     *harness.Conn
	login   *harness.Conn // Directus's own, which also reads its tables for the tests
	admin   *client
	people  map[string]*person
	before  string // what was in Directus before pgcharter came
}

func newSite(t *testing.T) *site {
	installed, db := installation(t), harness.NewDB(t)
	s := &site{command: harness.Command(t), dba: db.Owner(t), people: map[string]*person{}}

	charter := readFile(t, "testdata/charter.yaml")
	for _, example := range []string{"tac", "cutter"} {
		dir := filepath.Join(harness.Root(t), "examples", example)
		migrations, err := filepath.Glob(filepath.Join(dir, "db", "migrations", "*.sql"))
		must(t, err)
		for _, migration := range migrations {
			up, _, _ := strings.Cut(readFile(t, migration), "-- +goose Down")
			s.dba.Run(t, up)
		}
		charter = mergeCharters(t, charter, readFile(t, filepath.Join(dir, "charter.yaml")))
	}
	s.Project = project.New(t, db, readFile(t, "testdata/schema.sql"), "")
	s.Write(t, "charter.yaml", charter)
	s.Apply(t)

	s.login = db.Login(t, "directus", "directus", "tac-admin")
	db.Superuser(t).Run(t, strings.ReplaceAll(readFile(t, "testdata/login.sql"), "LOGIN_NAME", s.login.Name))
	s.login.Run(t, `SET search_path = directus`)

	home := t.TempDir()
	s.admin = &client{}
	s.run(t, 0, "hook", "--out", filepath.Join(home, "extensions"))
	s.admin = startDirectus(t, installed, home, s.login)
	return s
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// mergeCharters adds the entries of each section of one charter to another.
func mergeCharters(t *testing.T, into, from string) string {
	var documents [2]yaml.Node
	must(t, yaml.Unmarshal([]byte(into), &documents[0]))
	must(t, yaml.Unmarshal([]byte(from), &documents[1]))
	top, added := documents[0].Content[0], documents[1].Content[0]
	for section := range slices.Chunk(added.Content, 2) {
		if i := slices.IndexFunc(top.Content, func(key *yaml.Node) bool { return key.Value == section[0].Value }); i < 0 {
			top.Content = append(top.Content, section...)
		} else {
			top.Content[i+1].Content = append(top.Content[i+1].Content, section[1].Content...)
		}
	}
	text, err := yaml.Marshal(top)
	must(t, err)
	return string(text)
}

// pgcharter runs the command as a user would, and checks that the administrator's token is not in what it prints.
func (s *site) pgcharter(t *testing.T, args ...string) (output string, code int) {
	t.Helper()
	command := exec.CommandContext(t.Context(), s.command, args...)
	command.Dir = s.Dir
	command.Env = append(os.Environ(), "DATABASE_URL="+s.DB.OwnerURL(), "DIRECTUS_URL="+s.admin.url, "DIRECTUS_TOKEN="+s.admin.token)
	printed, err := command.CombinedOutput()
	if command.ProcessState == nil {
		t.Fatal(err)
	}
	if s.admin.token != "" && strings.Contains(string(printed), s.admin.token) {
		t.Errorf("%q printed the token", args)
	}
	return string(printed), command.ProcessState.ExitCode()
}

// run runs a directus command that must end with that code.
func (s *site) run(t *testing.T, code int, args ...string) string {
	t.Helper()
	output, got := s.pgcharter(t, append([]string{"directus"}, args...)...)
	if got != code {
		t.Fatalf("directus %q exited %d, want %d:\n%.6000s", args, got, code, output)
	}
	return output
}

func (s *site) report(t *testing.T, code int, args ...string) directus.Report {
	t.Helper()
	var report directus.Report
	must(t, json.Unmarshal([]byte(s.run(t, code, append(args, "--format", "json")...)), &report))
	return report
}

// token issues one for a service or an observer, and signs in with it.
func (s *site) token(t *testing.T, name string) *client {
	t.Helper()
	file := filepath.Join(t.TempDir(), "token")
	s.run(t, 0, "token", name, "--out", file)
	return &client{url: s.admin.url, token: readFile(t, file)}
}

// snapshot is a digest of Directus's access tables.
func (s *site) snapshot(t *testing.T) string {
	t.Helper()
	return s.login.Text(t, `
		SELECT count(*) || ' rows, ' || md5(string_agg(row, '' ORDER BY row)) FROM (
			SELECT r::text FROM directus_roles r UNION ALL SELECT p::text FROM directus_policies p
			UNION ALL SELECT a::text FROM directus_access a UNION ALL SELECT p::text FROM directus_permissions p
		) AS everything (row)`)
}

func (s *site) policyID(t *testing.T, name string) string {
	t.Helper()
	return s.login.Text(t, `SELECT id FROM directus_policies WHERE name = $1`, name)
}

func (s *site) roleID(t *testing.T, name string) string {
	t.Helper()
	return s.login.Text(t, `SELECT id FROM directus_roles WHERE name = $1`, name)
}
