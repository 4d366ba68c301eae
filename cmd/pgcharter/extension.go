package main

import (
	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/extension"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func extensionCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:   "extension --out DIR",
		Short: "Write the kit as a Postgres extension",
		Long: `Writes the control file and the scripts for CREATE EXTENSION pgcharter and
ALTER EXTENSION pgcharter UPDATE. Put them on every server, standbys too. With
"kit: extension" in the charter, generated migrations use them.

Managed hosts take no extension files; there, keep the default of plain migrations.`,
		Example: `  sudo pgcharter extension --out "$(pg_config --sharedir)/extension"`,
	}
	cmd.Flags().StringVar(&dir, "out", "", "the `DIR` to write to")
	cobra.CheckErr(cmd.MarkFlagDirname("out"))

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if dir == "" {
			return usageError(cmd, "name a folder with --out")
		}
		paths, err := extension.Write(dir)
		if err != nil {
			return err
		}
		for _, path := range paths {
			cmd.Println("Wrote", terminal.Line(path))
		}
		return nil
	}
	return cmd
}
