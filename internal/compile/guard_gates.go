package compile

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// gateCheck finds the rules that a row's change needs. The kit's rules_for_change foresees the same for a proposal.
type gateCheck struct {
	HasNewKey string // empty where the key is only the state, or there is none
	Moved     string // empty unless a move has a plain rule
	States    string
	Steps     []gateStep
	Images    string
}

// gateStep adds one gate's rule.
type gateStep struct {
	Touched, Rule string
	Holds         string // empty where the gate always holds
	// Before and Otherwise are calls: before the condition is asked, and where it says no.
	Before, Otherwise []string
}

func (t *table) isGated() bool { return len(t.gates) > 0 || len(t.gatedMoves()) > 0 }

func (t *table) gatedColumns() []*column {
	var columns []*column
	for _, g := range t.gates {
		if g.Column != nil {
			columns = append(columns, g.Column)
		}
	}
	return columns
}

// identityColumns are the key without the state, which partitioning by state puts there.
func (t *table) identityColumns() []*column {
	return slices.DeleteFunc(t.keyColumns(), func(c *column) bool { return t.state != nil && c.Name == t.state.Name })
}

func (t *table) gateCheck() *gateCheck {
	if !t.isGated() {
		return nil
	}
	check := &gateCheck{
		HasNewKey: differ("o", "n", t.identityColumns()),
		Images:    images(slices.Concat(t.keyColumns(), t.decidingColumns(), t.gatedColumns())),
	}
	if slices.ContainsFunc(t.gatedMoves(), func(move charter.Transition) bool { return plainRule(move) != "" }) {
		check.Moved, check.States = t.moved(), t.states()
	}
	for _, g := range t.gates {
		check.Steps = append(check.Steps, t.gateStep(g))
	}
	return check
}

func (t *table) states() string { return t.state.text("o") + ", " + t.state.text("n") }

func (t *table) gateStep(g gate) gateStep {
	step := gateStep{Touched: t.touches(g), Rule: sqltext.Literal(g.Rule)}
	if g.Condition == "" {
		return step
	}

	rows := map[string][]string{"insert": {"n"}, "update": {"o", "n"}, "move": {"o", "n"}, "delete": {"o"}}[g.Operation]
	ask := func(row string) string {
		// Naming the table makes open sessions plan this again when one of its columns changes type.
		return fmt.Sprintf("(SELECT (%s) IS NOT FALSE\n FROM (SELECT %s.* WHERE %s::regclass IS NOT NULL) AS %s)",
			g.Condition, row, t.Resource(), sqltext.Ident(t.Name.Name))
	}
	var holds []string
	for _, row := range rows {
		holds = append(holds, ask(row))
	}
	if g.Operation == "delete" && g.reads.others() {
		holds = append(holds, "operation = 'update' AND "+ask("n")) // a foreign key has taken the row's children to its new key
	}
	if g.Operation != "insert" {
		for _, l := range g.reads.referenced {
			holds = append(holds, l.isGone("o"))
		}
	}
	step.Holds = anyOf(holds...)

	if g.mayRunUsersCode() {
		step.Before = append(step.Before, "charter.refuse_stand_ins('{}')")
	}
	if slices.Contains(g.reads.tables, t) {
		step.Before = append(step.Before, "charter.take_gate_turn("+t.Resource()+")")
	}
	if g.reads.children {
		step.Otherwise = append(step.Otherwise, fmt.Sprintf("charter.refuse_unseen_writes(%s, %s)", t.Resource(), image(rows[0], t.keyColumns())))
	}
	for _, other := range g.reads.tables {
		step.Otherwise = append(step.Otherwise, "charter.refuse_unseen_writes("+other.Resource()+")")
	}
	if g.reads.unwatched != nil {
		step.Otherwise = append(step.Otherwise, "charter.refuse_unseen_writes(NULL)")
	}
	return step
}

// touches counts a new key as touching every gate: it does away with one row and makes another, and
// swapping two rows' keys would swap their values.
func (t *table) touches(g gate) string {
	isOperation, orNewKey := "operation = "+sqltext.Literal(g.Operation), ""
	if len(t.identityColumns()) > 0 {
		orNewKey = "has_new_key OR "
	}
	switch {
	case g.Operation == "move":
		return t.makesMove(g)
	case g.Column == nil && g.Operation == "update":
		return isOperation
	case g.Column == nil:
		return orNewKey + isOperation
	case g.Operation == "update":
		return orNewKey + isOperation + " AND " + differ("o", "n", []*column{g.Column})
	}
	// A default that is not known in advance is absent, so no value equals it.
	return fmt.Sprintf("%s AND (charter.default_image(%s, %s) -> %s\n    = coalesce(to_jsonb(%s::text), 'null')) IS NOT TRUE",
		isOperation, t.Resource(), sqltext.TextArray([]string{g.Column.Name}), sqltext.Literal(g.Column.Name), g.Column.of("n"))
}

// makesMove is also true of a new key that would get round the move.
func (t *table) makesMove(g gate) string {
	makes := "operation = 'update' AND " + t.state.in("o", []string{g.From}) + " AND " + t.state.in("n", []string{g.To})
	if len(t.identityColumns()) == 0 {
		return makes
	}
	return fmt.Sprintf("%s\nOR has_new_key AND (%s, %s) IN (SELECT * FROM charter.key_moves(%s, %s))",
		makes, sqltext.Literal(g.From), sqltext.Literal(g.To), t.Resource(), t.states())
}

var plainConstant = regexp.MustCompile(`^(?:(true|false|[0-9]+)|'([A-Za-z0-9_ -]*)'::[a-z_. ]+)$`)

func (c column) constantDefault() (value string, ok bool) {
	if constant := plainConstant.FindStringSubmatch(c.Default); constant != nil {
		return constant[1] + constant[2], true
	}
	return "", false
}

// mayDifferFromDefault spares the guard the inserts that leave a gated column alone, where its default is plain.
func (c column) mayDifferFromDefault(row string) string {
	constant, isConstant := c.constantDefault()
	switch {
	case c.IsIdentity:
		return "true"
	case c.Default == "":
		return "pg_catalog.num_nonnulls(" + c.of(row) + ") > 0"
	case isConstant && c.family() != unsupported:
		return c.isNotIn(row, []string{constant})
	}
	return "true"
}
