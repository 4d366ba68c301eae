// Package e2e follows a user through the built command, stock goose and sqlc, on schemas of every shape.
package e2e

import (
	"errors"
	"os/exec"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestMain(m *testing.M) { harness.Main(m) }

const denied = "42501"

// run starts a program in a folder, checks its exit code and that it printed each phrase, and returns what it printed.
func run(t *testing.T, dir string, command []string, code int, phrases ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		t.Fatal(err)
	}
	if got := cmd.ProcessState.ExitCode(); got != code {
		t.Fatalf("%q exited %d, want %d:\n%s", command[1:], got, code, out)
	}
	for _, phrase := range phrases {
		if !strings.Contains(string(out), phrase) {
			t.Fatalf("%q did not print %q:\n%s", command[1:], phrase, out)
		}
	}
	return string(out)
}

func pgcharter(t *testing.T, args ...string) []string {
	return append([]string{harness.Command(t)}, args...)
}

// goose runs each command of the stock goose on the project.
func goose(t *testing.T, p *project.Project, commands ...string) {
	t.Helper()
	for _, command := range commands {
		run(t, p.Dir, []string{harness.Goose(t), "-dir", p.Migrations(), "postgres", p.DB.OwnerURL(), command}, 0)
	}
}
