package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/demo"
)

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run the whole story on a throwaway Postgres",
		Long: `Generates and migrates the expenses example on a private Postgres, runs statements as
staff, a lead and an AI agent, takes a change through approval, and prints what the
database answers. It touches no database or file of yours.`,
		Example: "  pgcharter demo\n  pgcharter demo --cockpit",
	}
	inBrowser := cmd.Flags().Bool("cockpit", false, "keep running with requests waiting, and print a link to approve them in a browser")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *inBrowser {
			log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))
			return demo.Cockpit(cmd.Context(), cmd.OutOrStdout(), log, progress(cmd))
		}
		return demo.Run(cmd.Context(), cmd.OutOrStdout(), progress(cmd))
	}
	return cmd
}
