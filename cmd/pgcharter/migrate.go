package main

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func migrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "migrate",
		Short: "Apply, undo or list the migrations in the charter's folder",
		Long: `Runs goose on the charter's migrations folder. The history is goose's own table,
goose_db_version, so this command and the stock goose command can take turns.
For a charter with another format, it only names the runner to use.

Connect directly, not through a pooler in transaction mode: a session lock keeps
two runs apart.`,
		Example: `  pgcharter migrate up --db postgres://dba@localhost/app
  pgcharter migrate status --format json
  pgcharter migrate down`,
	}
	addDBFlag(cmd)
	cmd.AddCommand(migrateUpCommand(), migrateDownCommand(), migrateStatusCommand())
	return cmd
}

func migrateUpCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "up",
		Short:   "Apply every pending migration",
		Long:    "Applies every pending migration, each in its own transaction. One that fails is\nrolled back, and those before it stay applied.",
		Example: "  pgcharter migrate up --db postgres://dba@localhost/app",
		RunE: withMigrateOptions(func(cmd *cobra.Command, options migrate.Options) error {
			steps, err := migrate.Up(cmd.Context(), options)
			printSteps(cmd, "Applied", steps)
			if err == nil && len(steps) == 0 {
				cmd.Println("The database is up to date.")
			}
			return err
		}),
	}
}

func migrateDownCommand() *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:     "down",
		Short:   "Undo the latest migration",
		Long:    "Undoes the latest migration. One that would destroy requests or log entries\nrefuses, unless you give --force.",
		Example: "  pgcharter migrate down\n  pgcharter migrate down --force",
		RunE: withMigrateOptions(func(cmd *cobra.Command, options migrate.Options) error {
			steps, err := migrate.Down(cmd.Context(), options, force)
			printSteps(cmd, "Undid", steps)
			if err == nil && len(steps) == 0 {
				cmd.Println("No migration is applied.")
			}
			return err
		}),
	}
	cmd.Flags().BoolVar(&force, "force", false, "go on even if requests or log entries are destroyed")
	return cmd
}

func migrateStatusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "List the migrations and whether each is applied",
		Long: `Lists each migration as applied, pending, or missing (applied, but with no file).
It changes nothing, and exits 1 if the database is newer than the folder.`,
		Example: "  pgcharter migrate status --format json",
	}
	format := addFormatFlag(cmd)
	cmd.RunE = withMigrateOptions(func(cmd *cobra.Command, options migrate.Options) error {
		history, err := migrate.Status(cmd.Context(), options)
		if err != nil {
			return err
		}
		if format.isJSON() {
			err = terminal.JSON(cmd.OutOrStdout(), map[string]migrate.History{"migrations": history})
		} else {
			err = printHistory(cmd, history)
		}
		return errors.Join(err, history.CheckNotNewer())
	})
	return cmd
}

func withMigrateOptions(run func(*cobra.Command, migrate.Options) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		charter, err := loadCharter(cmd)
		if err != nil {
			return err
		}
		if charter.Format != layout.RunGoose {
			return fmt.Errorf("migrate runs only goose folders, and %s says format: %s; use %s", charter.File, charter.Format, charter.Format.Command(charter.Migrations))
		}
		err = run(cmd, migrate.Options{Dir: charter.Migrations, Target: target(cmd), Progress: progress(cmd)})
		if errors.Is(err, migrate.ErrOutOfStep) {
			return refused(err)
		}
		return err
	}
}

func printSteps(cmd *cobra.Command, verb string, steps []migrate.Step) {
	for _, step := range steps {
		remark := step.Duration.Round(time.Millisecond).String()
		if step.Empty {
			remark = "it has no statements for this direction"
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s %s (%s)\n", verb, terminal.Line(step.File), remark)
	}
}

func printHistory(cmd *cobra.Command, history migrate.History) error {
	rows := make([][]string, len(history))
	for i, migration := range history {
		rows[i] = []string{strconv.FormatInt(migration.Version, 10), string(migration.State), migration.AppliedAt, migration.File}
	}
	return terminal.Table(cmd.OutOrStdout(), []string{"Version", "State", "Applied at", "File"}, rows)
}
