package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/internal/terminal"
	"github.com/pgcharter/pgcharter/internal/verify"
)

func verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check that a database matches the charter",
		Long: `Compares the database with the charter, charter.lock and the kit, and prints each
difference with the SQL that mends it. Exits 1 if there is one. SQL that could break the
application is commented out and marked REVIEW.

It only reads, so it is safe in production and works on a standby. Connect as the kit's
owner or as a registered administrator.`,
		Example: `  pgcharter verify --db postgres://dba@localhost/app
  pgcharter verify --format sql > mend.sql   # to review, and then run with psql`,
	}
	addDBFlag(cmd)
	format := addFormatFlag(cmd, "sql")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		report, err := verify.Run(cmd.Context(), verify.Options{CharterFile: charterPath(cmd), Target: target(cmd)})
		switch {
		case err != nil:
			return err
		case format.isJSON():
			err = terminal.JSON(cmd.OutOrStdout(), report)
		case format.name == "sql":
			printMends(cmd, report)
		default:
			printVerified(cmd, report)
		}
		if err == nil && len(report.Findings) > 0 {
			return errFindings
		}
		return err
	}
	return cmd
}

func printVerified(cmd *cobra.Command, report verify.Report) {
	for _, note := range report.Notes {
		cmd.PrintErrln("note:", terminal.Line(note))
	}
	for _, finding := range report.Findings {
		cmd.Printf("%s: %s\n", finding.Check, terminal.Line(finding.Problem))
		printMend(cmd.OutOrStdout(), finding)
		cmd.Println()
	}
	switch n := len(report.Findings); n {
	case 0:
		cmd.Println("The database matches the charter.")
	case 1:
		cmd.Println("1 finding.")
	default:
		cmd.Println(n, "findings.")
	}
}

// printMend does not indent the SQL, which would change the function bodies in it.
func printMend(out io.Writer, finding verify.Finding) {
	if finding.SQL != "" {
		fmt.Fprintln(out, mendScript(finding))
	}
	if finding.Advice != "" {
		fmt.Fprintln(out, terminal.Line(sqltext.Comment(finding.Advice)))
	}
}

func printMends(cmd *cobra.Command, report verify.Report) {
	for _, finding := range report.Findings {
		cmd.Println(terminal.Line(sqltext.Comment(strings.TrimSuffix(finding.Problem+"; "+finding.Advice, "; "))))
		cmd.Println(mendScript(finding) + "\n")
	}
}

// mendScript comments out SQL that could break the application, so that it runs only once somebody has chosen to.
func mendScript(finding verify.Finding) string {
	script := terminal.Block(finding.SQL) // which leaves no line break but \n
	if finding.Review == "" {
		return script
	}
	return terminal.Line(sqltext.Comment("REVIEW before you run this: "+finding.Review)) + "\n-- " + strings.ReplaceAll(script, "\n", "\n-- ")
}
