package compile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// A permission's columns are judged on the row as the statement gives it, before the user's triggers fill in others.

// columnCheck finds whether a write keeps to the columns of each way that has some.
type columnCheck struct {
	Defaults []assignment
	Ways     []limitedWay
}

type assignment struct{ Field, Value string }

type limitedWay struct {
	Code, Listed string
	Free         []assignment // from the new row
}

func (w *way) fits() string { return "fits_" + w.Code }

func (t *table) limitedWays(verbs ...string) []*way {
	return slices.DeleteFunc(t.waysOf(verbs...), func(w *way) bool { return w.Columns == nil })
}

// isFree says that a way need not look at a column: it lists it, or no principal can set it.
func (t *table) isFree(c catalog.Column, listed []charter.Word) bool {
	return c.IsComputed || t.Columns.Readonly.Has(c.Name) || slices.Contains(charter.Texts(listed), c.Name)
}

func (t *table) columnCheck() *columnCheck {
	ways := t.limitedWays("insert", "update")
	if len(ways) == 0 {
		return nil
	}
	check := &columnCheck{}
	for _, c := range t.found.Columns {
		if c.Default != "" && !c.IsDefaultVolatile && len(t.limitedWays("insert")) > 0 {
			check.Defaults = append(check.Defaults, assignment{fieldsOf("base", []string{c.Name}), c.Default})
		}
	}
	for _, w := range ways {
		limited := limitedWay{Code: w.Code, Listed: sqltext.Idents(charter.Texts(w.Columns))}
		for _, c := range t.found.Columns {
			if t.isFree(c, w.Columns) {
				limited.Free = append(limited.Free, assignment{fieldsOf("kept", []string{c.Name}), fieldsOf("n", []string{c.Name})})
			}
		}
		check.Ways = append(check.Ways, limited)
	}
	return check
}

func (cc *compiler) checkWayColumns(t *table, r reach.Right) {
	for _, word := range r.Columns {
		if cc.findColumn(t.found, word) != nil && t.Columns.Readonly.Has(word.Text) {
			cc.problems.Add(word.Pos, fmt.Sprintf("%s of %s is readonly, so no permission can let it be set", sqltext.Ident(word.Text), t.Name),
				"take it out of one list")
		}
	}
	for _, c := range t.found.Columns {
		name, isFree := sqltext.Ident(c.Name), t.isFree(c, r.Columns)
		switch at := r.Columns[0].Pos; {
		case strings.HasPrefix(name, "U&") && cmp.Or(isFree, c.Default != ""):
			cc.problems.Add(at, fmt.Sprintf("a guard of %s must name %s, and cannot", t.Name, name), "rename the column")
		case r.Verb == "insert" && !isFree && (c.IsIdentity || c.IsDefaultVolatile):
			cc.problems.Add(at, fmt.Sprintf("the default of %s in %s differs each time, so a guard cannot tell whether an insert gave it a value", name, t.Name),
				"add it to these columns, or to the table's columns.readonly")
		}
	}
}
