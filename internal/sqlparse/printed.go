package sqlparse

import (
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// These take SQL that Postgres printed with standard_conforming_strings on. It has no comments, and no escapes in its strings.

// OneLine rewrites an expression that Postgres printed, so that no line break or dashes in its constants and names can
// pass for a comment or a runner's annotation.
func OneLine(expression string) string {
	var line strings.Builder
	tokens := Tokens(expression)
	for i, token := range tokens {
		if i > 0 && tokens[i-1].End() < token.Start {
			line.WriteByte(' ')
		}
		switch {
		case token.Kind == String:
			line.WriteString(sqltext.Literal(unquoted(token)))
		case token.Kind == QuotedName && strings.HasPrefix(sqltext.Ident(token.Name()), "U&"):
			line.WriteString(sqltext.Ident(token.Name()))
		default:
			line.WriteString(token.Text)
		}
	}
	return line.String()
}

// Strings lists the values of the string constants in an expression that Postgres printed.
func Strings(expression string) []string {
	var values []string
	for _, token := range Tokens(expression) {
		if token.Kind == String {
			values = append(values, unquoted(token))
		}
	}
	return values
}

func unquoted(token Token) string {
	return strings.ReplaceAll(token.Text[1:len(token.Text)-1], "''", "'")
}
