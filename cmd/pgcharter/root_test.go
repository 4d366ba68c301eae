package main

import (
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestHelpVersionAndCompletion(t *testing.T) {
	t.Parallel()
	invoke(t).want(t, 0, "Examples:", "migrate")
	invoke(t, "help", "migrate", "down").want(t, 0, "--force")
	invoke(t, "completion", "bash").want(t, 0, "__start_pgcharter")
	invoke(t, "__complete", "migrate", "status", "--format", "").want(t, 0, "text\njson\n")
	if flag, command := invoke(t, "--version").want(t, 0, "(go1."), invoke(t, "version"); flag.stdout != command.stdout {
		t.Errorf("--version prints %q, version prints %q", flag.stdout, command.stdout)
	}
}

func TestEveryCommandHasASummaryAndAnExample(t *testing.T) {
	t.Parallel()
	for _, cmd := range rootCommand(io.Discard).Commands() {
		if cmd.GroupID != "" && (cmd.Short == "" || !hasExample(cmd)) {
			t.Errorf("%s lacks a summary or an example", cmd.Name())
		}
	}
}

func hasExample(cmd *cobra.Command) bool {
	return cmd.HasExample() || slices.ContainsFunc(cmd.Commands(), hasExample)
}

func TestMistakesInTheArgumentsExit2WithOneLine(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]string{
		"migrat":                      "did you mean migrate?",
		"migrat up --db x":            "did you mean migrate?",
		"migrate stats":               "did you mean status?",
		"migrate":                     "name one of up, down, status",
		"completion bsh":              "did you mean bash?",
		"help nothing":                "unknown command",
		"migrate up --froce":          "unknown flag: --froce; see 'pgcharter migrate up --help'",
		"migrate up --db=":            "the URL is empty",
		"migrate up now":              `unexpected argument "now"`,
		"migrate status --format xml": "choose one of text, json",
		"generate -f absent.yaml":     "there is no charter absent.yaml",
		"migrate up -f absent.yaml":   "there is no charter absent.yaml; run pgcharter init",
	} {
		got := invoke(t, strings.Fields(args)...).want(t, 2, want)
		if got.stdout != "" || strings.Count(got.stderr, "\n") != 1 {
			t.Errorf("%s printed %q and %q", args, got.stdout, got.stderr)
		}
	}
}

func TestMisplacedURLKeepsItsPassword(t *testing.T) {
	t.Parallel()
	for _, url := range []string{"postgres://ann:hunter2@db.invalid/app", "host=db.invalid password=hunter2"} {
		for _, args := range [][]string{
			{url}, {"migrate", url}, {"migrate", "up", url}, {"migrate", "up", "-db=" + url}, {"migrate", "up", "-f", url},
			{"migrate", "status", "--format", url},
		} {
			if got := invoke(t, args...).want(t, 2); strings.Contains(got.stderr, "hunter2") {
				t.Errorf("%q printed %s", args, got.stderr)
			}
		}
	}
}

func TestErrorsMapToExitCodes(t *testing.T) {
	t.Parallel()
	fromServer := func(code string) error {
		return fmt.Errorf("vote: %w", &pgconn.PgError{Severity: "ERROR", Code: code, Message: "no"})
	}
	problems := diag.Problems{{Pos: diag.Pos{File: "a", Line: 1}, Cause: "one\nline"}, {Cause: "two", Fix: "mend"}}
	for _, c := range []struct {
		err  error
		code int
		text string
	}{
		{refused(nil), 0, ""},
		{errFindings, 1, ""},
		{refused(errors.New("stale")), 1, "pgcharter: stale\n"},
		{fromServer("42501"), 1, "pgcharter: vote: no (SQLSTATE 42501)\n"},
		{fromServer("CH001"), 1, "pgcharter: vote: no (SQLSTATE CH001)\n"},
		{fromServer("42P01"), 2, "pgcharter: vote: no (SQLSTATE 42P01)\n"},
		{problems, 2, "a:1: one\\nline\ntwo; mend\n"},
	} {
		var stderr strings.Builder
		if code := conclude(t.Context(), &stderr, c.err); code != c.code || stderr.String() != c.text {
			t.Errorf("%v: got %d %q, want %d %q", c.err, code, stderr.String(), c.code, c.text)
		}
	}
}

func TestBuiltCommandExitsWithTheCode(t *testing.T) {
	t.Parallel()
	cmd := exec.CommandContext(t.Context(), harness.Command(t), "migrate", "up", "-f", filepath.Join(t.TempDir(), "absent.yaml"))
	if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(output), "absent.yaml") {
		t.Errorf("%s: %s", cmd.ProcessState, output)
	}
}
