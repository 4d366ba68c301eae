package mcp

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

func add(name string, more ...string) []string {
	return append([]string{"agent", "add", name, "--role", "ai_agent", "--scope", "department=1"}, more...)
}

// databaseIn gives the connection string of a client's configuration.
func databaseIn(t *testing.T, folder *project.Project, file, name string) string {
	t.Helper()
	type config struct {
		MCPServers map[string]struct{ Env map[string]string }
	}
	return decode[config](t, folder.Read(t, file)).MCPServers[name].Env["DATABASE_URL"]
}

func TestAgentAddSetsUpRenewsAndRotates(t *testing.T) {
	t.Parallel()
	db, folder := expenses.Clone(t), &project.Project{Dir: t.TempDir()}
	owner, name := db.Owner(t), db.UniqueName("bot")+`'s "aide"`
	const grants = `SELECT scope_ref || ' ' || round(extract(epoch FROM expires_at - now()) / 86400) FROM charter.grants WHERE principal_id = $1 AND is_live ORDER BY 1`

	// At this level the server tells its client each statement that it gets, and the command prints what it is told.
	db.Superuser(t).Run(t, `ALTER DATABASE `+db.Name+` SET log_statement = 'all'; ALTER DATABASE `+db.Name+` SET client_min_messages = log`)
	out := run(t, folder.Dir, owner.URL, add(name, "--out", "bot.json"), 0, "Wrote bot.json", "PASSWORD 'SCRAM-SHA-256$")
	db.Superuser(t).Run(t, `ALTER DATABASE `+db.Name+` RESET ALL`)
	first := databaseIn(t, folder, "bot.json", name)
	if password := regexp.MustCompile(`password='(\w{26})'`).FindStringSubmatch(first)[1]; strings.Contains(out, password) || strings.Contains(out, "warning:") {
		t.Errorf("it printed or sent the password, or a warning:\n%s", out)
	}
	if info, err := os.Stat(filepath.Join(folder.Dir, "bot.json")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file's mode: %v, %v", info, err)
	}
	owner.Want(t, "1 30", grants, name)
	c := serve(t, first)

	run(t, folder.Dir, owner.URL, add(name, "--for", "2 days"), 0, "keeps its password, and no file was written")
	run(t, folder.Dir, owner.URL, add(name, "--out", "other.json"), 2, "to write other.json, add --new-password")
	run(t, folder.Dir, owner.URL, add(name, "--scope", "department=2"), 0)
	owner.Want(t, "1 2,2 30", grants, name)
	c.sql(t, "query", `SELECT count(*) FROM expense`, `[["4"]]`)

	run(t, folder.Dir, owner.URL, add(name, "--new-password", "--out", "bot.json"), 0, "Wrote bot.json")
	c.sql(t, "query", `SELECT 1`, "the password is wrong")
	run(t, "", databaseIn(t, folder, "bot.json", name), []string{"mcp"}, 0)
	if files, _ := os.ReadDir(folder.Dir); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}

	for _, scope := range []string{"department=abc", "department=01"} {
		run(t, folder.Dir, owner.URL, add(name, "--scope", scope, "--out", "bot.json"), 0, "no row can be in department", "a whole number")
	}

	owner.Run(t, `SELECT charter.suspend_principal($1)`, name)
	run(t, folder.Dir, owner.URL, add(name), 2, "is suspended", "reinstate_principal")
}

func TestAgentAddDoesAllOrNothing(t *testing.T) {
	t.Parallel()
	db, folder := expenses.Clone(t), &project.Project{Dir: t.TempDir()}
	owner, name := db.Owner(t), db.UniqueName("bot")
	admin, user := db.Login(t, "admin", "charter_admin"), db.Login(t, "user", "charter_user")
	owner.Run(t, `SELECT charter.add_admin($1)`, admin.Name)
	const theirs = `{"mcpServers": {"other": {"command": "other"}}}`
	folder.Write(t, "theirs.json", theirs)

	for _, bad := range []struct {
		args  []string
		code  int
		cause string
	}{
		{add(name, "--role", "staff"), 1, "is for humans"},
		{add(name, "--scope", "department"), 1, "--scope department=1"},
		{add(name, "--scope", "platform=1"), 1, "--scope platform alone"},
		{add(name, "--for", "30"), 2, `"30" is not one such as`},
		{add(name, "--for", "soon"), 2, `"soon" is not one such as`},
		{add(name, "--for", "-1 day"), 1, "has passed"},
		{add("ann"), 1, "exists as a human"},
		{add(name, "--login", user.Name, "--new-password"), 2, "is taken"},
		{add(name, "--login", strings.Repeat("x", 64)), 2, "63 bytes"},
		{add(name, "--out", "theirs.json", "--new-password"), 2, "holds something other"},
		{add(name, "--out", "missing/bot.json"), 2, "nothing was changed"},
		{add(name, "--out", "-"), 2, "never printed"},
	} {
		run(t, folder.Dir, owner.URL, bad.args, bad.code, bad.cause)
	}
	run(t, folder.Dir, user.URL, add(name), 1, "permission denied")
	refusal := run(t, folder.Dir, admin.URL, add(name), 1, "CREATEROLE", "nothing was changed")

	owner.Want(t, "", `SELECT rolname FROM pg_roles WHERE rolname = $1 UNION ALL SELECT principal_id FROM charter.principals WHERE NOT is_human`, name)
	if files, _ := os.ReadDir(folder.Dir); len(files) != 1 || folder.Read(t, "theirs.json") != theirs {
		t.Errorf("the folder holds %v", files)
	}

	_, remedy, _ := strings.Cut(refusal, "have a superuser run: ")
	db.Superuser(t).Run(t, remedy)
	run(t, folder.Dir, admin.URL, add(name), 0, "Wrote "+name+".mcp.json")
}
