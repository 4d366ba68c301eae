package starter

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
)

// whole matches a name in snake case that is one of the alternatives.
func whole(alternatives string) *regexp.Regexp { return regexp.MustCompile(`^(` + alternatives + `)$`) }

// ending matches one whose last words are.
func ending(alternatives string) *regexp.Regexp {
	return regexp.MustCompile(`(^|_)(` + alternatives + `)$`)
}

// having matches one with such words anywhere.
func having(alternatives string) *regexp.Regexp {
	return regexp.MustCompile(`(^|_)(` + alternatives + `)(_|$)`)
}

var pluralEnding = regexp.MustCompile(`(ss|us|is)$|(ie)s$|(ch|sh|x|ss)es$|s$`)

// noun is a table's name in snake case and in the singular, near enough to match patterns and to name a scope.
func noun(t *catalog.Table) string {
	name := strings.TrimLeft(snakeCase(t.Name.Name), "_")
	if stem, ok := strings.CutSuffix(name, "ies"); ok {
		return stem + "y"
	}
	return pluralEnding.ReplaceAllString(name, "$1$2")
}

func isNamed(t *catalog.Table, pattern *regexp.Regexp) bool { return pattern.MatchString(noun(t)) }

// columnsLike lists the columns with such a name and one of the types, or with none given of any type.
func columnsLike(t *catalog.Table, pattern *regexp.Regexp, types ...string) []string {
	var names []string
	for _, c := range t.Columns {
		if !c.IsVirtual && pattern.MatchString(snakeCase(c.Name)) && (types == nil || slices.Contains(types, c.BuiltIn())) {
			names = append(names, c.Name)
		}
	}
	return names
}

func first[T comparable](items []T) (item T) {
	if len(items) > 0 {
		item = items[0]
	}
	return item
}

func only[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

var timeTypes = []string{"timestamptz", "timestamp", "date"}
