package sqlparse

import (
	"regexp"
	"strings"
)

// ParseTemplate is Parse for SQL that a tool fills in before running it. Text that does not parse as it
// stands is tried again with its placeholders read as names.
func ParseTemplate(text string) ([]*Node, error) {
	trees, err := Parse(text)
	if err != nil && len(text) <= MaxStatementBytes {
		if filled := FillPlaceholders(text); filled != text {
			return Parse(filled)
		}
	}
	return trees, err
}

var placeholder = regexp.MustCompile(`^(?:\$\{[\w:.-]+\}|@ext(?:schema|owner)[\w:]*@)`)

// FillPlaceholders turns psql's :name, :"name" and :'name', Flyway's ${name} and an extension's
// @extschema@ into names and constants of the same length, so that offsets stay true.
func FillPlaceholders(statement string) string {
	filled := []byte(statement)
	tokens := Tokens(statement)
	for i, token := range tokens[:max(len(tokens)-1, 0)] {
		switch next := tokens[i+1]; {
		case next.Start != token.End():
		case token.Is(":") && next.Kind == Word:
			filled[token.Start] = '_'
		case token.Is(":") && (next.Kind == QuotedName || next.Kind == String):
			filled[token.Start] = ' '
		case token.Is("@"), strings.HasSuffix(token.Text, "$") && token.Kind != String:
			at := token.End() - 1
			for j, c := range []byte(placeholder.FindString(statement[at:])) {
				if !isLetter(c) && !isDigit(c) {
					filled[at+j] = '_'
				}
			}
		}
	}
	return string(filled)
}
