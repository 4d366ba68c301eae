// Package sqlparse reads SQL text. It is the only importer of pg_query_go, because two major versions
// of that library cannot be linked together and the older does not compile on current macOS: v5 is
// the default, and v6 is used on macOS or with the build tag pgquery6.
//
// The library is C, and a fault in it ends the process. Parse therefore refuses input that is too
// large or too deep, and PL/pgSQL never reaches the library's own reader (see ParsePLpgSQL).
package sqlparse

//go:generate sh -c "sed -e 's|^//go:build .*|// Code generated from ast_v5.go by go generate. DO NOT EDIT.@@//go:build darwin \\|\\| pgquery6|' -e 's|/v5|/v6|' ast_v5.go | tr @ '\\n' > ast_v6.go"

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// MaxStatementBytes is the size of the largest text that Parse takes.
const MaxStatementBytes = 8 << 20

// ErrNoParser is what every parse returns in a program built without cgo.
var ErrNoParser = errors.New("this pgcharter was built without cgo, so it cannot parse SQL; " +
	"install a C compiler and build it again with CGO_ENABLED=1")

// SyntaxError says why, and at which byte, a text could not be parsed.
type SyntaxError struct {
	Message string
	Offset  int
}

func (e *SyntaxError) Error() string { return e.Message }

// Parse returns the tree of each statement in text. Locations in the trees are byte offsets into text.
func Parse(text string) ([]*Node, error) {
	if err := checkParsable(text); err != nil {
		return nil, err
	}
	return parse(text)
}

// Available returns ErrNoParser where this build cannot parse.
func Available() error {
	_, err := parse("")
	return err
}

func checkParsable(text string) error {
	switch {
	case len(text) > MaxStatementBytes:
		return &SyntaxError{Message: fmt.Sprintf("the statement is larger than %d MiB", MaxStatementBytes>>20)}
	case strings.Contains(text, "\x00"): // C would take it for the end of the text
		return &SyntaxError{Message: "the statement holds a NUL byte", Offset: strings.Index(text, "\x00")}
	case !utf8.ValidString(text):
		return &SyntaxError{Message: "the statement is not UTF-8"}
	case len(text) > MaxDepth && depthBound(text) > MaxDepth:
		return &SyntaxError{Message: fmt.Sprintf("the statement nests or chains more than %d tokens", MaxDepth)}
	}
	return nil
}

// syntaxError converts the parser's cursor, which counts characters from 1, and shortens its message,
// which quotes all the rest of the text after an unclosed quote.
func syntaxError(text, message string, cursor int) error {
	offset := 0
	for ; cursor > 1 && offset < len(text); cursor-- {
		_, size := utf8.DecodeRuneInString(text[offset:])
		offset += size
	}
	const longest = 120
	if end := strings.IndexAny(message, "\r\n"); end >= 0 || len(message) > longest {
		if end < 0 || end > longest {
			end = longest
		}
		message = strings.ToValidUTF8(message[:end], "") + `..."`
	}
	if strings.Contains(message, "\u00A0") {
		message += ", which holds a no-break space; replace it with a plain one"
	}
	return &SyntaxError{Message: message, Offset: offset}
}
