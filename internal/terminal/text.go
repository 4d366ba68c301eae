// Package terminal prints text that users wrote, so that it cannot move the cursor, recolour the
// screen, fake a line or reorder what the reader sees.
package terminal

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line makes text safe to print within one line. Control characters, line breaks, invisible
// formatting characters and invalid UTF-8 become visible escapes such as \n, \x1b and \u202e.
func Line(text string) string { return escape(text, "") }

// Block is Line for text of several lines: it keeps line feeds and tabs.
func Block(text string) string { return escape(strings.ReplaceAll(text, "\r\n", "\n"), "\n\t") }

func escape(text, keep string) string {
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&out, `\x%02x`, text[0])
		case isHidden(r) && !strings.ContainsRune(keep, r):
			out.WriteString(strings.Trim(fmt.Sprintf("%+q", r), "'"))
		default:
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}

// isHidden spares the two joiners, which Persian, Indic scripts and emoji need and which reorder nothing.
func isHidden(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp) && !unicode.Is(unicode.Join_Control, r)
}
