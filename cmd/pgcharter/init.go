package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/starter"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func initCommand() *cobra.Command {
	var schemas []string
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Draft a charter from the tables of a database",
		Long: `Reads the database's catalog, and none of its rows, and writes a commented charter.
Users, tenants, members, owners and parents are guessed from names and foreign keys.
It never overwrites a file.`,
		Example: "  pgcharter init --db postgres://dba@localhost/app\n  pgcharter init --schema sales --schema hr",
	}
	addDBFlag(cmd)
	cmd.Flags().StringArrayVar(&schemas, "schema", nil, "take only the tables of this `SCHEMA`")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		path := charterPath(cmd)
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s exists; move it, or name another file with -f", path)
		}
		draft, err := starter.WriteFrom(cmd.Context(), target(cmd), schemas, filepath.Dir(path))
		if err != nil {
			return err
		}
		if err := atomicfile.WriteAll(atomicfile.File{Path: path, Content: []byte(draft.YAML)}); err != nil {
			return err
		}
		cmd.Printf("Wrote %s (tables: %d). Check its guesses, then run pgcharter generate, with --db unless your folder creates these tables.\n",
			terminal.Line(path), draft.Tables)
		return nil
	}
	return cmd
}
