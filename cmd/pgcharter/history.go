package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/history"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func historyCommand() *cobra.Command {
	var (
		row     history.Row
		at      string
		fromLog bool
	)
	cmd := &cobra.Command{
		Use:   "history TABLE --row COLUMN=VALUE",
		Short: "Show who changed a row, or the row as it was",
		Long: `Lists each recorded insert, update and delete of one row, oldest first, with who made
it and under which request. The table needs "history: true" in the charter, except for
--log. Exits 1 when there is nothing to show.

Administrators and auditors can ask about any row, a deleted one too. Anyone else can
ask about a row that they can view now, and sees no hidden column.`,
		Example: `  pgcharter history public.expense --row id=42
  pgcharter history public.expense --row id=42 --at 2026-03-31T17:00Z
  pgcharter history public.expense --row id=42 --log`,
		Args: cobra.ExactArgs(1),
	}
	addDBFlag(cmd)
	format := addFormatFlag(cmd)
	cmd.Flags().StringArrayVar(&row.Key, "row", nil, "the row's key, one `COLUMN=VALUE` for each of its columns")
	cmd.Flags().StringVar(&at, "at", "", "show the row as it was at this `TIME`")
	cmd.Flags().BoolVar(&fromLog, "log", false, "list the log's entries about the row, for administrators and auditors")
	cmd.MarkFlagsOneRequired("row")
	cmd.MarkFlagsMutuallyExclusive("at", "log")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		row.Table = args[0]
		switch {
		case fromLog:
			entries, err := row.Entries(cmd.Context(), target(cmd))
			return printPast(cmd, format, entries, err, history.PrintEntries, "The log has no entry about that row.")
		case cmd.Flags().Changed("at"):
			values, err := row.At(cmd.Context(), target(cmd), at)
			return printPast(cmd, format, values, err, history.PrintValues, "No row that you can see had that key at that time.")
		}
		changes, err := row.Changes(cmd.Context(), target(cmd))
		return printPast(cmd, format, changes, err, history.PrintChanges, "No change is on record for a row with that key that you can see.")
	}
	return cmd
}

func printPast[T []history.Entry | []history.Change | history.Values](
	cmd *cobra.Command, format *format, answer T, err error, asText func(io.Writer, T) error, whenEmpty string,
) error {
	switch {
	case err != nil:
	case format.isJSON():
		err = terminal.JSON(cmd.OutOrStdout(), answer)
	case len(answer) == 0:
		cmd.Println(whenEmpty)
	default:
		err = asText(cmd.OutOrStdout(), answer)
	}
	if err == nil && len(answer) == 0 {
		return errFindings
	}
	return err
}
