package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var writeOperations = []string{"insert", "update", "delete"}

// gate is one row of the kit's approval_gate. A column's entry gives one for update and one for insert.
type gate struct {
	Operation string  // one of writeOperations, or move
	Column    *column // nil where the gate is on the whole operation
	From, To  string  // of a move
	Tier      int     // its place in the charter's list, from 1
	Rule      string
	Condition string // on one line; empty where the gate always holds
	reads     reads
}

// IsFirst says that charter.declare_gate can write it.
func (g gate) IsFirst() bool { return g.Tier == 1 && g.Operation != "move" }

// mayRunUsersCode is false for a condition with no qualified name, since a guard's path has only pg_catalog.
func (g gate) mayRunUsersCode() bool { return strings.Contains(g.Condition, ".") }

func (cc *compiler) resolveGates(t *table) {
	tiers := map[string]int{}
	add := func(g gate, entry charter.Gate) {
		tiers[g.subject()]++
		g.Tier, g.Rule, g.Condition = tiers[g.subject()], entry.Rule.Text, cc.rowCondition(t, "when", entry.When)
		t.gates = append(t.gates, g)
	}
	for i, entries := range [][]charter.Gate{t.Approval.Insert, t.Approval.Update, t.Approval.Delete} {
		for _, entry := range entries {
			add(gate{Operation: writeOperations[i]}, entry)
		}
	}
	for _, entry := range t.Approval.Columns {
		c := cc.guardedColumn(t, entry.Column)
		if c == nil {
			continue
		}
		if entry.OnInsert {
			add(gate{Operation: "insert", Column: c}, entry.Gate)
		}
		add(gate{Operation: "update", Column: c}, entry.Gate)
	}
	for _, move := range t.gatedMoves() {
		for _, entry := range move.Approval {
			if plainRule(move) == "" {
				add(gate{Operation: "move", From: move.From.Text, To: move.To.Text}, entry)
			}
		}
	}

	if len(t.found.Key) == 0 && t.gatesStoredRows() {
		cc.problems.Add(t.Pos, t.String()+" has no key, so no request could name the row that it changes",
			"add a primary key, or gate only inserts")
	}
}

func (t *table) gatedMoves() []charter.Transition {
	if t.Lifecycle == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(t.Lifecycle.Transitions), func(move charter.Transition) bool { return move.Approval == nil })
}

// plainRule is the rule of a move with one gate that always holds, which the move's own row carries.
func plainRule(move charter.Transition) string {
	if len(move.Approval) == 1 && move.Approval[0].When.Text == "" {
		return move.Approval[0].Rule.Text
	}
	return ""
}

// gatesStoredRows says whether any update or delete needs a request.
func (t *table) gatesStoredRows() bool {
	return len(t.gatedMoves()) > 0 || slices.ContainsFunc(t.gates, func(g gate) bool { return g.Operation != "insert" })
}

func (cc *compiler) addGates(t *table) {
	for _, g := range t.gates {
		cc.add(object(Object{Kind: KindRow, Name: g.name(), Table: t.Name, Replaces: true}, "gate", struct {
			gate
			Resource string
		}{g, t.Resource()}))
	}
	if ignored, rule := charter.Texts(t.Approval.Ignore), t.Approval.UngatedRule.Text; len(ignored) > 0 || rule != "" {
		cc.add(object(Object{Kind: KindRow, Name: "approval", Table: t.Name}, "approval", struct {
			Resource, UngatedRule string
			Ignored               []string
		}{t.Resource(), rule, ignored}))
	}
}

func (g gate) name() string {
	switch {
	case g.Operation == "move":
		return fmt.Sprintf("gate %d on move %q to %q", g.Tier, g.From, g.To)
	case g.Tier > 1:
		return fmt.Sprintf("gate %d on %s", g.Tier, g.subject())
	}
	return "gate on " + g.subject()
}

func (g gate) subject() string {
	switch {
	case g.Operation == "move":
		return "the move from " + g.From + " to " + g.To
	case g.Column == nil:
		return g.Operation
	}
	return g.Operation + " of " + sqltext.Ident(g.Column.Name)
}

// everyGate adds those that moves carry in their own rows.
func (t *table) everyGate() []gate {
	gates := slices.Clone(t.gates)
	for _, move := range t.gatedMoves() {
		if rule := plainRule(move); rule != "" {
			gates = append(gates, gate{Operation: "move", From: move.From.Text, To: move.To.Text, Rule: rule})
		}
	}
	return gates
}

func (t *table) describeGates() []string {
	var sentences []string
	for _, g := range t.everyGate() {
		sentence := g.subject() + " needs approval under " + g.Rule
		if g.Condition != "" {
			sentence += " when " + g.Condition
		}
		sentences = append(sentences, sentence)
	}
	return sentences
}

func (t *table) describeTerms() []string {
	var sentences []string
	if rule := t.Approval.UngatedRule.Text; rule != "" {
		sentences = append(sentences, "a request that touches no gate needs approval under "+rule)
	}
	for _, name := range t.Approval.Ignore {
		sentences = append(sentences, "a change to "+sqltext.Ident(name.Text)+" leaves a request fresh")
	}
	return sentences
}
