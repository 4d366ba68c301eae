package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/audit"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func auditCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "audit",
		Short:   "Check the log for tampering",
		Example: "  pgcharter audit verify --db postgres://auditor@localhost/app",
	}
	addDBFlag(cmd)
	cmd.AddCommand(auditVerifyCommand())
	return cmd
}

func auditVerifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Recompute the log's hash chain and print its head",
		Long: `Recomputes every hash of the log and of rows' history, and exits 1 if an entry or a
change was edited, removed or moved. It only reads, so a standby will do. The login
must be an administrator or an auditor.

Keep the head that it prints outside the database, and pass it to the next run.
Only that shows a tail that was cut off, or a log rewritten with fresh hashes.`,
		Example: `  pgcharter audit verify
  pgcharter audit verify --head "$(cat last-head)" --format json`,
	}
	var earlier headValue
	cmd.Flags().Var(&earlier, "head", "an earlier `HEAD` that must still be on the chain")
	format := addFormatFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		conn, err := target(cmd).Conn(cmd.Context())
		if err != nil {
			return err
		}
		defer conn.Close(cmd.Context())

		report, err := audit.Verify(cmd.Context(), conn, earlier.head)
		switch {
		case errors.Is(err, audit.ErrNotAReader):
			return refused(err)
		case err != nil:
			return err
		case format.isJSON():
			err = terminal.JSON(cmd.OutOrStdout(), report)
		default:
			printAudit(cmd.OutOrStdout(), report, earlier.head != nil)
		}
		if err == nil && !report.Intact {
			return errFindings
		}
		return err
	}
	return cmd
}

func printAudit(out io.Writer, report audit.Report, hasEarlier bool) {
	if report.Intact {
		fmt.Fprintln(out, "The log is intact.")
	} else {
		fmt.Fprintf(out, "The log does not verify: %s.\n", report.Fault)
	}
	fmt.Fprintf(out, "Entries: %d verified, %d waiting to be chained, %d pruned.\n", report.Verified, report.Waiting, report.Pruned)
	if history := report.History; history != (audit.History{}) {
		fmt.Fprintf(out, "Changes in history: %d verified, %d waiting to be sealed, %d left as a hash, %d batches pruned.\n",
			history.Verified, history.Waiting, history.Erased, history.PrunedSeals)
	}
	if report.Waiting+report.History.Waiting > 0 {
		fmt.Fprintln(out, `No hash covers what is waiting yet. A later writer, or "pgcharter sweep", chains it.`)
	}
	if report.Intact && hasEarlier {
		fmt.Fprintln(out, "The earlier head is on the chain.")
	}
	if report.Intact {
		fmt.Fprintln(out, "Head:", report.Head)
	}
}

// headValue is the value of --head. An empty one is refused, or a lost file would turn the check off.
type headValue struct{ head *audit.Head }

func (*headValue) Type() string { return "string" }

func (v *headValue) String() string {
	if v.head == nil {
		return ""
	}
	return v.head.String()
}

func (v *headValue) Set(text string) error {
	head, err := audit.ParseHead(text)
	v.head = &head
	return err
}
