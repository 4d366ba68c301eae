package invariants

import (
	"slices"
	"strings"
)

// The model restates docs/access.md in Go. It shares no code with the compiler, package reach or the kit.
// This file has what a charter says, and the others what follows from it and the rows.

type modelPermission struct {
	verb, resource, reach string
	draftOnly, deny       bool
	where, check          *modelCondition
	columns               []string // nil for all
}

type modelCondition struct {
	sql, kind            string // THIS in the SQL stands for the table
	readsRow, isPersonal bool
	holds                func(s *modelSession, row writeRow) bool
}

type modelRole struct {
	code                  string
	isForHumans           bool
	mayDelegate, mayGrant []string
	permissions           []modelPermission
}

// modelPlace is a scope. With no reference it holds everything.
type modelPlace struct{ kind, ref string }

// modelTable has the columns id and note, and rows in which "" is NULL. With a lifecycle, the states are draft, open and closed, which is frozen.
type modelTable struct {
	name, class                             string
	columns                                 []modelColumn
	owner, assignee                         string            // the columns, if the charter maps them
	scopes                                  map[string]string // the column of each kind
	fixed                                   modelPlace
	shared, lifecycle, deletes, partitioned bool
	parent                                  *modelTable // which the column up refers to
	cascadeFrom                             []*modelTable
	rows                                    []writeRow
}

type modelColumn struct {
	name, sqlType, byDefault string
	values                   []string // to draw from
	refersTo                 *modelTable
	setsNull                 bool // where the row that it refers to is deleted; otherwise its own row goes too
}

// modelMembers is an entry under members. Its role is a constant, or else in a column, which roles may translate.
type modelMembers struct {
	table                                            *modelTable
	kind, principal, ref, role, value, where, expiry string
	roles                                            map[string]string
}

// modelNesting is an entry under within.
type modelNesting struct {
	table                  *modelTable
	inner, ref, outer, via string
}

// modelRight is a permission as it bears on a table. It is judged on a row of that table, or of one above it.
type modelRight struct {
	modelPermission
	on *modelTable
}

func (m *modelTable) resource() string { return "public." + m.name }

func (m *modelTable) top() *modelTable {
	if m.parent == nil {
		return m
	}
	return m.parent.top()
}

func (m *modelTable) row(id string) writeRow {
	if at := slices.IndexFunc(m.rows, func(row writeRow) bool { return row["id"] == id }); at >= 0 {
		return m.rows[at]
	}
	return nil
}

// above climbs from a row to its ancestor in another table.
func (m *modelTable) above(row writeRow, ancestor *modelTable) writeRow {
	if m == ancestor {
		return row
	}
	return m.parent.above(m.parent.row(row["up"]), ancestor)
}

func (m *modelTable) state(row writeRow) string {
	if !m.top().lifecycle {
		return ""
	}
	return m.above(row, m.top())["state"]
}

func (m *modelTable) defaults() writeRow {
	row := writeRow{}
	for _, column := range m.columns {
		row[column.name] = column.byDefault
	}
	return row
}

func (n modelNesting) isLink() bool { return n.ref != "id" }

func (p modelPermission) names(table *modelTable) bool {
	name, isTable := strings.CutPrefix(p.resource, "public.")
	return isTable && name == table.name || table.parent == nil && (p.resource == "*" || p.resource == table.class)
}

func (p modelPermission) isAbout(verb string, table *modelTable) bool {
	return p.verb == verb || p.verb == "edit" && (verb == "insert" || verb == "update" || verb == "delete" && table.deletes && p.columns == nil)
}

// denials lists a role's denies of any verb, on a table or above it.
func (r *modelRole) denials(table *modelTable) (denials []modelPermission) {
	for ; table != nil; table = table.parent {
		for _, p := range r.permissions {
			if p.deny && p.names(table) {
				denials = append(denials, p)
			}
		}
	}
	return denials
}

func (r *modelRole) denies(verb string, table *modelTable) bool {
	return slices.ContainsFunc(r.denials(table), func(p modelPermission) bool { return p.isAbout(verb, table) })
}

// rights come from the lowest table of the lineage on which the role has the verb.
func (r *modelRole) rights(verb string, table *modelTable) (rights []modelRight) {
	for on := table; on != nil && rights == nil; on = on.parent {
		for _, p := range r.permissions {
			if !p.deny && p.isAbout(verb, table) && p.names(on) {
				rights = append(rights, modelRight{p, on})
			}
		}
	}
	return slices.DeleteFunc(rights, func(right modelRight) bool { return right.on != table && right.columns != nil || right.reachesNoRow() })
}

func (r modelRight) reachesNoRow() bool {
	return r.draftOnly && !r.on.top().lifecycle || r.reach == "own" && r.on.owner == "" || r.reach == "assigned" && r.on.assignee == ""
}

func (r modelRight) hasTerms() bool { return r.where != nil || r.check != nil || r.columns != nil }

func (r modelRight) isPersonal() bool {
	return r.where != nil && r.where.isPersonal || r.check != nil && r.check.isPersonal
}

// hasWayOf says whether one right may cover the row before an update, and the other the row after it.
func (r modelRight) hasWayOf(other modelRight) bool {
	if r.on != other.on || r.where != other.where || r.check != other.check || strings.Join(r.columns, " ") != strings.Join(other.columns, " ") {
		return false
	}
	return !r.hasTerms() && r.on.parent == nil || r.reach == other.reach && r.draftOnly == other.draftOnly
}
