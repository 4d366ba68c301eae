package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/directus"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func printDirectusReport(cmd *cobra.Command, format *format, report directus.Report, printChanges func(*cobra.Command, directus.Report)) error {
	if format.isJSON() {
		return terminal.JSON(cmd.OutOrStdout(), report)
	}
	printChanges(cmd, report)

	leftOut := make([]string, len(report.LeftOut))
	for i, omission := range report.LeftOut {
		if leftOut[i] = omission.What; len(omission.Policies) > 0 {
			leftOut[i] += " (for " + directus.Some(omission.Policies) + ")"
		}
	}
	printDirectusList(cmd, "Left out of Directus:", leftOut)
	printDirectusList(cmd, "Notes:", report.Notes)
	printDirectusList(cmd, "Beyond the charter, and not pgcharter's to change:", report.Findings)
	printDirectusList(cmd, "Apply will refuse:", report.Conflicts)
	return nil
}

func printDirectusList(cmd *cobra.Command, heading string, lines []string) {
	if len(lines) > 0 {
		cmd.Printf("\n%s\n", heading)
	}
	for _, line := range lines {
		cmd.Printf("  %s\n", terminal.Line(line))
	}
}

func printDirectusPlan(cmd *cobra.Command, report directus.Report) {
	printDirectusDiff(cmd, report, "Would add %d, rewrite %d and remove %d.\n")
}

func printDirectusApplied(cmd *cobra.Command, report directus.Report) {
	printDirectusDiff(cmd, report, "Added %d, rewrote %d and removed %d.\n")
}

func printDirectusDiff(cmd *cobra.Command, report directus.Report, summary string) {
	if len(report.Changes) == 0 {
		cmd.Println("Nothing to change.")
		return
	}
	counts := map[string]int{}
	for _, change := range report.Changes {
		sign := "-"
		switch change.State {
		case directus.Missing:
			sign = "+"
		case directus.Differs:
			sign = "~"
		default:
		}
		counts[sign]++
		printDirectusChange(cmd, sign, change)
	}
	cmd.Printf(summary, counts["+"], counts["~"], counts["-"])
}

func printDirectusDrift(cmd *cobra.Command, report directus.Report) {
	for _, change := range report.Changes {
		printDirectusChange(cmd, fmt.Sprintf("%-9s", change.State), change)
	}
	if report.IsClean() {
		cmd.Printf("Directus %s matches the charter.\n", terminal.Line(report.Version))
	} else if len(report.Changes) > 0 {
		cmd.Println("Run pgcharter directus apply to mend these.")
	}
}

func printDirectusChange(cmd *cobra.Command, label string, change directus.Change) {
	text := change.Subject
	if change.Detail != "" {
		text += " (" + change.Detail + ")"
	}
	cmd.Printf("%s %-10s %s\n", label, change.Kind, terminal.Line(text))
}
