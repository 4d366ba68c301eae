package main

import (
	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/demo"
)

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Run the whole story on a throwaway Postgres",
		Long: `Generates and migrates the expenses example on a private Postgres, runs statements as
staff, a lead and an AI agent, takes a change through approval, and prints what the
database answers. It touches no database or file of yours.`,
		Example: "  pgcharter demo",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return demo.Run(cmd.Context(), cmd.OutOrStdout(), progress(cmd))
		},
	}
}
