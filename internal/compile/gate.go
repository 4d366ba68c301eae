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
	Operation string
	Column    *column // nil where the gate is on the whole operation
	Rule      string
	Condition string // on one line; empty where the gate always holds
	reads     reads
}

// mayRunUsersCode is false for a condition with no qualified name, since a guard's path has only pg_catalog.
func (g gate) mayRunUsersCode() bool { return strings.Contains(g.Condition, ".") }

func (cc *compiler) resolveGates(t *table) {
	for i, entry := range []*charter.Gate{t.Approval.Insert, t.Approval.Update, t.Approval.Delete} {
		if entry != nil {
			t.gates = append(t.gates, gate{Operation: writeOperations[i], Rule: entry.Rule.Text, Condition: cc.rowCondition(t, "when", entry.When)})
		}
	}
	for _, entry := range t.Approval.Columns {
		c, condition := cc.guardedColumn(t, entry.Column), cc.rowCondition(t, "when", entry.When)
		if c == nil {
			continue
		}
		if entry.OnInsert {
			t.gates = append(t.gates, gate{Operation: "insert", Column: c, Rule: entry.Rule.Text, Condition: condition})
		}
		t.gates = append(t.gates, gate{Operation: "update", Column: c, Rule: entry.Rule.Text, Condition: condition})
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
	return slices.DeleteFunc(slices.Clone(t.Lifecycle.Transitions), func(move charter.Transition) bool { return move.Approval.Text == "" })
}

// gatesStoredRows says whether any update or delete needs a request.
func (t *table) gatesStoredRows() bool {
	return len(t.gatedMoves()) > 0 || slices.ContainsFunc(t.gates, func(g gate) bool { return g.Operation != "insert" })
}

func (cc *compiler) addGates(t *table) {
	for _, g := range t.gates {
		cc.add(object(Object{Kind: KindRow, Name: "gate on " + g.subject(), Table: t.Name, Replaces: true}, "gate", struct {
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

func (g gate) subject() string {
	if g.Column == nil {
		return g.Operation
	}
	return g.Operation + " of " + sqltext.Ident(g.Column.Name)
}

func (t *table) describeGates() []string {
	var sentences []string
	for _, g := range t.gates {
		sentence := g.subject() + " needs approval under " + g.Rule
		if g.Condition != "" {
			sentence += " when " + g.Condition
		}
		sentences = append(sentences, sentence)
	}
	for _, move := range t.gatedMoves() {
		sentences = append(sentences, fmt.Sprintf("the move from %s to %s needs approval under %s", move.From.Text, move.To.Text, move.Approval.Text))
	}
	if rule := t.Approval.UngatedRule.Text; rule != "" {
		sentences = append(sentences, "a request that touches no gate needs approval under "+rule)
	}
	for _, name := range t.Approval.Ignore {
		sentences = append(sentences, "a change to "+sqltext.Ident(name.Text)+" leaves a request fresh")
	}
	return sentences
}

// adviseGates names the ungated changes that reach what a gate protects.
func (cc *compiler) adviseGates(t *table) {
	exempt := columnNames(slices.Concat(t.keyColumns(), t.gatedColumns(), t.decidingColumns()))
	swappable := slices.DeleteFunc(slices.Clone(t.found.UniqueColumns), func(name string) bool { return slices.Contains(exempt, name) })
	if len(swappable) > 0 && len(t.gatedMoves()) > 0 && t.Approval.Update == nil {
		cc.plan.Notices.Add(t.Pos, fmt.Sprintf("%s has gated moves, but an editor can give a row that has passed one another %s with no request",
			t.Name, sqltext.Idents(swappable)), "if other systems know a row by that, gate it under approval.columns with on_insert: false")
	}
	if t.link != nil && t.link.parent.Approval.Update != nil && len(t.gates) == 0 {
		cc.plan.Notices.Add(t.Pos, fmt.Sprintf("updates of %s are gated, but editors change its rows in %s with no request", t.link.parent.Name, t.Name),
			"a child does not inherit gates: give it an approval entry too")
	}
	if !t.mayDelete() || t.Approval.Delete != nil || t.Approval.Insert != nil {
		return
	}
	if t.Approval.Update != nil || slices.ContainsFunc(t.Approval.Columns, func(g charter.ColumnGate) bool { return !g.OnInsert }) {
		cc.plan.Notices.Add(t.Pos, fmt.Sprintf("an editor can get round the update gates of %s by deleting a row and inserting another", t.Name),
			"gate insert or delete too")
	}
}
