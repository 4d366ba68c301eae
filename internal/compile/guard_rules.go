package compile

import (
	"fmt"
	"slices"
)

// rulesGuard checks what is written, by anyone: lifecycles and frozen parents (AP15), and gates (AP10).
type rulesGuard struct {
	guarded
	Above     *ancestry
	Parents   []parentCheck
	Lifecycle *lifecycleCheck
	Hold      *hold
	Gates     *gateCheck
}

// parentCheck is what a write owes to one of the rows above it.
type parentCheck struct {
	Resource string
	// These are empty unless that table has a lifecycle.
	IsFrozen, IsUndeclared, State string
	// Key is empty unless that table's rows are marked.
	Key string
}

type lifecycleCheck struct {
	Doubtful string // whether the kit needs to look
	Images   string
}

func (t *table) rulesGuard() guard {
	g := rulesGuard{guarded: t.guarded(), Parents: t.parentChecks(), Lifecycle: t.lifecycleCheck(), Hold: t.hold(), Gates: t.gateCheck()}
	if g.Parents != nil {
		g.Above = t.ancestry()
	}
	return guard{Job: "rules", Body: render("rules_guard", g), ComparesValues: t.dependsOnSettings(), Firings: t.rulesFirings(g.Parents != nil),
		PrecedesCascades: slices.ContainsFunc(t.gates, func(g gate) bool { return g.Operation == "delete" && g.reads.others() })}
}

// dependsOnSettings says whether a client's settings could change a gate's condition, or the text of a value that the guard hands on.
func (t *table) dependsOnSettings() bool {
	var printed []*column
	if t.isGated() {
		printed = slices.Concat(t.keyColumns(), t.viaColumns(), t.gatedColumns())
	}
	for above := t; above != nil; above = above.parent() {
		if above.isMarked() {
			printed = append(printed, above.namingColumns()...)
		}
	}
	return slices.ContainsFunc(printed, (*column).printsBySettings) ||
		slices.ContainsFunc(t.gates, func(g gate) bool { return g.Condition != "" })
}

func (t *table) rulesFirings(isUnderRules bool) []firing {
	const always = "true"
	when := map[string][]string{}
	if isUnderRules {
		when = map[string][]string{"insert": {always}, "update": {always}, "delete": {always}}
	}
	var decisive []*column // a change to any other column breaks no rule
	if t.state != nil {
		when["insert"] = append(when["insert"], t.state.isNotIn("NEW", t.Drafts()))
		when["update"] = append(when["update"], t.state.isNotIn("OLD", t.editableStates()))
		when["delete"] = append(when["delete"], t.state.isNotIn("OLD", t.editableStates()))
		decisive = append(decisive, t.state)
	}
	if t.isGated() || t.holdReasons() != nil {
		decisive = slices.Concat(decisive, t.keyColumns(), t.gatedColumns())
	}
	for _, g := range t.gates {
		switch {
		case g.Operation == "move": // the state is decisive
		case g.Column == nil:
			when[g.Operation] = append(when[g.Operation], always)
		case g.Operation == "insert":
			when["insert"] = append(when["insert"], g.Column.mayDifferFromDefault("NEW"))
		}
	}
	if len(decisive) > 0 {
		when["update"] = append(when["update"], differ("OLD", "NEW", decisive))
	}
	if t.found.IsPartitioned && len(when) > 0 { // each half of a move
		when["insert"], when["delete"] = append(when["insert"], movesRows), append(when["delete"], movesRows)
	}

	var firings []firing
	for _, operation := range writeOperations {
		switch conditions := when[operation]; {
		// An update's WHEN names the columns even where it need not, so that none changes type under a session that has run the guard.
		case slices.Contains(conditions, always) && (operation != "update" || len(decisive) == 0):
			firings = append(firings, firing{operation: operation})
		case conditions != nil:
			firings = append(firings, firing{operation: operation, when: anyOf(slices.Compact(conditions)...)})
		}
	}
	return firings
}

// editableStates are the declared states that are not frozen.
func (t *table) editableStates() []string {
	return slices.DeleteFunc(t.declaredStates(), func(state string) bool { return slices.Contains(t.Frozen(), state) })
}

func (t *table) declaredStates() []string { return slices.Sorted(slices.Values(t.Lifecycle.States())) }

func (t *table) lifecycleCheck() *lifecycleCheck {
	if t.state == nil {
		return nil
	}
	return &lifecycleCheck{
		Doubtful: fmt.Sprintf("operation = 'insert' AND %s\nOR operation <> 'insert' AND %s\nOR operation = 'update' AND %s",
			t.state.isNotIn("n", t.Drafts()), t.state.isNotIn("o", t.editableStates()), t.moved()),
		Images: images([]*column{t.state}),
	}
}

func (t *table) moved() string { return t.state.text("o") + " IS DISTINCT FROM " + t.state.text("n") }

func (t *table) parentChecks() []parentCheck {
	var checks []parentCheck
	for i, l := range t.links() {
		parent, row := l.parent, ancestorRow(i)
		check := parentCheck{Resource: parent.Resource()}
		isThere := l.keys[0].of(row) + " IS NOT NULL"
		if parent.state != nil {
			check.IsFrozen, check.State = parent.state.in(row, parent.Frozen()), image(row, []*column{parent.state})
			check.IsUndeclared = isThere + " AND " + parent.state.isNotIn(row, parent.declaredStates())
		}
		if parent.isMarked() {
			check.Key = fmt.Sprintf("CASE WHEN %s THEN\n    charter.touch_watchers(%s, %s) END", isThere, parent.Resource(), image(row, parent.namingColumns()))
		}
		if check.State != "" || check.Key != "" {
			checks = append(checks, check)
		}
	}
	return checks
}
