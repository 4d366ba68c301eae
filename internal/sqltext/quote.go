// Package sqltext turns names and values into SQL text in which they stay data.
//
// Nothing it returns holds a raw line break or control character, so no name can end a comment or
// start a goose annotation.
package sqltext

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

var plainIdent = regexp.MustCompile(`^[a-z_][a-z0-9_]*$`)

// needsEscape also covers the invisible characters that reorder text in a reviewer's editor.
func needsEscape(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp)
}

// goose takes a word that starts with two dashes for a comment even inside quotes, and then misses the
// end of a statement or sees one too early.
var dashesAfterSpace = regexp.MustCompile(`(\p{Zs})--`)

func isVerbatim(text string) bool {
	return !strings.ContainsFunc(text, needsEscape) && !dashesAfterSpace.MatchString(text)
}

// Ident quotes an identifier where Postgres needs it.
func Ident(name string) string {
	if isVerbatim(name) {
		return readableIdent(name)
	}
	escaped := escape(strings.ReplaceAll(name, `"`, `""`), `\%04X`, `\+%06X`)
	return `U&"` + escaped + `"`
}

func readableIdent(name string) string {
	if plainIdent.MatchString(name) && !keywords[name] {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// Idents quotes each identifier and joins them with commas.
func Idents(names []string) string { return join(names, Ident) }

// Literal quotes a string so that it reads the same under any standard_conforming_strings.
func Literal(value string) string {
	quoted := strings.ReplaceAll(value, `'`, `''`)
	if !strings.Contains(value, `\`) && isVerbatim(value) {
		return `'` + quoted + `'`
	}
	return `E'` + escape(quoted, `\u%04X`, `\U%08X`) + `'`
}

// Literals quotes each string and joins them with commas.
func Literals(values []string) string { return join(values, Literal) }

// LiteralOrNull is Literal, with NULL for the empty string.
func LiteralOrNull(value string) string {
	if value == "" {
		return "NULL"
	}
	return Literal(value)
}

// TextArray is a text[] constructor.
func TextArray(values []string) string {
	if len(values) == 0 {
		return "ARRAY[]::text[]"
	}
	return "ARRAY[" + Literals(values) + "]"
}

// DollarQuote wraps a function body in a dollar tag that the body does not contain.
func DollarQuote(body string) string {
	tag := "$$"
	for n := 1; strings.Index(body+tag, tag) < len(body); n++ {
		tag = fmt.Sprintf("$body%d$", n)
	}
	return tag + body + tag
}

// Comment is a one-line SQL comment. goose reads any comment line with "+goose" in it as an
// annotation, Drizzle cuts a file at its breakpoint, and sqlc and dbmate look at the start of one.
func Comment(text string) string {
	text = strings.NewReplacer("+goose", "+ goose", "> statement-breakpoint", "> statement breakpoint").Replace(text)
	if start := strings.TrimSpace(text); strings.HasPrefix(start, "name:") || strings.HasPrefix(start, "migrate:") {
		text = "(" + text + ")"
	}
	return "-- " + strings.Map(func(r rune) rune {
		if needsEscape(r) {
			return '?'
		}
		return r
	}, text)
}

func escape(text, shortForm, longForm string) string {
	var out strings.Builder
	for _, r := range text {
		switch {
		case r == '\\':
			out.WriteString(`\\`)
		case !needsEscape(r):
			out.WriteRune(r)
		case r > 0xFFFF:
			fmt.Fprintf(&out, longForm, r)
		default:
			fmt.Fprintf(&out, shortForm, r)
		}
	}
	return dashesAfterSpace.ReplaceAllString(out.String(), "${1}"+fmt.Sprintf(shortForm, '-')+"-")
}

func join(items []string, quote func(string) string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = quote(item)
	}
	return strings.Join(quoted, ", ")
}
