package charter_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the expected problems in testdata/problems")

const (
	caseMark    = "=== "
	problemMark = "!!! "
)

// problemCase is a charter from testdata/problems. There it follows a title line, and is followed by
// every problem that it must give.
type problemCase struct {
	title, text string
	want        []string
}

func problemFiles(t testing.TB) map[string][]problemCase {
	paths, err := filepath.Glob("testdata/problems/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no cases found", err)
	}
	files := map[string][]problemCase{}
	for _, path := range paths {
		var cases []problemCase
		for line := range strings.Lines(readFile(t, path)) {
			if title, ok := strings.CutPrefix(line, caseMark); ok {
				cases = append(cases, problemCase{title: strings.TrimSpace(title)})
			} else if problem, ok := strings.CutPrefix(line, problemMark); ok {
				cases[len(cases)-1].want = append(cases[len(cases)-1].want, strings.TrimSpace(problem))
			} else if line != "\n" {
				cases[len(cases)-1].text += line
			}
		}
		files[path] = cases
	}
	return files
}

func TestEachProblemNamesItsPlaceCauseAndFix(t *testing.T) {
	for path, cases := range problemFiles(t) {
		var rewritten []string
		for _, c := range cases {
			t.Run(c.title, func(t *testing.T) {
				_, problems := refuse(t, c.text)
				got := strings.Split(problems.Error(), "\n")
				rewritten = append(rewritten, caseMark+c.title+"\n"+c.text+problemMark+strings.Join(got, "\n"+problemMark)+"\n")
				if !*update {
					assertSame(t, got, c.want)
				}
			})
		}
		if *update && len(rewritten) == len(cases) {
			if err := os.WriteFile(path, []byte(strings.Join(rewritten, "\n")), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestUnseenCharactersNameTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"tables:\n  b\xFCro.t:\n":       "charter.yaml:2:4: byte 0xFC is not UTF-8",
		"tables:\n  t:\n  \x1Bu:\n  v:": "charter.yaml:3:3: YAML does not allow this control character",
		"version:\u00A01\ntables:":      "charter.yaml:1:9: this is a no-break or wide space",
		"tables:\n\u00A0\u00A0t:":       "charter.yaml:2:1: this is a no-break or wide space",
	} {
		if _, problems := refuse(t, text); !strings.HasPrefix(problems.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, problems, want)
		}
	}
}
