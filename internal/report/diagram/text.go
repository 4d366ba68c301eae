package diagram

import (
	"strings"

	"github.com/jedib0t/go-pretty/v6/text"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

const maxLines = 4

// pixels allows a little more than the 0.6 em of a monospaced font at 12 px.
func pixels(line string) int { return text.StringWidthWithoutEscSequences(line) * 15 / 2 }

// wrap breaks after a space, an underscore or a hyphen where it can. The table beside the diagram has
// the whole of a name that is too long for a box.
func wrap(name string, width int) []string {
	var lines []string
	for rest := terminal.Line(name); rest != ""; {
		if len(lines) == maxLines-1 {
			return append(lines, clip(rest, width))
		}
		line := head(rest, width)
		if joint := strings.LastIndexAny(line, " _-"); line != rest && joint > 0 {
			line = line[:joint+1]
		}
		lines, rest = append(lines, line), rest[len(line):]
	}
	return lines
}

func clip(name string, width int) string {
	if head(name, width) == name {
		return name
	}
	return head(name, width-1) + "…"
}

// head is the start of a name that fits in so many columns. East Asian letters take two.
func head(name string, width int) string {
	for i, r := range name {
		if width -= text.RuneWidth(r); width < 0 {
			return name[:i]
		}
	}
	return name
}
