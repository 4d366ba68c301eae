package compile

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// noteDefiners warns and does not refuse, since a word in a body need not mean the table. verify reads bodies closely.
func (cc *compiler) noteDefiners() {
	for _, definer := range cc.catalog.Definers {
		if slices.ContainsFunc(cc.charter.Trusted.Functions, func(ref charter.Ref) bool { return ref.Name == definer.Name }) {
			continue
		}
		body := wordsOf(definer.Body)
		for _, t := range cc.tables {
			if strings.Contains(body, wordsOf(t.Name.Name)) {
				cc.plan.Notices.Add(t.Pos, fmt.Sprintf("function %s runs with its owner's rights and names %s, so %s may get past the charter with it",
					definer.Name, t.Name, strings.Join(definer.Callers, ", ")), "make it SECURITY INVOKER, or list it under trusted.functions")
			}
		}
	}
}

// wordsOf gives the words of a text in lower case, with a blank on either side of each.
func wordsOf(text string) string {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return " " + strings.Join(words, " ") + " "
}
