package charter

import (
	"cmp"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// sqlSpelling gives back the double quotes that YAML took from "CreatedBy". Where SQL's own quotes are
// inside, or a dot in a name that can have a schema, YAML's were only a wrapper.
func sqlSpelling(v value, text string, qualified bool) string {
	isWrapper := strings.HasPrefix(text, `"`) || qualified && strings.Contains(text, ".")
	if v.node.Style&yaml.DoubleQuotedStyle == 0 || isWrapper {
		return text
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}

// ident is the name of a column, a policy or an observer's view.
func (r *reader) ident(v value) Word {
	written := r.word(v).Text
	if written == "" {
		return Word{}
	}
	parts, problem := splitName(sqlSpelling(v, written, false), `"Created By"`)
	switch {
	case problem != nil:
		r.problems.Add(v.at, problem.Cause, problem.Fix)
	case len(parts) > 1:
		r.problems.Add(v.at, v.label+" takes a name with no table or schema, not "+quote(written),
			"write "+printable(sqltext.Ident(parts[len(parts)-1])))
	default:
		return Word{Text: parts[0], Pos: v.at}
	}
	return Word{}
}

// ref is the name of a table, view or function.
func (r *reader) ref(v value) Ref {
	written := r.word(v).Text
	if written == "" {
		return Ref{}
	}
	name, problem := parseName(sqlSpelling(v, written, true))
	if problem != nil {
		r.problems.Add(v.at, problem.Cause, problem.Fix)
		return Ref{}
	}
	return Ref{Name: name, Pos: v.at}
}

// applicationTable is a table that a charter may govern or observe.
func (r *reader) applicationTable(v value) sqltext.Name {
	name := r.ref(v).Name
	if name.Schema == "charter" || name.Schema == "information_schema" || strings.HasPrefix(name.Schema, "pg_") {
		r.problems.Add(v.at, show(name)+" is in a schema that belongs to Postgres or to the kit",
			"name only the application's tables")
		return sqltext.Name{}
	}
	return name
}

var codePattern = regexp.MustCompile(`^\pL[\pL\pM\pN_.-]*$`)

// code is the name of a role, rule, action or event. It folds to lower case as a SQL name does.
func (r *reader) code(v value) string {
	written := r.word(v).Text
	if written != "" && (len(written) > sqltext.MaxIdentBytes || !codePattern.MatchString(written)) {
		r.problems.Add(v.at, quote(written)+" is not a valid code",
			"start with a letter, go on with letters, digits, _, - or dots, and stay within 63 bytes")
		return ""
	}
	return foldCase(written)
}

func compareNames(a, b sqltext.Name) int {
	return cmp.Or(strings.Compare(a.Schema, b.Schema), strings.Compare(a.Name, b.Name))
}
