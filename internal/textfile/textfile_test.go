package textfile_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

const sample = "-- Größe 日本語 🙂 \uFFFD\nSELECT 1;\n"

func TestEveryEncodingAndLineEndGivesTheSameText(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"UTF-8":           unicode.UTF8,
		"UTF-8 marked":    unicode.UTF8BOM,
		"UTF-16LE":        unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":        unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE":        utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE":        utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		"UTF-32LE marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	}
	for name, enc := range encodings {
		for _, lineEnd := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			data, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(sample, "\n", lineEnd)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := textfile.Decode("a.sql", data); got != sample || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, lineEnd, got, err)
			}
		}
	}
}

func TestMarksAroundTheTextAreDropped(t *testing.T) {
	for data, want := range map[string]string{"": "", "a": "a", "\xFF\xFE": "", "\uFEFF\uFEFFa": "a", "a\n\x1A": "a\n"} {
		if got, err := textfile.Decode("a.sql", []byte(data)); got != want || err != nil {
			t.Errorf("%q: got %q, %v", data, got, err)
		}
	}
}

func TestUndecodableTextNamesThePlaceAndTheFix(t *testing.T) {
	for data, want := range map[string]string{
		"a\r\nü gr\xF6\xDFe":            "a.sql:2:5: byte 0xF6 is not UTF-8",
		"\uFEFF\xE9":                    "a.sql:1:1: byte 0xE9 is not UTF-8",
		"ab\nc\x00d\x00":                "a.sql:2:2: the file holds a NUL byte",
		"\xFF\xFEa\x00\n\x00b":          "a.sql:2:1: the file starts as UTF-16 but is cut short or damaged",
		"\xFF\xFEa\x00\x00\xD8b\x00":    "a.sql:1:2: the file starts as UTF-16 but is cut short or damaged",
		"a\x00\x00\x00\xFF\xFF\xFF\xFF": "a.sql:1:2: the file starts as UTF-32 but is cut short or damaged",
	} {
		_, err := textfile.Decode("a.sql", []byte(data))
		var problems diag.Problems
		if !errors.As(err, &problems) || !strings.HasPrefix(err.Error(), want) || !strings.Contains(problems[0].Fix, "UTF-8") {
			t.Errorf("%q: got %v, want %s", data, err, want)
		}
	}
}

func TestRead(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "my file.sql")
	if _, err := textfile.Read(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	if _, err := textfile.Read(dir); err == nil || !strings.Contains(err.Error(), "folder") {
		t.Errorf("a folder: %v", err)
	}
	if err := os.WriteFile(path, []byte("\uFEFFa\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := textfile.Read(path); got != "a\n" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	if err := os.Truncate(path, textfile.MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := textfile.Read(path); err == nil || !strings.Contains(err.Error(), "limit of 256 MiB") {
		t.Errorf("a file past the limit: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{sample, "\xFF\xFEa\x00\r\x00", "\x00\x00\x00a", "\xE9"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := textfile.Decode("a.sql", data)
		if err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00")) {
			t.Errorf("%q gave %q", data, text)
		}
	})
}
