package main

import (
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/mcp"
)

var defaultLimits = mcp.Limits{Rows: 200, Bytes: 50_000, Time: 10 * time.Second}

func mcpCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mcp",
		Short: "Serve the database to an AI agent over MCP",
		Long: `Speaks the Model Context Protocol on standard input and output. The agent reads its
scope, writes what it may, and proposes the rest. It runs only on a login that is
bound to an agent, such as one that pgcharter agent add has made.`,
		Example: "  pgcharter mcp --db postgres://refund_bot@localhost/app --max-rows 50",
	}
	addDBFlag(cmd)
	var limits mcp.Limits
	cmd.Flags().IntVar(&limits.Rows, "max-rows", defaultLimits.Rows, "the most `ROWS` in a result")
	cmd.Flags().IntVar(&limits.Bytes, "max-bytes", defaultLimits.Bytes, "the most `BYTES` of rows in a result")
	cmd.Flags().DurationVar(&limits.Time, "timeout", defaultLimits.Time, "how long a call may take, as a `DURATION` such as 30s")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		switch {
		case limits.Rows < 1 || limits.Rows > 100_000:
			return usageError(cmd, "--max-rows must be from 1 to 100000")
		case limits.Bytes < 1000 || limits.Bytes > 4_000_000:
			return usageError(cmd, "--max-bytes must be from 1000 to 4000000")
		case limits.Time < time.Second || limits.Time > time.Hour:
			return usageError(cmd, "--timeout must be from 1s to 1h")
		}
		server, err := mcp.Open(cmd.Context(), target(cmd), limits)
		if err != nil {
			return err
		}
		return server.Serve(cmd.Context(), strings.Fields(version())[0], cmd.InOrStdin(), cmd.OutOrStdout())
	}
	return cmd
}
