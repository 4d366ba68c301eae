package charter

import (
	"cmp"
	"slices"
	"strings"
)

func (r *reader) approval(v value) Approval {
	f := r.fields(v, approvalKeys)
	approval := Approval{
		Insert: r.gates(f["insert"]), Update: r.gates(f["update"]), Delete: r.gates(f["delete"]),
		Ignore: sortedWords(r.words(f["ignore"], r.ident)),
	}
	for _, e := range entries(r, f["columns"], func(key value) string { return r.ident(key).Text }) {
		for _, item := range r.gateList(e.body) {
			gate, options := r.gate(item, columnGateKeys)
			if onInsert := r.flag(options["on_insert"], true); gate.Rule.Text != "" {
				approval.Columns = append(approval.Columns, ColumnGate{Gate: gate, Column: Word{Text: e.name, Pos: e.key.at}, OnInsert: onInsert})
			}
		}
	}
	slices.SortStableFunc(approval.Columns, func(a, b ColumnGate) int { return strings.Compare(a.Column.Text, b.Column.Text) })
	return approval
}

func (r *reader) gates(v value) []Gate {
	var gates []Gate
	for _, item := range r.gateList(v) {
		if gate, _ := r.gate(item, gateKeys); gate.Rule.Text != "" {
			gates = append(gates, gate)
		}
	}
	return gates
}

// gateList refuses an empty list, and leaves a key with no value to be refused as a gate. Either would read as no gate at all.
func (r *reader) gateList(v value) []value {
	switch {
	case v.isAbsent():
		return nil
	case !v.isList():
		return []value{v}
	case len(v.node.Content) == 0:
		r.problems.Add(v.at, v.label+" lists no gate", "name a rule, or remove it")
	}
	return r.list(v)
}

// gate reads a rule's name, or a mapping with rule and options. A bad one has no rule.
func (r *reader) gate(v value, set keySet) (Gate, fields) {
	var f fields
	if v.isMapping() {
		f = r.fields(v, set)
		r.require(v, f, "rule")
		v = f.required("rule")
	}
	return Gate{Rule: r.ruleRef(v), When: r.condition(f["when"])}, f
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
