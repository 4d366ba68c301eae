package charter

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var plainScalar = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_.]*$`)

// ScalarYAML is text as YAML on one line.
func ScalarYAML(text string) string {
	switch {
	case plainScalar.MatchString(text) && !strings.EqualFold(text, "null"):
		return text
	case strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }):
		return strconv.Quote(text)
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}

// ColumnYAML is a column's name as a charter must spell it.
func ColumnYAML(name string) string {
	if plainScalar.MatchString(name) && name == strings.ToLower(name) && !strings.Contains(name, ".") {
		return ScalarYAML(name)
	}
	return ScalarYAML(`"` + strings.ReplaceAll(name, `"`, `""`) + `"`)
}

// CanNameScope reports whether an entry under scopes may have that name, and be a scope that rows lie in.
func CanNameScope(name string) bool {
	return len(name) <= sqltext.MaxIdentBytes && codePattern.MatchString(name) && !slices.Contains(attributeNames, name) && name != Platform
}

// ColumnsYAML is a list of columns on one line.
func ColumnsYAML(names []string) string { return ListYAML(names, ColumnYAML) }

// ListYAML is a list on one line.
func ListYAML(items []string, quote func(string) string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = quote(item)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
