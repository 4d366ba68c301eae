package charter

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const defaultSchema = "public"

// leadingIdent is a quoted or a plain SQL identifier. Postgres takes every non-ASCII character for a letter.
var leadingIdent = regexp.MustCompile(`^\s*("(?:[^"]|"")+"|[A-Za-z_[:^ascii:]][\w$[:^ascii:]]*)\s*`)

// ParseName reads the name of a table, view or function as SQL does: unquoted parts fold to lower case,
// and double quotes keep a part as it is. A name with no schema is in public.
func ParseName(text string) (sqltext.Name, error) {
	name, err := parseName(text)
	if err != nil {
		return sqltext.Name{}, fmt.Errorf("%w; %s", err, nameFix)
	}
	return name, nil
}

const nameFix = `write schema.name as in SQL, with double quotes around a part that needs them: public."Order Line"`

func parseName(text string) (sqltext.Name, error) {
	parts, err := splitName(text)
	switch {
	case err != nil:
		return sqltext.Name{}, err
	case len(parts) == 1:
		return sqltext.Name{Schema: defaultSchema, Name: parts[0]}, nil
	case len(parts) == 2:
		return sqltext.Name{Schema: parts[0], Name: parts[1]}, nil
	}
	return sqltext.Name{}, errors.New(quote(text) + " has more parts than a schema and a name")
}

// splitName returns the identifiers between the dots, as the catalog stores them.
func splitName(text string) ([]string, error) {
	if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
		return nil, errors.New(quote(text) + " holds a NUL or a byte that is not UTF-8")
	}
	var parts []string
	for rest, more := text, true; more; {
		match := leadingIdent.FindStringSubmatch(rest)
		if match == nil {
			return nil, errors.New(quote(text) + " is not a SQL name")
		}
		part := foldCase(match[1])
		if part[0] == '"' {
			part = strings.ReplaceAll(match[1][1:len(match[1])-1], `""`, `"`)
		}
		if err := checkLength(part); err != nil {
			return nil, err
		}
		parts = append(parts, part)
		if rest, more = strings.CutPrefix(rest[len(match[0]):], "."); !more && rest != "" {
			return nil, errors.New(quote(text) + " is not a SQL name")
		}
	}
	return parts, nil
}

// checkLength refuses a name that Postgres would cut short.
func checkLength(ident string) error {
	if len(ident) > sqltext.MaxIdentBytes {
		return fmt.Errorf("%s has %d bytes, and a Postgres name has at most %d", quote(ident), len(ident), sqltext.MaxIdentBytes)
	}
	return nil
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
