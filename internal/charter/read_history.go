package charter

// History has each insert, update and delete of a table recorded.
type History struct {
	Except []Word // the columns that it leaves out
}

// history refuses a key with nothing after it, which would pass for true.
func (r *reader) history(v value) *History {
	switch {
	case v.isAbsent():
		return nil
	case v.isMapping():
		return &History{Except: r.columnList(r.fields(v, historyKeys)["except"]).Names}
	case v.isEmpty() || v.isList():
		r.problems.Add(v.at, v.label+" must be true, false or a mapping", "write true, or leave columns out with {except: [name, ...]}")
	case r.flag(v, false):
		return &History{}
	}
	return nil
}
