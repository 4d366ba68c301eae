package permit

import (
	"cmp"
	"maps"
	"slices"
)

// field is a column of a table, or of one above it. A root table has depth 0.
type field struct {
	depth int
	name  string
}

// arm is one way for a row to qualify: each column has one of its values.
type arm struct {
	values map[field][]string // sorted
	// wasDraft asks that the row be a draft before a write. It says nothing of the row afterwards,
	// since an author may submit one.
	wasDraft bool
}

func (a arm) columns() []field {
	return slices.SortedFunc(maps.Keys(a.values), func(x, y field) int { return cmp.Or(x.depth-y.depth, cmp.Compare(x.name, y.name)) })
}

// names lists its columns of the table at one depth.
func (a arm) names(depth int) []string {
	var names []string
	for _, column := range a.columns() {
		if column.depth == depth {
			names = append(names, column.name)
		}
	}
	return names
}

// looksAbove reports whether it asks anything of a table above the one at that depth.
func (a arm) looksAbove(depth int) bool {
	return len(a.names(depth)) < len(a.values) || a.wasDraft && depth > 0
}

// lacks can search by halves, which counts where a scope has thousands inside it.
func lacks(sorted []string, value string) bool {
	_, isFound := slices.BinarySearch(sorted, value)
	return !isFound
}

func (a arm) isEverything() bool { return len(a.values) == 0 && !a.wasDraft }

func (a arm) isEmpty() bool {
	return slices.ContainsFunc(a.columns(), func(column field) bool { return len(a.values[column]) == 0 })
}

// and is the arm for the rows that are in both.
func (a arm) and(b arm) arm {
	both := arm{values: map[field][]string{}, wasDraft: a.wasDraft || b.wasDraft}
	maps.Copy(both.values, a.values)
	for column, values := range b.values {
		if mine, ok := both.values[column]; ok {
			values = slices.DeleteFunc(slices.Clone(values), func(v string) bool { return lacks(mine, v) })
		}
		both.values[column] = values
	}
	return both
}

func (a arm) contains(b arm) bool {
	for column, allowed := range a.values {
		values, ok := b.values[column]
		if !ok || slices.ContainsFunc(values, func(v string) bool { return lacks(allowed, v) }) {
			return false
		}
	}
	return b.wasDraft || !a.wasDraft
}

// or is the one arm for the rows that are in either, where the two differ in one column at most.
func (a arm) or(b arm) (either arm, ok bool) {
	if a.wasDraft != b.wasDraft || !slices.Equal(a.columns(), b.columns()) {
		return arm{}, false
	}
	either = arm{values: maps.Clone(a.values), wasDraft: a.wasDraft}
	differing := 0
	for column, values := range b.values {
		if !slices.Equal(values, a.values[column]) {
			differing++
			either.values[column] = slices.Compact(slices.Sorted(slices.Values(slices.Concat(values, a.values[column]))))
		}
	}
	return either, differing <= 1
}

// simplify gives the same rows with fewer arms.
func simplify(arms []arm) []arm {
	var kept []arm
	for _, a := range arms {
		if a.isEmpty() || slices.ContainsFunc(kept, func(k arm) bool { return k.contains(a) }) {
			continue
		}
		for _, k := range kept {
			if either, ok := k.or(a); ok {
				a = either
			}
		}
		kept = append(slices.DeleteFunc(kept, a.contains), a)
	}
	return kept
}

// intersect gives the rows that are in some arm of each list.
func intersect(these, those []arm) []arm {
	var both []arm
	for _, a := range these {
		for _, b := range those {
			both = append(both, a.and(b))
		}
	}
	return simplify(both)
}

// common is what all the arms ask together.
func common(arms []arm) arm {
	var all arm
	for _, a := range arms {
		all = all.and(a)
	}
	return all
}
