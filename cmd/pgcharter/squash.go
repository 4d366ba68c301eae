package main

import (
	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func squashCommand() *cobra.Command {
	var options generate.SquashOptions
	cmd := &cobra.Command{
		Use:   "squash DUMP",
		Short: "Replace the migrations with one, made from a dump of the schema",
		Long: `A schema-only dump has the kit's tables without their rows, so nothing built from it works.
This takes your own statements from DUMP, and adds the charter's rules from charter.lock.

The result replaces every migration but the kit's, under the last one's version, once it
has been tried on a throwaway Postgres. The old files are deleted. With --out the folder
stays as it is, and the result is a script for an empty database, with the kit in it.`,
		Example: `  pg_dump --schema-only --no-owner "$DATABASE_URL" > schema.sql
  pgcharter squash schema.sql
  pgcharter squash db/structure.sql --out db/structure.sql   # for rails db:schema:load`,
		Args: cobra.ExactArgs(1),
	}
	cmd.Flags().StringVar(&options.Out, "out", "", "leave the folder, and write a script for an empty database to this `FILE`")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("out") && options.Out == "" { // --out "$UNSET" must not rewrite the folder
			return usageError(cmd, "the name after --out is empty")
		}
		options.CharterFile, options.Dump, options.Progress = charterPath(cmd), args[0], progress(cmd)
		report, err := generate.Squash(cmd.Context(), options)
		if err != nil {
			return judgeGenerate(err)
		}
		for _, notice := range report.Notices {
			cmd.PrintErrln("note:", terminal.Line(notice.String()))
		}
		for _, path := range report.Removed {
			cmd.Println("Removed", terminal.Line(path))
		}
		for _, path := range report.Written {
			cmd.Println("Wrote", terminal.Line(path))
		}
		return nil
	}
	return cmd
}
