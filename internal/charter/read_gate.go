package charter

import (
	"cmp"
	"slices"
	"strings"
)

func (r *reader) approval(v value) Approval {
	f := r.fields(v, approvalKeys)
	approval := Approval{Ignore: sortedWords(r.words(f["ignore"], r.ident))}
	approval.Insert, _ = r.gate(f["insert"], gateKeys)
	approval.Update, _ = r.gate(f["update"], gateKeys)
	approval.Delete, _ = r.gate(f["delete"], gateKeys)
	for _, e := range entries(r, f["columns"], func(key value) string { return r.ident(key).Text }) {
		gate, options := r.gate(e.body, columnGateKeys)
		if onInsert := r.flag(options["on_insert"], true); gate != nil {
			column := Word{Text: e.name, Pos: e.key.at}
			approval.Columns = append(approval.Columns, ColumnGate{Gate: *gate, Column: column, OnInsert: onInsert})
		}
	}
	slices.SortFunc(approval.Columns, func(a, b ColumnGate) int { return strings.Compare(a.Column.Text, b.Column.Text) })
	return approval
}

// gate reads a rule's name, or a mapping with rule and options.
func (r *reader) gate(v value, set keySet) (*Gate, fields) {
	var f fields
	if v.isMapping() {
		f = r.fields(v, set)
		r.require(v, f, "rule")
		v = f.required("rule")
	}
	gate := &Gate{Rule: r.ruleRef(v), When: r.condition(f["when"])}
	if gate.Rule.Text == "" {
		return nil, f
	}
	return gate, f
}

// ungatedRules gives each table the rule of the nearest resource that has one: itself, a table above it, its class, or all.
func (r *reader) ungatedRules(v value, c *Charter) {
	rules := map[string]Word{}
	if v.isMapping() {
		for _, e := range entries(r, v, func(key value) string { return r.resource(key).Text }) {
			rules[e.name] = r.ruleRef(e.body)
		}
	} else {
		rules[AnyResource] = r.ruleRef(v)
	}
	for i := range c.Tables {
		t := &c.Tables[i]
		rule := rules[t.String()]
		for above := r.governed[t.Name]; above.topmost != nil; {
			above = r.governed[above.Parent.Table.Name]
			rule = cmp.Or(rule, rules[above.String()])
		}
		t.Approval.UngatedRule = cmp.Or(rule, rules[t.Class], rules[AnyResource])
	}
}
