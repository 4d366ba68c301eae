package textfile

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/pgcharter/pgcharter/internal/diag"
)

const (
	byteOrderMark = "\uFEFF"
	dosEndOfFile  = "\x1A"
	saveAsUTF8    = "save the file as UTF-8"
)

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode turns UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, into UTF-8 with LF line ends.
// Any other encoding is refused as a diag.Problems: a file does not say which code page it is in, and a
// wrong guess would change names.
func Decode(name string, data []byte) (string, error) {
	if err := CheckSize(name, int64(len(data)), MaxBytes); err != nil {
		return "", err
	}
	var text string
	if wide, ok := detectWide(data); !ok {
		text = string(data)
	} else if text, ok = wide.decode(data); !ok {
		return "", problem(endOf(name, tidy(text)),
			"the file starts as "+wide.name+" but is cut short or damaged here", saveAsUTF8)
	}
	text = tidy(text)
	if at := firstInvalid(text); at >= 0 {
		return "", problem(endOf(name, text[:at]),
			fmt.Sprintf("byte 0x%02X is not UTF-8, so the file is probably in a legacy code page", text[at]),
			saveAsUTF8+", or convert it from its code page, as in iconv -f WINDOWS-1252 -t UTF-8")
	}
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", problem(endOf(name, before), "the file holds a NUL byte, so it is binary or mixes encodings",
			saveAsUTF8+" text")
	}
	return text, nil
}

// tidy also undoes a mark or a CR that a second conversion has doubled.
func tidy(text string) string {
	for strings.HasPrefix(text, byteOrderMark) {
		text = text[len(byteOrderMark):]
	}
	text = strings.TrimSuffix(text, dosEndOfFile)
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	return text
}

// firstInvalid returns the offset of the first byte that is not UTF-8, or -1.
func firstInvalid(text string) int {
	if utf8.ValidString(text) {
		return -1
	}
	for at, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[at:], string(utf8.RuneError)) {
			return at
		}
	}
	return -1
}

// endOf is the place of the character that follows text.
func endOf(name, text string) diag.Pos {
	lastLine := text[strings.LastIndexByte(text, '\n')+1:]
	return diag.Pos{File: name, Line: strings.Count(text, "\n") + 1, Column: utf8.RuneCountInString(lastLine) + 1}
}
