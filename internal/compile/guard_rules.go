package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// rulesGuard checks what is written, by anyone: lifecycles and frozen parents (AP15), and gates
// (AP10). It only picks the rows that could break a rule, and the kit judges those.
type rulesGuard struct {
	Resource    string
	UnderFrozen []rowSearch // over the old rows, then the new
	Lifecycle   *lifecycleCheck
	Gates       []gateCheck
	Watches     []watch
	// RunsUsersCode is whether a gate's condition may call the application's functions.
	RunsUsersCode bool
}

type lifecycleCheck struct {
	Pairs              string
	Position           string
	OldImage, NewImage string
	IsDraft            string // of n
	WasFrozen          string // of o; empty where no state is frozen
	Moved              string
}

func (cc *compiler) addRulesGuard(t *table) {
	g := rulesGuard{Resource: t.Resource(), UnderFrozen: t.underFrozen(), Lifecycle: t.lifecycleCheck(), Gates: t.gateChecks(), Watches: t.watches()}
	g.RunsUsersCode = slices.ContainsFunc(t.gates, gate.mayRunUsersCode)
	comparesValues := g.Gates != nil || g.Watches != nil
	if g.Lifecycle != nil || g.UnderFrozen != nil || comparesValues {
		cc.addGuard(t, guard{Job: "rules", Body: render("rules_guard", g), Operations: writeOperations, ComparesValues: comparesValues})
	}
}

func (t *table) lifecycleCheck() *lifecycleCheck {
	if t.state == nil {
		return nil
	}
	image := func(row string) string {
		return fmt.Sprintf("jsonb_build_object(%s, %s)", sqltext.Literal(t.state.Name), t.state.text(row))
	}
	pairs := t.pairing(t.state)
	check := &lifecycleCheck{
		Pairs: render("pairs", pairs), Position: pairs.Position,
		OldImage: image("o"), NewImage: image("n"), IsDraft: t.isDraft("n"),
		Moved: t.state.text("o") + " IS DISTINCT FROM " + t.state.text("n"),
	}
	if len(t.Frozen()) > 0 {
		check.WasFrozen = t.state.in("o", t.Frozen())
	}
	return check
}

func (t *table) underFrozen() []rowSearch {
	var frozen []string
	levels := 0
	for i, l := range t.links() {
		if states := l.parent.Frozen(); len(states) > 0 {
			frozen = append(frozen, l.parent.state.in(ancestorRow(i), states))
			levels = i + 1
		}
	}
	if levels == 0 {
		return nil
	}
	where := []string{strings.Join(frozen, " OR ")}
	return []rowSearch{
		{render("ancestry", t.ancestry("old_rows", levels)), where},
		{render("ancestry", t.ancestry("new_rows", levels)), where},
	}
}
