package permit

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// usable lists the rights to a verb that have no condition.
func (w *writer) usable(t *Table, verb string) []Right {
	return slices.DeleteFunc(slices.Clone(w.rights[t]), func(r Right) bool {
		hasCondition := r.Way.NewRow().Text != ""
		if r.Verb == verb && hasCondition && t == w.Table {
			w.leaveOut("no " + verb + r.Way.Terms() + ", because Directus cannot hold the SQL of a condition")
		}
		return r.Verb != verb || hasCondition
	})
}

// viewed gives the rows of a table that the holder views. A plain right is one on the parent too, and any other needs one there.
func (w *writer) viewed(t *Table) []arm {
	var plain, named []Right
	for _, r := range w.usable(t, "view") {
		if r.Way.Code == "" || t.Parent == nil {
			plain = append(plain, r)
		} else {
			named = append(named, r)
		}
	}
	if named == nil {
		return w.arms(plain)
	}
	return simplify(append(w.arms(plain), intersect(w.arms(named), w.viewed(t.Parent))...))
}

// widest picks the longest list of columns, nil for all, and the rights that may set all of those. An action has only one field list.
func (w *writer) widest(rights []Right) (kept []Right, columns []string) {
	if !slices.ContainsFunc(rights, func(r Right) bool { return r.Way.Columns == nil }) {
		for _, r := range rights {
			if len(r.Way.Columns) > len(columns) {
				columns = charter.Texts(r.Way.Columns)
			}
		}
	}
	var others []Right
	for _, r := range rights {
		listed := charter.Texts(r.Way.Columns)
		if r.Way.Columns == nil || columns != nil && len(without(columns, listed)) == 0 {
			kept = append(kept, r)
		} else {
			others = append(others, r)
		}
	}

	for _, r := range others {
		all := w.arms(kept)
		isCovered := columns == nil || len(without(charter.Texts(r.Way.Columns), columns)) == 0
		for _, a := range w.arms([]Right{r}) {
			isCovered = isCovered && slices.ContainsFunc(all, func(wide arm) bool { return wide.contains(a) })
		}
		if !isCovered {
			w.leaveOut("no " + r.Verb + r.Way.Terms() + " beside a permission with other columns, because Directus has one field list for an action")
		}
	}
	return kept, columns
}

func without(names, removed []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(removed, name) })
}

// followed drops the arms that look at a parent which a filter cannot reach.
func (w *writer) followed(verb string, arms []arm) []arm {
	return slices.DeleteFunc(slices.Clone(arms), func(a arm) bool {
		isLost := a.looksAbove(w.depth()) && !w.reachesRoot()
		if isLost {
			w.leaveOut("no " + verb + ", because Directus follows only a one-column foreign key to the primary key of a parent that it serves")
		}
		return isLost
	})
}

func (w *writer) arms(rights []Right) []arm {
	var arms []arm
	for _, right := range rights {
		narrowing := w.narrowing(right)
		for _, scope := range w.scopes(right.Places) {
			arms = append(arms, scope.and(narrowing))
		}
	}
	return simplify(arms)
}

// scopes has an arm for each kind of scope among the places.
func (w *writer) scopes(places []string) []arm {
	if slices.Contains(places, "*") {
		return []arm{{}}
	}
	references := map[string][]string{}
	for _, place := range places {
		kind, reference, _ := strings.Cut(place, ":")
		references[kind] = append(references[kind], reference)
	}
	var arms []arm
	for _, kind := range slices.Sorted(maps.Keys(references)) {
		arms = append(arms, w.oneOf(field{0, w.Root().Attributes[kind]}, references[kind]...))
	}
	return arms
}

// narrowing is what a right asks of a row in its scope.
func (w *writer) narrowing(right Right) arm {
	root := w.Root()
	var a arm
	switch on := cmp.Or(right.On, root); right.Reach {
	case "own":
		a = w.isHolder(field{on.depth(), on.Attributes["owner"]})
	case "assigned":
		a = w.isHolder(field{on.depth(), on.Attributes["assignee"]})
	}
	if !right.DraftOnly {
		return a
	}

	state := field{0, root.Attributes["state"]}
	drafts := w.oneOf(state, root.DraftStates...)
	switch {
	case len(drafts.values[state]) < len(root.DraftStates):
		return a.and(w.oneOf(state))
	case right.Verb != "view":
		return a.and(arm{wasDraft: true})
	}
	return a.and(drafts)
}

func (w *writer) oneOf(column field, values ...string) arm {
	kept := []string{}
	for _, value := range values {
		if w.isExact(column.name, compare(w.at(column.depth).Column(column.name), value), fmt.Sprintf("%q", value)) {
			kept = append(kept, value)
		}
	}
	slices.Sort(kept)
	return arm{values: map[field][]string{column: kept}}
}

func (w *writer) isHolder(column field) arm {
	switch {
	case w.holder.PrincipalID != "":
		return w.oneOf(column, w.holder.PrincipalID)
	case w.isExact(column.name, compareCurrentUser(w.at(column.depth).Column(column.name)), "the user's id"):
		return arm{values: map[field][]string{column: {CurrentUser}}}
	}
	return w.oneOf(column)
}

func (w *writer) isExact(column string, m match, value string) bool {
	if m == inexpressible {
		w.leaveOut(fmt.Sprintf("no rows where %s is %s, because Directus cannot compare the two as Postgres does", column, value))
	}
	return m == exact
}
