package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/diag"
)

type section struct {
	heading  string
	commands []*cobra.Command
}

func init() { cobra.EnableCommandSorting = false }

func rootCommand(stdout io.Writer) *cobra.Command {
	root := &cobra.Command{
		Use:   "pgcharter",
		Short: "Access rules, approvals and a tamper-evident log inside Postgres",
		Long: `pgcharter puts access rules, approvals and a tamper-evident log inside Postgres,
so that no client can go around them. Describe your tables in charter.yaml,
generate migrations from it, and apply them.

Exit codes: 0 fine; 1 findings, drift or a refusal; 2 could not run.`,
		Example: `  pgcharter demo                       # the whole story on a throwaway Postgres
  pgcharter init --db "$DATABASE_URL"  # a starter charter for your tables
  pgcharter generate                   # the next migrations
  pgcharter migrate up                 # apply them`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("pgcharter {{.Version}}\n")
	root.SetFlagErrorFunc(flagError)
	addFileFlag(root)
	for _, section := range commands() {
		if len(section.commands) > 0 {
			root.AddGroup(&cobra.Group{ID: section.heading, Title: section.heading})
		}
		for _, command := range section.commands {
			command.GroupID = section.heading
			root.AddCommand(command)
		}
	}
	root.AddCommand(versionCommand())
	// The completion commands keep the writer that the root has when they are made.
	root.SetOut(stdout)
	root.InitDefaultCompletionCmd()
	tighten(root)
	root.InitDefaultHelpCmd()
	if help, _, err := root.Find([]string{"help"}); err == nil {
		help.Args = knownTopic
	}
	return root
}

func knownTopic(help *cobra.Command, args []string) error {
	topic, rest, err := help.Root().Find(args)
	if err != nil || !topic.HasSubCommands() {
		return err
	}
	return noSuchCommand(topic, rest)
}

// tighten makes every mistake in the arguments an error that points to the help. Left alone, cobra
// answers a misspelt subcommand with the help and exit code 0.
func tighten(cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		tighten(child)
	}
	if !cmd.Runnable() {
		cmd.Args = noSuchCommand
		cmd.RunE = func(cmd *cobra.Command, _ []string) error {
			if !cmd.HasParent() {
				return cmd.Help()
			}
			return usageError(cmd, "name one of "+strings.Join(subcommandNames(cmd), ", "))
		}
		return
	}
	check := cmd.Args
	if check == nil {
		check = noArguments
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if err := check(cmd, args); err != nil {
			return usageError(cmd, err.Error())
		}
		return nil
	}
}

func noArguments(_ *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("unexpected argument %q", args[0])
	}
	return nil
}

func noSuchCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	return fmt.Errorf("unknown command %q; %s", args[0], diag.DidYouMean(args[0], subcommandNames(cmd)))
}

func subcommandNames(cmd *cobra.Command) []string {
	var names []string
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			names = append(names, child.Name())
		}
	}
	return names
}

func flagError(cmd *cobra.Command, err error) error {
	// "pgcharter migrat up --db x" fails on the flag, but the mistake is the command.
	if args := cmd.Flags().Args(); cmd.HasSubCommands() && len(args) > 0 {
		return noSuchCommand(cmd, args)
	}
	return usageError(cmd, err.Error())
}

func usageError(cmd *cobra.Command, cause string) error {
	return fmt.Errorf("%s; see '%s --help'", cause, cmd.CommandPath())
}
