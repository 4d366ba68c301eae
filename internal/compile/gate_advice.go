package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// adviseGates names the ungated changes that reach what a gate protects.
func (cc *compiler) adviseGates(t *table) {
	cc.adviseGatedInserts(t)
	cc.adviseMoveConditions(t)
	cc.adviseOwnerRules(t)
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

// adviseMoveConditions names what lets a row make a move under a lesser rule, and outgrow that afterwards.
func (cc *compiler) adviseMoveConditions(t *table) {
	for _, g := range t.gates {
		if g.Operation != "move" || slices.Contains(t.Frozen(), g.To) {
			continue
		}
		var open []string
		named := namedIn(g.Condition)
		for _, name := range named.columns {
			if t.found.Column(name) != nil && !t.holdsColumn(name) {
				open = append(open, sqltext.Ident(name))
			}
		}
		for _, child := range t.children {
			if slices.Contains(named.relations, child.Name) && !child.isGated() {
				open = append(open, child.String())
			}
		}
		if open != nil {
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("the gate on a move of %s to %s reads %s, which can be changed after the move with no request",
				t.Name, g.To, strings.Join(open, ", ")), "gate that too, or freeze the state")
		}
	}
}

// adviseOwnerRules names a not_owner that keeps nobody out, or that an owner could step round.
func (cc *compiler) adviseOwnerRules(t *table) {
	needed := []string{t.Approval.UngatedRule.Text}
	for _, g := range t.everyGate() {
		needed = append(needed, g.Rule)
	}
	owned := t
	for owned != nil && owned.owner == nil {
		owned = owned.parent()
	}
	for _, rule := range cc.charter.Rules {
		switch {
		case !rule.NotOwner || !slices.Contains(needed, rule.Code):
		case owned == nil:
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("rule %s says not_owner, but the rows of %s have no owner to keep out", rule.Code, t.Name),
				"name the column under owner")
		case !owned.holdsColumn(owned.owner.Name):
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("rule %s says not_owner, but an editor of %s can change %s with no request, and then approve",
				rule.Code, owned.Name, owned.owner.of("")), "gate that column with on_insert: false, or make it readonly")
		}
	}
}

// holdsColumn says that no principal updates the column without a request.
func (t *table) holdsColumn(name string) bool {
	return t.Approval.Update != nil || t.gatesColumn(name) || slices.Contains(t.found.Key, name) || t.Columns.Readonly.Has(name)
}
