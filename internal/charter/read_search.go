package charter

import (
	"regexp"
	"slices"
	"strings"
)

// Search is a test on a table's rows that an index serves, and that row security would keep from that index.
type Search struct {
	Name      Word
	Arguments []Argument // in the file's order
	Where     Word
	OrderBy   []Word // each an expression, and perhaps its direction
}

// Argument is a value that a search's caller gives, and that its SQL calls by name.
type Argument struct {
	Name Word
	Type string
}

var (
	searchNamePattern = regexp.MustCompile(`^[a-z][a-z0-9_]{0,29}$`)
	// A length would be no use: Postgres drops it from a parameter's type.
	typePattern = regexp.MustCompile(`^(double precision|[a-z_][a-z0-9_]*(\.[a-z_][a-z0-9_]*)?)(\[\])?$`)
)

func (r *reader) searches(v value) []Search {
	var searches []Search
	for _, e := range entries(r, v, r.searchName) {
		f := r.fields(e.body, searchKeys)
		r.require(e.body, f, "arguments", "where")
		searches = append(searches, Search{
			Name:      Word{Text: e.name, Pos: e.key.at},
			Arguments: r.arguments(f["arguments"]),
			Where:     r.condition(f.required("where")),
			OrderBy:   r.words(f["order_by"], r.condition),
		})
	}
	slices.SortFunc(searches, func(a, b Search) int { return strings.Compare(a.Name.Text, b.Name.Text) })
	return searches
}

func (r *reader) arguments(v value) []Argument {
	var arguments []Argument
	for _, e := range entries(r, v, r.searchName) {
		written := r.word(e.body).Text
		switch {
		case e.name == "page_size" || e.name == "skip":
			r.problems.Add(e.key.at, "every search already has the argument "+e.name, "choose another name")
		case written != "" && !typePattern.MatchString(foldCase(written)):
			r.problems.Add(e.body.at, quote(written)+" is not a type's name", "write one such as text, jsonb, timestamptz or public.ltree, with no length")
		default:
			arguments = append(arguments, Argument{Word{Text: e.name, Pos: e.key.at}, foldCase(written)})
		}
	}
	return arguments
}

// searchName is that of a search or of its argument, which become names in SQL and in Go.
func (r *reader) searchName(v value) string {
	written := r.word(v).Text
	if written != "" && !searchNamePattern.MatchString(foldCase(written)) {
		r.problems.Add(v.at, quote(written)+" is not a valid name in a search", "start with a letter from a to z, go on with those, digits or _, and stay within 30")
		return ""
	}
	return foldCase(written)
}
