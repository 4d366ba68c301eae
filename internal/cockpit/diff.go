package cockpit

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/internal/desk"
	"github.com/pgcharter/pgcharter/internal/nullable"
)

// row lays out one row of a request.
type row struct{ desk.Row }

// cell is one column of a row, before and after. Nil is NULL.
type cell struct {
	Name                string
	Old, New            *string
	IsChanged, IsHidden bool
}

var verbs = map[string]string{"insert": "Add", "update": "Change", "delete": "Delete"}

func verb(operation string) string { return verbs[operation] }

// Headline is "Change expense 7: Train tickets". It takes the name as it is stored, so that a change cannot pass for another row's.
func (r row) Headline() string {
	const readableKey = 20 // a UUID would only push the name aside
	what, key := verb(r.Operation)+" "+tableName(r.Resource), keyName(r.RowKey)
	headline := strings.TrimSpace(what + " " + key)
	image := r.OldValues
	if r.Operation == "insert" {
		image = r.NewValues
	}
	for _, column := range []string{"title", "name", "label", "subject"} {
		if name := nullable.Text(image[column]); name != "" && len(key) > readableKey {
			return what + ": " + shorten(name, 80)
		} else if name != "" {
			return headline + ": " + shorten(name, 80)
		}
	}
	return headline
}

// Stakes are the sums that an update leaves as they are, which a voter wants to see beside a change of status.
func (r row) Stakes() []cell {
	return slices.DeleteFunc(r.Kept(), func(c cell) bool {
		return r.Operation != "update" || c.Old == nil || !slices.Contains([]string{"amount", "total", "price", "currency"}, c.Name)
	})
}

// Moment is a value that is a time with its zone, as in a payload. For any other it is not Valid.
func (c cell) Moment() pgtype.Timestamptz {
	at, err := time.Parse(time.RFC3339, nullable.Text(c.New))
	return pgtype.Timestamptz{Time: at, Valid: err == nil}
}

// keyName is "7" for a key of one column, and "(line 2, order 7)" for one of several.
func keyName(key json.RawMessage) string {
	fields := fieldsOf(key)
	var parts []string
	for _, column := range slices.Sorted(maps.Keys(fields)) {
		if len(fields) == 1 {
			return shorten(nullable.Text(fields[column]), 80)
		}
		parts = append(parts, words(column)+" "+shorten(nullable.Text(fields[column]), 80))
	}
	if parts == nil {
		return ""
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Cells are the columns that have something to show.
func (r row) Cells() (cells []cell) {
	for _, name := range r.Columns {
		before, hasOld := r.OldValues[name]
		after, hasNew := r.NewValues[name]
		c := cell{Name: name, Old: before, New: after, IsChanged: slices.Contains(r.ChangedColumns, name), IsHidden: !hasOld && !hasNew}
		if c.IsChanged || !c.IsHidden {
			cells = append(cells, c)
		}
	}
	return cells
}

// Changed are the cells that an update writes, or those that an insert or a delete has a value in.
func (r row) Changed() []cell {
	return slices.DeleteFunc(r.Cells(), func(c cell) bool {
		if r.Operation == "update" {
			return !c.IsChanged
		}
		return c.Old == nil && c.New == nil && !c.IsHidden
	})
}

// Kept are the cells that an update leaves as they are.
func (r row) Kept() []cell {
	return slices.DeleteFunc(r.Cells(), func(c cell) bool { return c.IsChanged })
}

// childTable is a row's children in one table.
type childTable struct {
	Resource string
	Columns  []string
	Rows     []desk.Image
}

// ChildTables groups the row's children by table.
func (r row) ChildTables() (tables []childTable) {
	for _, child := range r.Children {
		at := slices.IndexFunc(tables, func(t childTable) bool { return t.Resource == child.Resource })
		if at < 0 {
			shown := slices.DeleteFunc(slices.Clone(child.Columns), func(name string) bool { _, has := child.Values[name]; return !has })
			at, tables = len(tables), append(tables, childTable{Resource: child.Resource, Columns: shown})
		}
		tables[at].Rows = append(tables[at].Rows, child.Values)
	}
	return tables
}
