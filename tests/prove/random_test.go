package prove_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

// prove and the kit each have the access rules written once, so on any roles at all they must agree.
func TestRandomRolesRaiseNoFalseAlarm(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(5, 6))
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	var roles strings.Builder
	for i := range 8 {
		fmt.Fprintf(&roles, "  r%d:\n    permissions:\n", i)
		for _, verb := range []string{"view", "edit", pick("view", "edit"), pick("approve", "delegate")} {
			fmt.Fprintf(&roles, "      - {verb: %s, resource: %s, reach: %s, draft_only: %s}\n", verb,
				pick("work", `"*"`, "public.ticket", "config"), pick("scope", "scope", "own", "assigned"), pick("true", "false"))
		}
	}
	tables := ticketCharter[strings.Index(ticketCharter, "tables:"):strings.Index(ticketCharter, "services:")]
	newBench(t, project.Governed(t, ticketSchema, "roles:\n"+roles.String()+tables)).passes(t)
}
