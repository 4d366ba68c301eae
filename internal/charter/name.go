package charter

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const defaultSchema = "public"

// leadingIdent is a quoted or a plain SQL identifier. Postgres takes every non-ASCII character for a letter.
var leadingIdent = regexp.MustCompile(`^\s*("(?:[^"]|"")+"|[A-Za-z_[:^ascii:]][\w$[:^ascii:]]*)\s*`)

// ParseName reads the name of a table, view or function as SQL does: unquoted parts fold to lower case,
// and double quotes keep a part as it is. A name with no schema is in public.
func ParseName(text string) (sqltext.Name, error) {
	name, problem := parseName(text)
	if problem != nil {
		return sqltext.Name{}, diag.Problems{*problem}
	}
	return name, nil
}

func parseName(text string) (sqltext.Name, *diag.Problem) {
	parts, problem := splitName(text, `public."Order Line"`)
	switch {
	case problem != nil:
		return sqltext.Name{}, problem
	case len(parts) == 1:
		return sqltext.Name{Schema: defaultSchema, Name: parts[0]}, nil
	case len(parts) == 2:
		return sqltext.Name{Schema: parts[0], Name: parts[1]}, nil
	}
	return sqltext.Name{}, &diag.Problem{Cause: quote(text) + " has more parts than a schema and a name", Fix: "write schema.name"}
}

// splitName returns the identifiers between the dots, as the catalog stores them.
func splitName(text, example string) ([]string, *diag.Problem) {
	if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		return nil, &diag.Problem{Cause: quote(text) + " holds a NUL or a byte that is not UTF-8", Fix: "remove it"}
	}
	var parts []string
	for rest, more := text, true; more; {
		match := leadingIdent.FindStringSubmatch(rest)
		if match == nil {
			return nil, notAName(text, example)
		}
		part := foldCase(match[1])
		if part[0] == '"' {
			part = strings.ReplaceAll(match[1][1:len(match[1])-1], `""`, `"`)
		}
		if problem := checkLength(part); problem != nil {
			return nil, problem
		}
		parts = append(parts, part)
		if rest, more = strings.CutPrefix(rest[len(match[0]):], "."); !more && rest != "" {
			return nil, notAName(text, example)
		}
	}
	return parts, nil
}

func notAName(text, example string) *diag.Problem {
	fix := "write it as in SQL, with double quotes where it needs them: " + example
	switch {
	case strings.Contains(text, "("):
		fix = "leave out the brackets and arguments, or " + fix
	case strings.Contains(text, ","):
		fix = "put a list in square brackets, or " + fix
	}
	return &diag.Problem{Cause: quote(text) + " is not a SQL name", Fix: fix}
}

// checkLength refuses a name that Postgres would cut short.
func checkLength(ident string) *diag.Problem {
	if len(ident) <= sqltext.MaxIdentBytes {
		return nil
	}
	return &diag.Problem{
		Cause: fmt.Sprintf("%s has %d bytes, and a Postgres name has at most %d", quote(ident), len(ident), sqltext.MaxIdentBytes),
		Fix:   "shorten it",
	}
}

// foldCase lowers ASCII letters only, as Postgres does in a UTF-8 database.
func foldCase(text string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, text)
}
