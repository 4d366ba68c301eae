package main

import (
	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/connect"
)

// kitNeed is asked for every connection, so a new command needs this program's own kit unless it is listed here.
func kitNeed(cmd *cobra.Command) connect.KitNeed {
	for cmd.HasParent() && cmd.Parent().HasParent() {
		cmd = cmd.Parent()
	}
	switch cmd.Name() {
	case "init", "lint":
		return connect.AnyKit
	case "verify": // reports any other kit as a finding, and compares nothing with it
		return connect.AnyKit
	case "generate", "migrate":
		return connect.NoNewerKit
	}
	return connect.CurrentKit
}
