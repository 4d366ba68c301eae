package prove

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// location names a stored row for as long as the snapshot lasts, in a table with any key or none.
type location struct {
	TableOID int64
	TupleID  string
}

// image has each column's text, with nil for NULL. In a row to insert, an absent column takes its default.
type image map[string]*string

// row is a stored row, or one as a write would leave it.
type row struct {
	table  *table
	at     location
	values image
	parent *row // nil in a table with no parent, and for an orphan

	isChanged   bool // so its generated columns are stale
	isLocated   bool // so the rest is known
	places      []place
	memberships []membership // one for each of the table's rosters
	followers   []string     // the references under cascade_from by which rows refer to it
}

// with returns a changed copy.
func (r *row) with(changes image) *row {
	changed := *r
	changed.values = maps.Clone(r.values)
	maps.Copy(changed.values, changes)
	changed.isChanged, changed.isLocated = r.isChanged || changed.differs(r, slices.Collect(maps.Keys(changes))), false
	return &changed
}

func (r *row) pick(columns []string) image {
	picked := image{}
	for _, name := range columns {
		picked[name] = r.values[name]
	}
	return picked
}

// text is empty for NULL, and for no row.
func (r *row) text(column string) string {
	if r == nil || r.values[column] == nil {
		return ""
	}
	return *r.values[column]
}

// above is the row's ancestor in a table of its lineage: itself for its own table, and nil past an orphan.
func (r *row) above(t *table) *row {
	if r == nil || r.table == t {
		return r
	}
	return r.parent.above(t)
}

func rowsAbove(rows []*row, t *table) []*row {
	var found []*row
	for _, r := range rows {
		if ancestor := r.above(t); ancestor != nil && !slices.Contains(found, ancestor) {
			found = append(found, ancestor)
		}
	}
	return found
}

func (r *row) isIn(states []charter.Word) bool {
	state := r.values[r.table.stateColumn()]
	return state != nil && slices.Contains(charter.Texts(states), *state)
}

// top is the row that says where this one lies: itself, its topmost parent, or nil for an orphan.
func (r *row) top() *row { return r.above(r.table.root()) }

func (r *row) isDraft() bool {
	top := r.top()
	return top != nil && top.table.Lifecycle != nil && top.isIn(top.table.Lifecycle.Draft)
}

// isFrozen also holds for a state that the charter does not declare.
func (r *row) isFrozen() bool {
	return r != nil && (r.table.Lifecycle != nil && (r.isIn(r.table.Lifecycle.Frozen) || r.isUndeclared()) || r.parent.isFrozen())
}

func (r *row) isUndeclared() bool {
	state := r.values[r.table.stateColumn()]
	return state == nil || !slices.Contains(r.table.states(), *state)
}

// states lists the row's state and those of the rows above it.
func (r *row) states() string {
	if r == nil {
		return ""
	}
	return constant(r.values[r.table.stateColumn()]) + r.parent.states()
}

// facts are the row as can takes it. A NULL state is given, since it freezes the row and an unknown one does not.
func (r *row) facts() (string, error) {
	facts := map[string]json.RawMessage{}
	if top := r.top(); top != nil && top.table.Lifecycle != nil {
		facts["state"] = nil
	}
	for attribute, value := range r.attributes() {
		facts[attribute] = json.RawMessage(jsonText(value))
	}
	rows := map[string]image{}
	for level := r; level != nil; level = level.parent {
		if t := level.table; level == r || t.parent != nil || len(t.conditionColumns) > 0 {
			rows[t.depth()] = level.pick(t.judgedColumns())
		}
	}
	if len(rows) > 1 { // row is short for rows, where only the table's own is needed
		facts["rows"] = json.RawMessage(jsonText(rows))
	} else {
		facts["row"] = json.RawMessage(jsonText(rows[r.table.depth()]))
	}
	encoded, err := json.Marshal(facts)
	return string(encoded), err
}

// depth is the table's key under rows. The topmost parent's is 1.
func (t *table) depth() string {
	depth := 0
	for ; t != nil; t = t.parent {
		depth++
	}
	return strconv.Itoa(depth)
}

// attributes are those of the row's topmost parent. A NULL is left out.
func (r *row) attributes() map[string]string {
	root, top := r.table.root(), r.top()
	attributes := map[string]string{}
	columns := map[string]string{"owner": root.Owner.Text, "assignee": root.Assignee.Text, "state": root.stateColumn()}
	for _, scope := range root.Scopes {
		if columns[scope.Kind] = scope.Column.Text; scope.Column.Text == "" {
			attributes[scope.Kind] = scope.Value.Text
		}
	}
	for attribute, column := range columns {
		if top != nil && top.values[column] != nil {
			attributes[attribute] = *top.values[column]
		}
	}
	return attributes
}

// String gives the key, the deciding columns and a member's role, and no other value: CI logs have many readers.
func (r *row) String() string {
	columns := distinct(slices.Concat(r.table.found.Key, r.table.shownColumns()))
	if len(columns) == 0 {
		return "(ctid=" + r.at.TupleID + ")"
	}
	return "(" + r.list(columns) + ")"
}

func (t *table) shownColumns() []string {
	columns := t.decidingColumns()
	for _, members := range t.rosters {
		columns = append(columns, members.Principal.Text, members.RoleColumn.Text)
	}
	return distinct(columns)
}

func (r *row) list(columns []string) string {
	pairs := make([]string, len(columns))
	for i, name := range columns {
		pairs[i] = sqltext.Ident(name) + "=" + constant(r.values[name])
	}
	return strings.Join(pairs, ", ")
}

func same(a, b *string) bool { return a == b || a != nil && b != nil && *a == *b }

func (r *row) differs(other *row, columns []string) bool {
	return slices.ContainsFunc(columns, func(name string) bool { return !same(r.values[name], other.values[name]) })
}
