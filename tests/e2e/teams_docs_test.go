package e2e

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

var yamlBlock = regexp.MustCompile("(?s)```yaml\n(.*?)```")

func TestTheTeamsGuideRuns(t *testing.T) {
	t.Parallel()
	root := &project.Project{Dir: harness.Root(t)}
	example := strings.ReplaceAll(filepath.Join(root.Dir, "examples", "teams"), "'", `'\''`)
	follow(t, "```sh\ncp -R '"+example+"/.' .\n```\n"+root.Read(t, "docs/teams.md"))
}

func TestTheTeamsGuideQuotesItsCharter(t *testing.T) {
	root := &project.Project{Dir: harness.Root(t)}
	blocks := yamlBlock.FindAllStringSubmatch(root.Read(t, "docs/teams.md"), -1)
	if len(blocks) == 0 {
		t.Fatal("the page has no YAML")
	}
	for _, block := range blocks {
		wantPhrases(t, root.Read(t, "examples/teams/charter.yaml"), block[1])
	}
}
