package terminal_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

func TestLineShowsWhatWouldActOnTheTerminal(t *testing.T) {
	for text, want := range map[string]string{
		`Zoë's "日本" C:\db`:  `Zoë's "日本" C:\db`,
		"می\u200cخواهم":     "می\u200cخواهم",
		"\x1b[2J\a":         `\x1b[2J\a`,
		"ok\r\nforged\t":    `ok\r\nforged\t`,
		"\u009b\u007f":      `\u009b\x7f`,
		"a\u202eb\u2066":    `a\u202eb\u2066`,
		"\u2028\U000e0041":  `\u2028\U000e0041`,
		"bad\xff\x9b\ufffd": `bad\xff\x9b` + "\ufffd",
	} {
		if got := terminal.Line(text); got != want {
			t.Errorf("Line(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestBlockKeepsLinesAndTabs(t *testing.T) {
	if got, want := terminal.Block("a\r\n\tb\rc"), "a\n\tb\\rc"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTableAlignsWideAndEscapedCells(t *testing.T) {
	var out strings.Builder
	if err := terminal.Table(&out, []string{"Name", "Role"}, [][]string{{"日本語", "lead"}, {"a\nb", ""}}); err != nil {
		t.Fatal(err)
	}
	if want := "Name    Role\n------  ----\n日本語  lead\na\\nb\n"; out.String() != want {
		t.Errorf("got\n%s\nwant\n%s", out.String(), want)
	}
}

func TestJSONIsSafeAndReadsBackTheSame(t *testing.T) {
	const text = "<é>\x1b\u009b\u202e\U000e0041\n"
	var out strings.Builder
	if err := terminal.JSON(&out, text); err != nil {
		t.Fatal(err)
	}
	if want := `"<é>\u001b\u009b\u202e\udb40\udc41\n"` + "\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
	var back string
	if err := json.Unmarshal([]byte(out.String()), &back); err != nil || back != text {
		t.Errorf("read back %q, %v", back, err)
	}
}
