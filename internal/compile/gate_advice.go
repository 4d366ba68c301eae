package compile

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// adviseGates names the ungated changes that reach what a gate protects.
func (cc *compiler) adviseGates(t *table) {
	cc.adviseGatedInserts(t)
	cc.adviseMoveConditions(t)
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

// adviseGatedInserts names a column whose gate no insert can stay clear of.
func (cc *compiler) adviseGatedInserts(t *table) {
	isAlways := func(g gate) bool { return g.Operation == "insert" && g.Condition == "" }
	if slices.ContainsFunc(t.gates, func(g gate) bool { return isAlways(g) && g.Column == nil }) {
		return
	}
	for _, g := range t.gates {
		if !isAlways(g) {
			continue
		}
		var why string
		switch c := g.Column; {
		case c.IsIdentity || c.IsDefaultVolatile:
			why = "has another default each time"
		case c.NotNull && (c.Default == "" || c.IsComputed):
			why = "is NOT NULL and has no default"
		default:
			continue
		}
		cc.plan.Notices.Add(t.Pos, fmt.Sprintf("the gated column %s of %s %s, so every insert needs a request", sqltext.Ident(g.Column.Name), t.Name, why),
			"give its gate on_insert: false, or the column a constant default; if that is meant, gate insert too")
	}
}

// adviseMoveConditions names the columns by which a row can make a move under a lesser rule, and outgrow that afterwards.
func (cc *compiler) adviseMoveConditions(t *table) {
	for _, g := range t.gates {
		if g.Operation != "move" || t.Approval.Update != nil || slices.Contains(t.Frozen(), g.To) {
			continue
		}
		open := slices.DeleteFunc(namedIn(g.Condition).columns, func(name string) bool {
			return t.found.Column(name) == nil || t.gatesColumn(name) || slices.Contains(t.found.Key, name) || t.Columns.Readonly.Has(name)
		})
		if len(open) > 0 {
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("the gate on a move of %s to %s reads %s, which can be changed after the move with no request",
				t.Name, g.To, sqltext.Idents(open)), "gate that under approval.columns too, or freeze the state")
		}
	}
}
