package main

import (
	"strconv"

	"github.com/jackc/pgx/v5"
	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep",
		Short: "Record expiries, send warnings, scan for unowned objects and chain the log",
		Long: `Calls charter.sweep(). Run it from cron, as an administrator or as a login that
speaks for the scanner. Two runs at once are safe. Whatever has expired stops
working with or without it; the sweep writes the issues and events that say so.

It exits 0 whatever it finds. The view charter.open_issues lists the findings.`,
		Example: "  pgcharter sweep --db postgres://scanner@localhost/app\n  pgcharter sweep --format json",
	}
	addDBFlag(cmd)
	format := addFormatFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx := cmd.Context()
		conn, err := target(cmd).Conn(ctx)
		if err != nil {
			return err
		}
		defer conn.Close(ctx)

		// At a stricter default level, a run that waited for another would be told to retry.
		var done gen.CharterSweepResult
		err = pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) (err error) {
			done, err = gen.New(tx).Sweep(ctx)
			return err
		})
		if err != nil {
			return err
		}
		if format.isJSON() {
			return terminal.JSON(cmd.OutOrStdout(), done)
		}
		return printSweep(cmd, done)
	}
	return cmd
}

func printSweep(cmd *cobra.Command, done gen.CharterSweepResult) error {
	row := func(what string, count int64) []string { return []string{what, strconv.FormatInt(count, 10)} }
	return terminal.Table(cmd.OutOrStdout(), []string{"Swept", "Count"}, [][]string{
		row("Requests expired", done.RequestsExpired),
		row("Exceptions expired or voided", done.ExceptionsEnded),
		row("Exceptions newly due for review", done.ReviewsDue),
		row("Delegations ending soon", done.DelegationsWarned),
		row("Delegations ended", done.DelegationsEnded),
		row("New owner gaps", done.GapsOpened),
		row("Log entries chained", done.EntriesChained),
	})
}
