package mcp

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestTheOfficialClientTakesAPaymentThroughApproval(t *testing.T) {
	t.Parallel()
	node, installation := harness.NeedTool(t, "node"), filepath.Join(harness.Root(t), ".cache", "mcp")
	source, folder := &project.Project{Dir: "testdata/client"}, &project.Project{Dir: t.TempDir()}
	if installed, _ := os.ReadFile(filepath.Join(installation, "installed.json")); string(installed) != source.Read(t, "package-lock.json") {
		harness.Missing(t, "the MCP client is not installed (tests/mcp/install does that)")
	}
	folder.Write(t, "story.mjs", source.Read(t, "story.js"))
	if err := os.Symlink(filepath.Join(installation, "node_modules"), filepath.Join(folder.Dir, "node_modules")); err != nil {
		t.Fatal(err)
	}

	db := expenses.Clone(t)
	lee, liz := project.Human(t, db, "lee", "department_lead department 1"), project.Human(t, db, "liz", "department_lead department 1")
	name := db.UniqueName("bot")
	run(t, folder.Dir, db.OwnerURL(), add(name), 0)

	story := exec.CommandContext(t.Context(), node, "story.mjs", name+".mcp.json", lee.URL, liz.URL)
	story.Dir = folder.Dir
	if out, err := story.CombinedOutput(); err != nil || len(out) > 0 {
		t.Fatalf("%v\n%s", err, out)
	}
	db.Owner(t).Want(t, "taxi <late> draft,hotel paid,elsewhere submitted,monitor submitted", `SELECT title || ' ' || status FROM expense ORDER BY id`)
}
