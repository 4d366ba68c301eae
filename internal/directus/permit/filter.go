package permit

import (
	"encoding/json"
	"slices"
	"strconv"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/directus/api"
)

// rule is a Directus filter. Nil holds for everything. Each has one key, because Directus's
// validation reads no more than the first.
type rule = json.RawMessage

func object[T any](key string, value T) rule { return api.Encode(map[string]T{key: value}) }

func allOf(rules ...rule) rule {
	rules = slices.DeleteFunc(rules, func(r rule) bool { return r == nil })
	switch len(rules) {
	case 0:
		return nil
	case 1:
		return rules[0]
	}
	return object("_and", rules)
}

// anyOf takes at least one rule.
func anyOf(rules ...rule) rule {
	switch {
	case slices.ContainsFunc(rules, func(r rule) bool { return r == nil }):
		return nil
	case len(rules) == 1:
		return rules[0]
	}
	return object("_or", rules)
}

// isIn is used for one value too: in a validation, _eq would let 7 pass for "007".
func isIn(column string, values []string) rule { return object(column, object("_in", values)) }

func has(column, operator string) rule { return object(column, object(operator, true)) }

// maxExactInteger is the greatest integer that a JavaScript number tells from its neighbours.
const maxExactInteger = 1<<53 - 1

// ifSentIsIn validates a value if the request has one. Validation is strict about types, and an
// integer may arrive as a number or as text.
func ifSentIsIn(c *catalog.Column, values []string) rule {
	if len(values) == 0 {
		return allOf(has(c.Name, "_null"), has(c.Name, "_nnull"))
	}
	var forms []json.RawMessage
	for _, value := range values {
		forms = append(forms, api.Encode(value))
		if n, err := strconv.ParseInt(value, 10, 64); err == nil && integerBits[c.BuiltIn()] > 0 && -maxExactInteger <= n && n <= maxExactInteger {
			forms = append(forms, api.Encode(n))
		}
	}
	return object(c.Name, object("_in", forms))
}

// filter selects the stored rows of the table that are in some arm.
func (t *Table) filter(arms []arm) rule {
	// Directus skips a condition whose relation it no longer knows, which would select every row.
	// It is then left with this one, which selects none.
	none := has(t.PrimaryKey, "_null")
	var alternatives []rule
	for _, a := range arms {
		// Of an arm that reads several tables, the other conditions would be left, so each needs its own.
		isMixed := len(a.names(0)) < len(a.values)
		var terms []rule
		add := func(column field, values []string) {
			term := t.on(column.depth, isIn(column.name, values))
			if isMixed && column.depth < t.depth() {
				term = anyOf(term, none)
			}
			terms = append(terms, term)
		}
		for _, column := range a.columns() {
			add(column, a.values[column])
		}
		if root := t.Root(); a.wasDraft {
			add(field{0, root.Attributes["state"]}, root.DraftStates)
		}
		alternatives = append(alternatives, allOf(terms...))
	}
	if t.Parent != nil {
		alternatives = append(alternatives, none)
	}
	return anyOf(alternatives...)
}

// on applies a rule to the row at that depth: the table's own, or one above it.
func (t *Table) on(depth int, r rule) rule {
	if t.depth() == depth {
		return r
	}
	return object(t.Via[0], t.Parent.on(depth, r))
}

// reachesRoot reports whether a filter on this table can test its root's columns.
func (t *Table) reachesRoot() bool {
	return t.Parent == nil || t.HasRelation && isFilterable(t.Via[0]) && isFilterable(t.PrimaryKey) && t.Parent.reachesRoot()
}

// staysIn holds for values that cannot take a row out of the arm.
func (t *Table) staysIn(a arm) rule {
	var terms []rule
	for _, column := range a.columns() {
		terms = append(terms, ifSentIsIn(t.Column(column.name), a.values[column]))
	}
	return allOf(terms...)
}

// landsIn holds for values that put a row in the arm, whatever it held before.
func (t *Table) landsIn(a arm) rule {
	var terms []rule
	for _, column := range a.columns() {
		terms = append(terms, has(column.name, "_submitted"), ifSentIsIn(t.Column(column.name), a.values[column]))
	}
	return allOf(terms...)
}

// createValidation has no need of wasDraft: Postgres refuses a new row that is not a draft.
func (t *Table) createValidation(arms []arm) rule {
	alternatives := make([]rule, len(arms))
	for i, a := range arms {
		alternatives[i] = t.landsIn(a)
	}
	return anyOf(alternatives...)
}

// updateValidation sees only the values sent, and not which arm the row was in. So they must either
// keep a row in every arm, or by themselves put it in one that does not depend on what it was.
func (t *Table) updateValidation(arms []arm) rule {
	alternatives := []rule{t.staysIn(common(arms))}
	if len(arms) == 1 {
		return alternatives[0]
	}
	onlyDrafts := !slices.ContainsFunc(arms, func(a arm) bool { return !a.wasDraft })
	for _, a := range arms {
		// Directus validates a primary key that is sent, and then does not write it.
		if (onlyDrafts || !a.wasDraft) && !slices.Contains(a.names(0), t.PrimaryKey) {
			alternatives = append(alternatives, t.landsIn(a))
		}
	}
	return anyOf(alternatives...)
}

// presets fills in each column that can have only one value, such as the owner.
func presets(arms []arm) json.RawMessage {
	only := map[string]string{}
	for column, values := range arms[0].values {
		if len(values) == 1 && !slices.ContainsFunc(arms, func(a arm) bool { return !slices.Equal(a.values[column], values) }) {
			only[column.name] = values[0]
		}
	}
	if len(only) == 0 {
		return nil
	}
	return api.Encode(only)
}
