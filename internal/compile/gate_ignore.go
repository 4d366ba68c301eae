package compile

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// checkIgnored refuses to ignore a column that a decision rests on, since votes would outlive what they were cast for (AP9).
func (cc *compiler) checkIgnored(t *table) {
	for _, word := range t.Approval.Ignore {
		if cc.findColumn(t.found, word) == nil {
			continue
		}
		if why := cc.whyNotIgnored(t, word.Text); why != "" {
			cc.problems.Add(word.Pos, fmt.Sprintf("requests cannot ignore %s of %s: %s", sqltext.Ident(word.Text), t.Name, why), "take it out of ignore")
		}
	}
}

func (cc *compiler) whyNotIgnored(t *table, name string) string {
	isNamed := func(c column) bool { return c.Name == name }
	switch {
	case slices.Contains(t.found.Key, name):
		return "it is part of the key, by which a request names its row"
	case t.state != nil && t.state.Name == name:
		return "it holds the row's state"
	case slices.Contains(columnNames(slices.Concat(t.decidingColumns(), t.wayColumns())), name):
		return "it decides who may see and approve the row"
	case slices.ContainsFunc(t.children, func(child *table) bool { return slices.ContainsFunc(child.link.keys, isNamed) }):
		return "child rows find their parent by it"
	case t.gatesColumn(name):
		return "it is gated"
	}
	for _, gated := range cc.tables {
		for _, g := range gated.gates {
			named := namedIn(g.Condition)
			readsTable := gated == t || slices.Contains(named.relations, t.Name)
			if readsTable && (named.readsWholeRow || slices.Contains(named.columns, name) || slices.Contains(named.columns, t.Name.Name) && t.found.Column(t.Name.Name) == nil) {
				return fmt.Sprintf("the when of the gate on %s of %s reads it", g.subject(), gated.Name)
			}
		}
	}
	return ""
}
