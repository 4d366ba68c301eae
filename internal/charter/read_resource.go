package charter

import "strings"

// resource is "*", a class or a governed table. It has no text when it is absent or bad.
type resource struct {
	Word
	table *tableEntry
}

func (res resource) class() string {
	if res.table != nil {
		return res.table.Class
	}
	return res.Text
}

func (r *reader) resource(v value) resource {
	written := r.word(v)
	if written.Text == "" || written.Text == AnyResource {
		return resource{Word: written}
	}
	if class, ok := ParseClass(written.Text); ok {
		return r.classResource(v, class)
	}
	ref := r.ref(v)
	table := r.governed[ref.Name]
	switch {
	case ref.IsZero():
	case table == nil && !strings.Contains(written.Text, "."):
		r.problems.Add(v.at, quote(written.Text)+" is neither a class nor a governed table",
			r.suggest(written.Text, r.bareResources, "add the table under tables"))
	case r.governedTable(ref) == nil:
	case !table.isChild() || table.topmost != nil:
		return resource{Word: Word{Text: ref.String(), Pos: v.at}, table: table}
	}
	return resource{}
}

// classResource refuses to guess when the file also calls a table by that bare word.
func (r *reader) classResource(v value, class string) resource {
	name := r.ref(v).Name
	if table := r.governed[name]; table != nil && !table.hasSchema {
		r.problems.Add(v.at, quote(v.node.Value)+" is a class, and also how this charter names a table",
			"write "+show(name)+" wherever the table is meant, under tables too")
		return resource{}
	}
	return resource{Word: Word{Text: class, Pos: v.at}}
}

// bareResources leaves out the default schema, or a class would always be nearest to a bare word.
func (r *reader) bareResources(yield func(string) bool) {
	for _, class := range classes {
		if !yield(class) {
			return
		}
	}
	r.governedNames(func(name string) bool { return yield(strings.TrimPrefix(name, defaultSchema+".")) })
}
