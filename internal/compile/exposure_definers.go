package compile

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// noteDefiners warns and does not refuse, since a word in a body need not mean the table. verify reads bodies closely.
func (cc *compiler) noteDefiners() {
	var trusted, noted []string
	for _, ref := range cc.charter.Trusted.Functions {
		trusted = append(trusted, ref.String())
	}
	var last diag.Pos
	for _, definer := range cc.catalog.Definers {
		name := definer.String()
		if slices.Contains(trusted, name) || slices.Contains(noted, name) {
			continue
		}
		at, tables, callers := cc.reachedBy(definer.Name)
		if tables == nil {
			continue
		}
		cc.plan.Notices.Add(at, fmt.Sprintf("function %s runs with its owner's rights and names %s, so %s may get past the charter with it",
			name, strings.Join(tables, ", "), strings.Join(callers, ", ")), "make it SECURITY INVOKER, or list it under trusted.functions")
		noted = append(noted, name)
		if at.Line >= last.Line {
			last = at
		}
	}
	// Notices are sorted by place, so this one follows the others. Its list can replace the charter's.
	if noted != nil {
		cc.plan.Notices.Add(last, "trust only the functions that check their caller themselves",
			"once you have read them, write trusted: {functions: "+charter.ListYAML(slices.Concat(trusted, noted), charter.ScalarYAML)+"}")
	}
}

// reachedBy takes a function's overloads together, as trusted.functions does. The place is that of one of the tables.
func (cc *compiler) reachedBy(function sqltext.Name) (at diag.Pos, tables, callers []string) {
	for _, definer := range cc.catalog.Definers {
		if definer.Name != function {
			continue
		}
		body := wordsOf(definer.Body)
		for _, t := range cc.tables {
			if strings.Contains(body, wordsOf(t.Name.Name)) {
				at, tables, callers = t.Pos, append(tables, t.String()), append(callers, definer.Callers...)
			}
		}
	}
	slices.Sort(tables)
	slices.Sort(callers)
	return at, slices.Compact(tables), slices.Compact(callers)
}

// wordsOf gives the words of a text in lower case, with a blank on either side of each.
func wordsOf(text string) string {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return " " + strings.Join(words, " ") + " "
}
