package charter

import (
	"cmp"
	"slices"
	"strings"
)

// tableEntry is a table with what the file says of it. References are checked against the keys that
// were written, so that one bad value is reported once.
type tableEntry struct {
	Table
	written   fields
	hasSchema bool
	ancestry  ancestry
	topmost   *tableEntry // for a child, the table whose rows decide its access
}

func (t *tableEntry) isChild() bool { return !t.written["parent"].isEmpty() }

func (r *reader) tables(v value) []Table {
	var found []*tableEntry
	for _, e := range entries(r, v, r.applicationTable) {
		table := &tableEntry{
			Table:     Table{Ref: Ref{Name: e.name, Pos: e.key.at}},
			written:   r.fields(e.body, tableKeys),
			hasSchema: strings.Contains(e.key.node.Value, "."),
		}
		r.governed[e.name] = table
		found = append(found, table)
	}
	slices.SortFunc(found, func(a, b *tableEntry) int { return compareNames(a.Name, b.Name) })
	for _, table := range found {
		r.table(table)
	}
	var tables []Table
	for _, table := range found {
		r.inheritClass(table)
		tables = append(tables, table.Table)
	}
	return tables
}

func (r *reader) table(t *tableEntry) {
	f := t.written
	t.Class = defaultClass
	if t.isChild() {
		t.Parent = r.parent(t)
	} else {
		if class, ok := ParseClass(keyword(r, f["class"], classNames)); ok {
			t.Class = class
		}
		t.Scopes = r.scopes(f["scopes"])
		t.Shared = r.flag(f["shared"], false)
	}
	t.Owner, t.Assignee = r.ident(f["owner"]), r.ident(f["assignee"])
	t.FollowsAll = slices.ContainsFunc(r.list(f["cascade_from"]), func(v value) bool { return v.node.Value == AnyResource })
	if !t.FollowsAll {
		t.CascadeFrom = r.refs(f["cascade_from"])
	}
	t.Delete = keyword(r, f["delete"], []string{"edit"}) != ""
	t.Columns = r.columns(f["columns"])
	t.Lifecycle = r.lifecycle(f["lifecycle"])
	t.Approval = r.approval(f["approval"])
	t.Searches = r.searches(f["search"])
	t.History = r.history(f["history"])
	t.Law = r.prose(f["law"])
}

func (r *reader) scopes(v value) []Scope {
	var scopes []Scope
	for _, e := range entries(r, v, r.scopeKind) {
		scope := Scope{Kind: e.name}
		if source := e.body; source.isMapping() {
			constant := r.fields(source, constantKeys)
			r.require(source, constant, "value")
			scope.Value = r.literal(constant.required("value"))
		} else {
			scope.Column = r.ident(source)
		}
		if cmp.Or(scope.Column.Text, scope.Value.Text) != "" {
			scopes = append(scopes, scope)
		}
	}
	slices.SortFunc(scopes, func(a, b Scope) int { return strings.Compare(a.Kind, b.Kind) })
	return scopes
}

// governedTable returns the entry of a table that must be under tables, or nil.
func (r *reader) governedTable(ref Ref) *tableEntry {
	table := r.governed[ref.Name]
	if table == nil && !ref.IsZero() {
		r.problems.Add(ref.Pos, show(ref.Name)+" is not a governed table",
			r.suggest(ref.String(), r.governedNames, "add it under tables"))
	}
	return table
}

func (r *reader) governedNames(yield func(string) bool) {
	for name := range r.governed {
		if !yield(name.String()) {
			return
		}
	}
}
