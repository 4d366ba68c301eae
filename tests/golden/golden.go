// Package golden compares what the code produces with committed files. With PGCHARTER_UPDATE set, it rewrites them.
package golden

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgcharter/pgcharter/tests/harness"
)

const updateVariable = "PGCHARTER_UPDATE"

// File checks that a file, named from the top of the checkout, holds exactly the text.
func File(t testing.TB, name, text string) {
	t.Helper()
	path := filepath.Join(harness.Root(t), filepath.FromSlash(name))
	if os.Getenv(updateVariable) != "" {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff(read(t, name), strings.Split(text, "\n")); diff != "" {
		t.Errorf("%s is stale; rerun with %s=1 (-file +now):\n%s", name, updateVariable, diff)
	}
}

// Promises is File for a list that may only grow. No update takes a line out.
func Promises(t testing.TB, name string, lines []string) {
	t.Helper()
	lines = slices.Compact(slices.Sorted(slices.Values(lines)))
	broken := slices.DeleteFunc(read(t, name), func(line string) bool {
		_, kept := slices.BinarySearch(lines, line)
		return kept || line == ""
	})
	if len(broken) > 0 {
		t.Fatalf("programs may rely on these lines of %s, which no longer hold:\n%s", name, strings.Join(broken, "\n"))
	}
	File(t, name, strings.Join(lines, "\n")+"\n")
}

func read(t testing.TB, name string) []string {
	text, err := os.ReadFile(filepath.Join(harness.Root(t), filepath.FromSlash(name)))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n")
}
