package charter

import (
	"regexp"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// syntaxFault is an error of the YAML parser, and how far it had read by then.
type syntaxFault struct {
	message   string
	bytesRead int
}

var faultPrefix = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

const (
	commaFix    = "inside braces a comma ends a value, so put text in quotes and a list in square brackets"
	oddSpace    = "this is a no-break or wide space, which YAML takes for a letter"
	oddSpaceFix = "replace it with a plain space"
)

// pitfalls are the usual ways to write a line that YAML cannot read. The first group marks the place.
var pitfalls = []struct {
	message, line *regexp.Regexp
	cause, fix    string
}{
	{
		regexp.MustCompile(`tab|cannot start any token`), regexp.MustCompile(`^[ -]*(\t)`),
		"this line is indented with a tab, which YAML does not allow", "indent with spaces",
	},
	{
		regexp.MustCompile(`cannot start any token`), regexp.MustCompile("^(```)"),
		"this is a Markdown code fence", "remove both fence lines",
	},
	{
		regexp.MustCompile(`not allowed in this context|not find expected`), regexp.MustCompile(`(?:^ *|[:-])([^ \P{Zs}])`),
		oddSpace, oddSpaceFix,
	},
	{
		regexp.MustCompile(`control characters`), regexp.MustCompile(`([^\t\P{Cc}])`),
		"YAML does not allow this control character", "remove it",
	},
	{
		regexp.MustCompile(`alphabetic or numeric`), regexp.MustCompile(`[ \[,](\*)(?:[\s,\]}]|$)`),
		"in YAML a bare * starts an alias", `write "*" in quotes`,
	},
	{
		regexp.MustCompile(`escape|hexdecimal`), regexp.MustCompile(`"[^"]*(\\)`),
		"in YAML's double quotes a backslash starts an escape", "use single quotes, or forward slashes in a folder",
	},
	{
		regexp.MustCompile(`not find expected|cannot start any token|block scalar|indicator`),
		regexp.MustCompile(`(?:^|[:,\[{-])\s*("[^"]*")\s*[^\s:,\]}#]`),
		"YAML ends a value that starts with a double quote at the closing quote",
		`put single quotes around all of it, as in '"My Schema".invoice'`,
	},
	{
		regexp.MustCompile(`did not find expected ','`), regexp.MustCompile(`\{.*\([^)]*(,)`),
		"this comma cuts the value in two", commaFix,
	},
	{
		regexp.MustCompile(`unknown anchor`), regexp.MustCompile(`(?:^|[ \[,])(\*)`),
		"this alias has no anchor above it", "check its spelling, and define the anchor with & before it is used",
	},
}

func (f *syntaxFault) explain(file, text string) diag.Problem {
	if strings.Contains(f.message, "exceeded max depth") {
		return diag.Problem{Pos: diag.Pos{File: file, Line: f.statedLine()}, Cause: tooDeep, Fix: tooDeepFix}
	}
	lines := strings.SplitAfter(text, "\n")
	at := diag.Pos{File: file, Line: f.line(text, lines)}
	for _, pitfall := range pitfalls {
		if !pitfall.message.MatchString(f.message) {
			continue
		}
		first := at.Line
		if pitfall.cause == oddSpace {
			first = max(first-1, 1) // after a colon it joins the key to the next line, where the parser fails
		}
		for number := first; number <= at.Line; number++ {
			line := strings.TrimSuffix(lines[number-1], "\n")
			if match := pitfall.line.FindStringSubmatchIndex(line); match != nil {
				at.Line, at.Column = number, utf8.RuneCountInString(line[:match[2]])+1
				return diag.Problem{Pos: at, Cause: pitfall.cause, Fix: pitfall.fix}
			}
		}
	}
	return diag.Problem{
		Pos:   at,
		Cause: "this is not valid YAML: " + faultPrefix.ReplaceAllString(f.message, ""),
		Fix:   "check the indentation, colons, brackets and quotes on this line and the one before",
	}
}

// line finds the line at fault. The parser names the start of the enclosing block, which can be pages
// away, or no line at all; the shortest start of the file that fails in the same way ends at the fault.
func (f *syntaxFault) line(text string, lines []string) int {
	const window = 512 // the parser reads ahead by at most this many bytes, and so lines
	last := strings.Count(text[:f.bytesRead], "\n") + 1
	first := max(last-window, 1)
	found := first + sort.Search(last-first, func(i int) bool {
		_, fault := decodeDocuments(strings.Join(lines[:first+i], ""))
		return fault != nil && fault.message == f.message
	})
	if found == first {
		return min(found, f.statedLine()) // an unclosed quote may have begun before the window
	}
	return found
}

func (f *syntaxFault) statedLine() int {
	if match := faultPrefix.FindStringSubmatch(f.message); match != nil {
		if line, err := strconv.Atoi(match[1]); err == nil {
			return line
		}
	}
	return 1
}
