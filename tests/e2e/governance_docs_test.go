package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// A step of the walk-through is one statement, perhaps with its speakers above it and its result after it.
var walkThroughStep = regexp.MustCompile(`(?m)(?:^-- (.+)\n)?^(SELECT (?s:.*?));(?: -- => (.+))?$`)

func TestTheGovernanceWalkThroughRuns(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(filepath.Join(harness.Root(t), "docs", "governance.md"))
	if err != nil {
		t.Fatal(err)
	}
	db := project.Example(t, harness.NewDB(t), "expenses").Apply(t).DB
	logins := map[string]*harness.Conn{"dba": db.Owner(t), "ai1": project.Agent(t, db, "ai1"), "ai2": project.Agent(t, db, "ai2")}
	for _, id := range []string{"pat", "sol", "cora"} {
		logins[id] = project.Human(t, db, id)
	}

	var speakers []string
	checked := 0
	for _, step := range walkThroughStep.FindAllStringSubmatch(string(page), -1) {
		if step[1] != "" {
			speakers = strings.Split(step[1], ", ")
		}
		for _, speaker := range speakers {
			if step[3] == "" {
				logins[speaker].Run(t, step[2])
				continue
			}
			logins[speaker].Want(t, step[3], step[2])
			checked++
		}
	}
	if shown := strings.Count(string(page), "; -- => "); checked == 0 || checked != shown {
		t.Fatalf("checked %d of the page's %d results", checked, shown)
	}
}
