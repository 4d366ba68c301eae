package main

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/prove"
	"github.com/pgcharter/pgcharter/internal/prove/scenario"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

const usualScenarios = "scenarios.yaml"

func proveCommand() *cobra.Command {
	var (
		options       prove.Options
		files, tables []string
		strict        bool
	)
	cmd := &cobra.Command{
		Use:   "prove",
		Short: "Check that the database behaves as the charter says, and roll back",
		Long: `Acts as each role, service and observer against each table and verb, on a sample of
the rows that are there, and compares what happens with the charter. Then it runs the
scenarios in scenarios.yaml, if that file is beside the charter.

It all happens in one transaction that is rolled back. Rows are locked for a moment,
your triggers fire, and sequences can advance. Give it a login of its own:

    CREATE ROLE prover LOGIN NOINHERIT PASSWORD '...' IN ROLE charter_user, charter_admin;
    SELECT charter.add_admin('prover'), charter.add_gateway('prover');`,
		Example: `  pgcharter prove --db postgres://prover@localhost/app
  pgcharter prove --strict --format junit > prove.xml
  pgcharter prove --table public.expense
  pgcharter prove --only-scenarios --scenarios checks/payroll.yaml`,
	}
	addDBFlag(cmd)
	format := addFormatFlag(cmd, "junit")
	flags := cmd.Flags()
	flags.BoolVar(&strict, "strict", false, "fail on what could not be exercised")
	flags.StringArrayVar(&files, "scenarios", nil, "run the scenarios in this `FILE` (default: "+usualScenarios+" beside the charter)")
	flags.BoolVar(&options.OnlyScenarios, "only-scenarios", false, "run nothing but the scenarios, for which any gateway will do")
	flags.StringArrayVar(&tables, "table", nil, "try only this `TABLE`")
	flags.IntVar(&options.Sample, "sample", prove.DefaultSample, "how many `ROWS` to sample from each table")
	flags.DurationVar(&options.StatementTimeout, "statement-timeout", prove.DefaultStatementTimeout, "give up a statement after this `TIME`")
	flags.DurationVar(&options.LockTimeout, "lock-timeout", prove.DefaultLockTimeout, "give up waiting for a lock after this `TIME`")
	cmd.MarkFlagsMutuallyExclusive("only-scenarios", "table")

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if err := checkProveLimits(options); err != nil {
			return err
		}
		options.Target, options.Progress = target(cmd), progress(cmd)
		if options.Charter, err = loadCharter(cmd); err != nil {
			return err
		}
		if options.Tables, err = charterTables(options.Charter, tables); err != nil {
			return err
		}
		if options.Scenarios, err = loadScenarios(options, files); err != nil {
			return err
		}

		result, err := prove.Run(cmd.Context(), options)
		switch {
		case err != nil:
			return err
		case format.isJSON():
			err = terminal.JSON(cmd.OutOrStdout(), result)
		case format.name == "junit":
			err = result.WriteJUnit(cmd.OutOrStdout(), strict)
		default:
			err = result.WriteText(cmd.OutOrStdout(), strict)
		}
		if err == nil && !result.Holds(strict) {
			return errFindings
		}
		return err
	}
	return cmd
}

func checkProveLimits(options prove.Options) error {
	switch {
	case options.Sample < 1 || options.Sample > prove.MaxSample:
		return fmt.Errorf("--sample takes 1 to %d rows", prove.MaxSample)
	case min(options.StatementTimeout, options.LockTimeout) < time.Millisecond, max(options.StatementTimeout, options.LockTimeout) > 24*time.Hour:
		return errors.New("a timeout must be from 1ms to 24h")
	}
	return nil
}

// charterTables reads the values of --table, each of which the charter must govern or observe.
func charterTables(c *charter.Charter, texts []string) ([]sqltext.Name, error) {
	var known []string
	for _, table := range c.Tables {
		known = append(known, table.String())
	}
	for _, observer := range c.Observers {
		for _, table := range observer.Tables {
			known = append(known, table.String())
		}
	}
	var names []sqltext.Name
	for _, text := range texts {
		name, err := charter.ParseName(text)
		if err != nil {
			return nil, fmt.Errorf("--table: %w", err)
		}
		if !slices.Contains(known, name.String()) {
			return nil, diag.Problems{{Cause: "--table: the charter has no table " + name.String(), Fix: diag.DidYouMean(name.String(), known)}}
		}
		names = append(names, name)
	}
	return names, nil
}

func loadScenarios(options prove.Options, paths []string) ([]*scenario.File, error) {
	isOptional := len(paths) == 0 && !options.OnlyScenarios
	if len(paths) == 0 {
		paths = []string{filepath.Join(filepath.Dir(options.Charter.File), usualScenarios)}
	}
	var files []*scenario.File
	for _, path := range paths {
		file, err := scenario.Load(path, options.Charter)
		switch {
		case err == nil:
			files = append(files, file)
		case !isOptional || !errors.Is(err, fs.ErrNotExist):
			return nil, err
		}
	}
	return files, nil
}
