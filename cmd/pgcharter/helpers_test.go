package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// outcome is what one run of the command left.
type outcome struct {
	args           []string
	code           int
	stdout, stderr string
}

// invoke runs the command in this process. Parallel tests name their charter with -f and their
// database with --db.
func invoke(t *testing.T, args ...string) outcome {
	var stdout, stderr strings.Builder
	code := run(t.Context(), args, strings.NewReader(""), &stdout, &stderr)
	return outcome{args: args, code: code, stdout: stdout.String(), stderr: stderr.String()}
}

// want checks the exit code, and that each phrase is in the output or the messages.
func (o outcome) want(t *testing.T, code int, phrases ...string) outcome {
	t.Helper()
	if o.code != code {
		t.Fatalf("%q exited %d, want %d\n%s%s", o.args, o.code, code, o.stdout, o.stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(o.stdout+o.stderr, phrase) {
			t.Fatalf("%q did not print %q\n%s%s", o.args, phrase, o.stdout, o.stderr)
		}
	}
	return o
}

// writeFiles puts files, by their slash-separated paths, into dir and returns dir.
func writeFiles(t *testing.T, dir string, files map[string]string) string {
	t.Helper()
	for name, text := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}
