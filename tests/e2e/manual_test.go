package e2e

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

var fencedBlock = regexp.MustCompile("(?s)```(sh|text)\n(.*?)```")

// follow runs the sh blocks of a page in one shell. Each line of a text block must be in the output of the sh block before it.
// The folders of the tools go on the PATH.
func follow(t *testing.T, page string, tools ...string) {
	bash, psql := harness.NeedTool(t, "bash"), harness.NeedTool(t, "psql")
	db := harness.NewServer(t, throwaway.Options{}).NewDB(t) // the pages name their logins
	address, err := url.Parse(db.OwnerURL())
	if err != nil {
		t.Fatal(err)
	}
	password, _ := address.User.Password()

	const marker = "== next block ==\n"
	var script strings.Builder
	var expected []string
	for _, block := range fencedBlock.FindAllStringSubmatch(page, -1) {
		if block[1] == "sh" {
			fmt.Fprintf(&script, "printf '%s'\n%s", marker, block[2])
			expected = append(expected, "")
		} else {
			expected[len(expected)-1] = block[2]
		}
	}

	cmd := exec.CommandContext(t.Context(), bash, "-euo", "pipefail", "-c", script.String())
	cmd.Dir = t.TempDir()
	path := os.Getenv("PATH")
	for _, tool := range append(tools, psql, harness.Command(t)) {
		path = filepath.Dir(tool) + string(os.PathListSeparator) + path
	}
	cmd.Env = []string{
		"PATH=" + path,
		"HOME=" + cmd.Dir, "PGHOST=" + address.Hostname(), "PGPORT=" + address.Port(),
		"PGDATABASE=" + db.Name, "PGUSER=" + db.OwnerName, "PGPASSWORD=" + password,
	}
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v:\n%s", err, out)
	}
	for i, output := range strings.Split(string(out), marker)[1:] {
		wantPhrases(t, output, strings.Split(expected[i], "\n")...)
	}
	// psql goes on after an error in a script. A page has one refusal, or those that it marks.
	if errors := strings.Count(string(out), "ERROR:"); errors != max(1, strings.Count(page, "|| echo refused")) {
		t.Errorf("%d statements failed:\n%s", errors, out)
	}
}

func TestTheTutorialRuns(t *testing.T) {
	t.Parallel()
	follow(t, (&project.Project{Dir: harness.Root(t)}).Read(t, "docs/tutorial.md"))
}

func TestTheAgentGuideRuns(t *testing.T) {
	t.Parallel()
	root := &project.Project{Dir: harness.Root(t)}
	start, _, _ := strings.Cut(root.Read(t, "docs/tutorial.md"), "## 5.")
	follow(t, start+root.Read(t, "docs/agents.md"))
}

func TestTheGuidesToHistoryAndErasureRun(t *testing.T) {
	t.Parallel()
	root := &project.Project{Dir: harness.Root(t)}
	start, _, _ := strings.Cut(root.Read(t, "docs/tutorial.md"), "## 5.")
	follow(t, start+root.Read(t, "docs/history.md")+root.Read(t, "docs/erasure.md"))
}
