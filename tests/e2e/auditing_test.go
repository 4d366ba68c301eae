package e2e

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestTheAuditorsQuestionsAreAnswered(t *testing.T) {
	t.Parallel()
	root := &project.Project{Dir: harness.Root(t)}
	start, _, _ := strings.Cut(root.Read(t, "docs/tutorial.md"), "## 6.")
	follow(t, start+root.Read(t, "docs/auditing.md")+whoCanAsJSON)
}

const whoCanAsJSON = "```sh\n" + `
as omar pgcharter who-can view refund --at 2001-01-01Z --format json
as omar pgcharter who-can view refund --at 2001-01-01Z
as ann pgcharter who-can view refund || true
as omar pgcharter who-can view refund --at "last March" || true
` + "```\n```text\n" + `"principals": [],
"the permissions on public.refund are recorded only from
Note: the permissions on public.refund
does not administer or audit
--at takes a time
` + "```\n"
