package charter

import "cmp"

// ancestry is how far the walk up a table's parents has come.
type ancestry int

const (
	unvisited ancestry = iota
	visiting
	visited
)

func (r *reader) parent(child *tableEntry) *Parent {
	for _, key := range []string{"class", "scopes", "shared"} {
		if v := child.written[key]; !v.isEmpty() {
			r.problems.Add(v.at, show(child.Name)+" takes its access from its parent, so it cannot set "+key,
				"remove "+key+", or set it on the parent")
		}
	}
	v := child.written["parent"]
	if !v.isMapping() {
		r.problems.Add(v.at, "parent takes a table and the columns that refer to it",
			"write parent: {table: public.invoice, via: invoice_id}")
		return nil
	}
	f := r.fields(v, parentKeys)
	r.require(v, f, "table", "via")
	parent := &Parent{Table: r.ref(f.required("table")), Via: r.words(f["via"], r.ident)}
	if r.governedTable(parent.Table) == nil || len(parent.Via) == 0 {
		return nil
	}
	return parent
}

// inheritClass gives a child the class of its topmost parent. It cuts a cycle where it finds one, so
// that whoever walks the model comes to an end.
func (r *reader) inheritClass(t *tableEntry) {
	if t.Parent == nil || t.ancestry == visited {
		return
	}
	t.ancestry = visiting
	if parent := r.governed[t.Parent.Table.Name]; parent.ancestry == visiting {
		r.problems.Add(t.Parent.Table.Pos, "the parents of "+show(t.Name)+" lead back to it",
			"remove parent from the table that decides access for the others")
		t.Parent = nil
	} else {
		r.inheritClass(parent)
		t.Class, t.topmost = parent.Class, cmp.Or(parent.topmost, parent)
	}
	t.ancestry = visited
}
