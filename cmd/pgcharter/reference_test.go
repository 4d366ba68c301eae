package main

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pgcharter/pgcharter/tests/golden"
)

// ownCommands lists the commands in the order of the help, without those that cobra supplies.
func ownCommands(parent *cobra.Command) (all []*cobra.Command) {
	for _, cmd := range parent.Commands() {
		if cmd.Name() != "help" && cmd.Name() != "completion" {
			all = append(append(all, cmd), ownCommands(cmd)...)
		}
	}
	return all
}

func TestCommandsAndFlagsAreKept(t *testing.T) {
	var lines []string
	for _, cmd := range ownCommands(rootCommand(io.Discard)) {
		lines = append(lines, cmd.CommandPath())
		record := func(flag *pflag.Flag) {
			lines = append(lines, fmt.Sprintf("%s --%s %s, default %q", cmd.CommandPath(), flag.Name, flag.Value.Type(), flag.DefValue))
			if flag.Shorthand != "" {
				lines = append(lines, fmt.Sprintf("%s -%s is --%s", cmd.CommandPath(), flag.Shorthand, flag.Name))
			}
		}
		cmd.LocalFlags().VisitAll(record)
		cmd.InheritedFlags().VisitAll(record)
	}
	golden.Promises(t, "api/commands.txt", lines)
}

func TestTheCommandReferenceIsCurrent(t *testing.T) {
	var page strings.Builder
	page.WriteString(`<!-- Generated from the commands' help by go test, with PGCHARTER_UPDATE=1. -->
# Commands

Each reads ` + "`charter.yaml`" + ` in the current folder, or the file of ` + "`-f`" + `, where it needs a charter. Exit code 0 means fine, 1 findings,
drift or a refusal, and 2 that it could not run. No password or token is ever printed. ` + "`pgcharter completion SHELL`" + ` gives completions.
`)
	for _, cmd := range ownCommands(rootCommand(io.Discard)) {
		if cmd.Example == "" && cmd.Name() != "version" {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
		heading := strings.Repeat("#", len(strings.Fields(cmd.CommandPath())))
		fmt.Fprintf(&page, "\n%s %s\n\n%s.\n", heading, strings.TrimPrefix(cmd.Parent().CommandPath()+" "+cmd.Use, "pgcharter "), cmd.Short)
		var help []string
		for _, part := range []string{cmd.Long, cmd.Example, cmd.LocalFlags().FlagUsagesWrapped(120)} {
			if part != "" {
				help = append(help, strings.TrimRight(part, "\n"))
			}
		}
		if help != nil {
			fmt.Fprintf(&page, "\n```text\n%s\n```\n", strings.Join(help, "\n\n"))
		}
	}
	golden.File(t, "docs/commands.md", page.String())
}
