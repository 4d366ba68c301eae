package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/terminal"
	"github.com/pgcharter/pgcharter/internal/verify"
)

func generateCommand() *cobra.Command {
	var options generate.Options
	var detach []string
	cmd := &cobra.Command{
		Use:   "generate",
		Short: "Write the next migrations from the charter",
		Long: `Compares the charter with charter.lock and writes a migration for what changed, in the
charter's format. The first run also writes the kit's migrations. No change, no file.
What your own migrations took from a governed table, such as a policy, is restored.

The schema is read from --db when that flag is given, and otherwise by replaying the
migrations folder on a throwaway Postgres. DATABASE_URL is not used.

It exits 1 if it refuses the schema or the folder, and 2 if the charter has a mistake
or the schema cannot be read.`,
		Example: `  pgcharter generate
  pgcharter generate --db postgres://dba@localhost/app
  pgcharter generate --check                   # in CI: exits 1 if something is stale or weakened
  pgcharter generate --detach public.expense   # before altering a column that the rules use`,
	}
	addDBFlag(cmd)
	cmd.Flag("db").Usage = "read the schema from the database at this `URL`"
	format := addFormatFlag(cmd)
	cmd.Flags().BoolVar(&options.Check, "check", false, "write nothing, and exit 1 if there is something to write or the schema is less governed than the charter says")
	cmd.Flags().StringArrayVar(&detach, "detach", nil, "free the columns of this `TABLE` from policies, views and trigger conditions, until the next generate")
	cmd.Flags().BoolVar(&options.ReplaceKit, "replace-kit", false, "rewrite the kit's migrations after the charter's kit key changed")
	cmd.Flags().BoolVar(&options.ReplacePolicies, "replace-policies", false, "drop the governed tables' permissive policies that are not trusted; the Down makes them again")
	cmd.MarkFlagsMutuallyExclusive("check", "detach")
	cmd.MarkFlagsMutuallyExclusive("replace-policies", "detach")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		options.CharterFile, options.Target, options.Progress = charterPath(cmd), target(cmd), progress(cmd)
		for _, text := range detach {
			name, err := charter.ParseName(text)
			if err != nil {
				return fmt.Errorf("--detach: %w", err)
			}
			options.Detach = append(options.Detach, name)
		}

		report, err := generate.Run(cmd.Context(), options)
		switch {
		case err != nil && format.isJSON() && cmd.Context().Err() == nil:
			return errors.Join(judgeGenerate(err), terminal.JSON(cmd.OutOrStdout(), failedReport(err)))
		case err != nil:
			return judgeGenerate(err)
		case format.isJSON():
			err = terminal.JSON(cmd.OutOrStdout(), report)
		default:
			printGenerated(cmd, report, options)
		}
		if err == nil && options.Check && len(report.Files)+len(report.Weakened) > 0 {
			return errFindings
		}
		return err
	}
	return cmd
}

// judgeGenerate gives a refusal its exit code.
func judgeGenerate(err error) error {
	if errors.Is(err, generate.ErrRefused) {
		return refused(err)
	}
	return err
}

// failedReport has the keys of any other, so that a program reads both alike.
func failedReport(err error) generate.Report {
	report := generate.Report{Files: []string{}, Summary: []string{}, Notices: diag.Problems{}, Weakened: []verify.Finding{}}
	problems, ok := errors.AsType[diag.Problems](err)
	if !ok {
		problems.Add(diag.Pos{}, connect.Describe(err), "")
	}
	for _, p := range problems {
		report.Problems.Add(p.Pos, withoutSecret(p.Cause), withoutSecret(p.Fix))
	}
	return report
}

func printGenerated(cmd *cobra.Command, report generate.Report, options generate.Options) {
	for _, notice := range report.Notices {
		cmd.PrintErrln("note:", terminal.Line(notice.String()))
	}
	for _, finding := range report.Weakened {
		cmd.PrintErrln("note:", terminal.Line(finding.Problem))
		printMend(cmd.ErrOrStderr(), finding)
	}
	for _, line := range report.Summary {
		cmd.Println(terminal.Line(line))
	}
	verb := "Wrote"
	if options.Check {
		verb = "Stale: generate would write"
	}
	for _, path := range report.Files {
		cmd.Println(verb, terminal.Line(path))
	}

	switch {
	case len(report.Weakened) > 0:
		cmd.Println("The schema is less governed than the charter says, in ways that only a migration of your own can mend. See the notes.")
	case len(report.Files) == 0:
		cmd.Println("Everything is up to date.")
	case len(options.Detach) > 0:
		cmd.Println("Add your own migration now, then run generate again. In between, only the owner sees these tables' rows.")
	}
}
