package appquery

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// goNames gives each table the stem of its query names: ExpenseLine for public.expense_line, and
// SalesOrder for sales.order. A table's name never depends on the others, unless two would collide.
func goNames(tables []charter.Table) []string {
	names, taken := make([]string, len(tables)), map[string]bool{}
	for i, table := range tables {
		text := table.Name.Name
		if table.Schema != "public" {
			text = table.Schema + " " + text
		}
		names[i] = unique(camelCase(text), "Table", taken)
	}
	return names
}

func camelCase(text string) string {
	var name strings.Builder
	for _, word := range words(text, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }) {
		letters := []rune(word)
		name.WriteString(strings.ToUpper(string(letters[0])) + string(letters[1:]))
	}
	return name.String()
}

// parameterName is plain ASCII, because sqlc rewrites named parameters by byte offset.
func parameterName(column string, taken map[string]bool) string {
	name := strings.Join(words(strings.ToLower(column), func(r rune) bool { return r >= 'a' && r <= 'z' || r >= '0' && r <= '9' }), "_")
	if name != "" && name[0] <= '9' {
		name = "column_" + name
	}
	return unique(name, "value", taken)
}

func words(text string, inWord func(rune) bool) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return !inWord(r) })
}

func unique(name, fallback string, taken map[string]bool) string {
	if name == "" {
		name = fallback
	}
	candidate := name
	for n := 2; taken[candidate]; n++ {
		candidate = name + strconv.Itoa(n)
	}
	taken[candidate] = true
	return candidate
}
