package permit

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/directus/api"
)

// Holder says whose rows are "own" and "assigned".
type Holder struct {
	// PrincipalID is what the owner and assignee columns hold. Empty means the id of the signed-in
	// Directus user, so that holders can share the rows.
	PrincipalID string
}

// Result is the rows for one table, with no policy named yet, and what Directus will refuse although SQL allows it.
type Result struct {
	Rows    []api.Permission
	LeftOut []string
}

type writer struct {
	*Table
	Result
	rights Rights
	holder Holder
}

// Rows writes all that one holder may do to the table. They are exact only in a policy that stands
// alone: Directus joins the filters of two policies with OR, but their validations with AND.
func Rows(t *Table, rights Rights, holder Holder) Result {
	w := writer{Table: t, rights: rights, holder: holder}
	view := w.viewed(t)
	w.read(w.followed("view", view))

	inserts, columns := w.widest(w.usable(t, "insert"))
	insertable := w.arms(inserts)
	if t.Parent != nil {
		insertable = intersect(insertable, w.viewed(t.Parent))
	}
	w.create(insertable, columns)

	// In SQL, too, a write finds only the rows that its principal may view.
	updates, columns := w.widest(w.usable(t, "update"))
	if arms := w.followed("update", intersect(w.arms(updates), view)); len(arms) > 0 {
		w.update(arms, columns, slices.ContainsFunc(updates, func(r Right) bool { return r.Way.Code != updates[0].Way.Code }))
	}
	if arms := w.followed("delete", intersect(w.arms(w.usable(t, "delete")), view)); len(arms) > 0 {
		w.delete(arms)
	}
	return w.Result
}

func (w *writer) add(row api.Permission) {
	row.Collection = w.Name.Name
	w.Rows = append(w.Rows, row)
}

// fields lists every column but some. With a star, Directus would add those that come later, which a permission's own list does not.
func (w *writer) fields(except, listed []string) []string {
	if len(except) == 0 && listed == nil {
		return []string{"*"}
	}
	return slices.DeleteFunc(w.ColumnNames(), func(c string) bool {
		if !slices.Contains(except, c) && !IsListable(c) {
			w.leaveOut("no field whose name holds a comma, a dot or a star, because a field list would misread it")
		}
		return slices.Contains(except, c) || !IsListable(c)
	})
}

func (w *writer) read(arms []arm) {
	if len(arms) == 0 {
		return
	}
	fields := w.fields(w.Hidden, nil)
	if len(w.Hidden) > 0 && !slices.Contains(fields, w.PrimaryKey) {
		w.leaveOut("no read, because a field list cannot name the primary key")
		return
	}
	w.add(api.Permission{Action: api.Read, Fields: fields, Filter: w.filter(arms)})
}

func (w *writer) leaveOut(text string) {
	if text = w.String() + ": " + text; !slices.Contains(w.LeftOut, text) {
		w.LeftOut = append(w.LeftOut, text)
	}
}

// checkable drops the arms that no validation can hold new values to.
func (w *writer) checkable(arms []arm) []arm {
	return slices.DeleteFunc(slices.Clone(arms), func(a arm) bool {
		return slices.ContainsFunc(a.names(w.depth()), func(column string) bool {
			if w.Column(column).IsComputed {
				w.leaveOut("no create or update that depends on " + column + ", because Directus cannot check a generated column")
			}
			return w.Column(column).IsComputed
		})
	})
}

// settable drops the arms that a new row could meet only by a value that its writer may not give, or by its parent.
func (w *writer) settable(arms []arm, fixed []string) []arm {
	return slices.DeleteFunc(arms, func(a arm) bool {
		i := slices.IndexFunc(fixed, func(column string) bool { return slices.Contains(a.names(w.depth()), column) })
		switch {
		case a.looksAbove(w.depth()):
			w.leaveOut("no create, and no move to another parent, because Directus cannot check the parent of a new row")
		case i >= 0:
			w.leaveOut("no create that depends on " + fixed[i] + ", because it may not be set and Directus cannot check its default")
		default:
			return false
		}
		return true
	})
}

// unlisted are the columns that a write may not set, where its permission lists these. Nil lists all.
func (w *writer) unlisted(columns []string) []string {
	if columns == nil {
		return slices.Clone(w.Readonly)
	}
	return append(without(w.ColumnNames(), columns), w.Readonly...)
}

const skipsGrantChecks = ", because the table's rows give rights, and Directus cannot check who may give them"

func (w *writer) create(arms []arm, columns []string) {
	if len(arms) == 0 {
		return
	}
	if w.Source != nil {
		w.leaveOut("no create" + skipsGrantChecks)
		return
	}
	fixed := w.unlisted(columns)
	row := api.Permission{Action: api.Create, Fields: w.fields(fixed, columns)}
	if arms = w.settable(w.checkable(arms), fixed); len(arms) > 0 && len(row.Fields) > 0 {
		row.Validation, row.Presets = w.createValidation(arms), presets(arms)
		w.add(row)
	}
}

// update keeps a row in its arm where the arms come from several ways, since one way must cover it before and after.
func (w *writer) update(arms []arm, columns []string, hasSeveralWays bool) {
	row, fixed := api.Permission{Action: api.Update}, w.unlisted(columns)
	fix := func(names []string, why string) {
		if names = without(names, append([]string{w.PrimaryKey}, fixed...)); len(names) > 0 {
			w.leaveOut("no update of " + strings.Join(names, ", ") + why)
			fixed = append(fixed, names...)
		}
	}
	fix(w.Referenced, ", because a foreign key would carry it into another governed table")
	if w.Source != nil {
		// Any column could feed a generated one.
		if len(w.Source.Columns) == 0 || slices.ContainsFunc(w.Source.Columns, func(name string) bool { return w.Column(name).IsComputed }) {
			w.leaveOut("no update" + skipsGrantChecks)
			return
		}
		fix(w.Source.Columns, skipsGrantChecks)
	}

	if arms = w.checkable(arms); len(arms) == 0 {
		return
	}
	deciding := common(arms).names(w.depth())
	if w.Parent != nil && !arms[0].isEverything() {
		fixed = append(fixed, w.Via...)
	}
	if w.Parent != nil || hasSeveralWays {
		fix(deciding, ", because Directus cannot check that one permission covers the row before and after")
	} else if len(without(deciding, fixed)) > 0 {
		if row.Validation = w.updateValidation(arms); len(arms) > 1 && row.Validation != nil {
			w.leaveOut("some updates of " + strings.Join(deciding, ", ") + " are refused, because Directus checks new values without the stored row")
		}
	}

	row.Filter, row.Fields = w.filter(arms), w.fields(fixed, columns)
	if len(without(row.Fields, []string{w.PrimaryKey})) > 0 {
		w.add(row)
	}
}

func (w *writer) delete(arms []arm) {
	switch {
	case w.Source != nil && w.Source.HasMembers:
		w.leaveOut("no delete" + skipsGrantChecks)
	case w.DeleteReaches != "":
		w.leaveOut("no delete, because a foreign key would carry it into " + w.DeleteReaches)
	default:
		w.add(api.Permission{Action: api.Delete, Fields: []string{"*"}, Filter: w.filter(arms)})
	}
}
