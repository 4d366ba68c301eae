package textfile

import (
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// wideEncoding is UTF-16 or UTF-32 in one byte order. The decoders of x/text are not used because they
// replace damaged characters without a word.
type wideEncoding struct {
	name  string
	width int
	order binary.ByteOrder
}

// UTF-32 comes first: its little-endian form starts like UTF-16's.
var wideEncodings = []wideEncoding{
	{"UTF-32", 4, binary.LittleEndian},
	{"UTF-32", 4, binary.BigEndian},
	{"UTF-16", 2, binary.LittleEndian},
	{"UTF-16", 2, binary.BigEndian},
}

// detectWide goes by the first character, which in SQL and in a charter is a byte-order mark or ASCII.
func detectWide(data []byte) (wideEncoding, bool) {
	for _, encoding := range wideEncodings {
		if len(data) < encoding.width {
			continue
		}
		if first := encoding.unit(data); string(first) == byteOrderMark || 0 < first && first < utf8.RuneSelf {
			return encoding, true
		}
	}
	return wideEncoding{}, false
}

func (e wideEncoding) unit(data []byte) rune {
	if e.width == 2 {
		return rune(e.order.Uint16(data))
	}
	return rune(e.order.Uint32(data)) //nolint:gosec // What overflows is negative, and so not a valid rune.
}

// decode returns the text up to the first fault, and whether that is all of it.
func (e wideEncoding) decode(data []byte) (string, bool) {
	var text strings.Builder
	text.Grow(len(data) / e.width)
	for len(data) >= e.width {
		r := e.unit(data)
		data = data[e.width:]
		if e.width == 2 && utf16.IsSurrogate(r) && len(data) >= e.width {
			if pair := utf16.DecodeRune(r, e.unit(data)); pair != utf8.RuneError {
				r, data = pair, data[e.width:]
			}
		}
		if !utf8.ValidRune(r) {
			return text.String(), false
		}
		text.WriteRune(r)
	}
	return text.String(), len(data) == 0
}
