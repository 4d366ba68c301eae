package rewrite

import (
	"maps"
	"slices"
	"strings"
)

// reference is a foreign key.
type reference struct {
	Table    string // the one that it refers to
	From, To []string
}

// linkText names the row that has these values, or is "" where one is NULL or not known.
func (c Change) linkText(table string, columns []string) string {
	values := c.Values
	if c.Operation == "delete" {
		values = c.linked
	}
	words := []string{c.Operation, table}
	for _, name := range columns {
		if values[name].Text == nil {
			return ""
		}
		words = append(words, literal(values[name].Text))
	}
	return strings.Join(words, " ")
}

// sortByReferences orders the changes of one statement. Postgres checks foreign keys once a statement is over, but a
// request applies row by row: so a row is inserted after those that it refers to, and deleted before them.
func (r *rewriter) sortByReferences(changes []Change) {
	follows := make([][]int, len(changes))
	byTable, byName := map[string][]int{}, map[string]int{}
	for i, change := range changes {
		byTable[change.Table], byName[change.Name] = append(byTable[change.Table], i), i
		for _, column := range slices.Sorted(maps.Keys(change.Values)) {
			if name, _, isTaken := strings.Cut(change.Values[column].From, "."); isTaken {
				follows[i] = append(follows[i], byName[name])
			}
		}
	}

	for _, name := range slices.Sorted(maps.Keys(byTable)) {
		for _, key := range r.tables[name].references {
			referred := map[string]int{}
			for _, i := range byTable[key.Table] {
				referred[changes[i].linkText(key.Table, key.To)] = i
			}
			delete(referred, "")
			for _, i := range byTable[name] {
				switch other, isThere := referred[changes[i].linkText(key.Table, key.From)]; {
				case isThere && changes[i].Operation == "delete":
					follows[other] = append(follows[other], i)
				case isThere && changes[i].Operation == "insert":
					follows[i] = append(follows[i], other)
				}
			}
		}
	}

	sorted, isPlaced := make([]Change, 0, len(changes)), make([]bool, len(changes))
	var place func(i int)
	place = func(i int) {
		if isPlaced[i] {
			return
		}
		isPlaced[i] = true
		for _, earlier := range follows[i] {
			place(earlier)
		}
		sorted = append(sorted, changes[i])
	}
	for i := range changes {
		place(i)
	}
	copy(changes, sorted)
}
