package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/desk"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/terminal"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

func proposeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "propose",
		Short: "Ask for the changes that some SQL would make",
		Long: `Works out the rows and values that INSERT, UPDATE and DELETE statements would
write, without running them, and asks for those as one request. It prints the
request's code, and where it stands on standard error.`,
		Example: `  pgcharter propose --sql "UPDATE price SET amount = amount * 1.1 WHERE sku LIKE 'A%'" --reason "new tariff"
  pgcharter propose --sql-file order.sql --reason "restock" --dry-run
  pgcharter propose --changes order.json --reason "restock, with 12 boxes" --replaces APR-042`,
	}
	var proposal desk.Proposal
	var extent desk.Extent
	flags := cmd.Flags()
	sql := flags.StringArray("sql", nil, "the `STATEMENTS`; give it again for more")
	sqlFile := flags.String("sql-file", "", "read the statements from a `FILE`, or with - from standard input")
	changesFile := flags.String("changes", "", "read the JSON array of charter.propose_changes from a `FILE`, or with - from standard input")
	flags.StringVar(&proposal.Reason, "reason", "", "why, as `TEXT` for the approvers (required, but for --dry-run)")
	flags.StringVar(&proposal.Replaces, "replaces", "", "withdraw this earlier `REQUEST` of yours, and link the two")
	flags.StringVar(&proposal.IdempotencyKey, "idempotency-key", "", "a `KEY` with which a retry gives the same request")
	flags.BoolVar(&proposal.IsDryRun, "dry-run", false, "print the changes and the seats, and propose nothing")
	flags.BoolVar(&extent.IsWhole, "all", false, "print every row with --dry-run or as JSON, and not samples")

	return atDesk(cmd, func(d desk.Desk, format *format, _ []string) (err error) {
		switch {
		case countChanged(cmd, "sql", "sql-file", "changes") != 1:
			return usageError(cmd, "give one of --sql, --sql-file and --changes")
		case flags.Changed("replaces") && proposal.Replaces == "", flags.Changed("idempotency-key") && proposal.IdempotencyKey == "":
			return usageError(cmd, "--replaces and --idempotency-key cannot be empty")
		case proposal.Reason == "" && !proposal.IsDryRun:
			return usageError(cmd, "say why with --reason")
		case proposal.Reason == "":
			proposal.Reason = "(none yet)"
		}
		switch {
		case flags.Changed("sql"):
			proposal.SQL = strings.Join(*sql, "\n;") // on the next line, where no comment hides it
		case flags.Changed("sql-file"):
			proposal.SQL, err = readInput(cmd, *sqlFile)
		default:
			proposal.Changes, err = readChanges(cmd, *changesFile)
		}
		if err != nil {
			return err
		}

		request, err := d.Propose(cmd.Context(), proposal, extent)
		switch {
		case err != nil:
			return err
		case format.isJSON():
			return terminal.JSON(cmd.OutOrStdout(), request)
		case proposal.IsDryRun:
			return request.Print(cmd.OutOrStdout())
		}
		fmt.Fprintln(cmd.OutOrStdout(), request.RequestCode)
		for _, group := range request.Summary {
			cmd.PrintErrln(group)
		}
		cmd.PrintErrln(request.Standing())
		return nil
	})
}

func countChanged(cmd *cobra.Command, names ...string) (count int) {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			count++
		}
	}
	return count
}

// readInput reads a file, or for - standard input.
func readInput(cmd *cobra.Command, name string) (string, error) {
	if name != "-" {
		return textfile.Read(name)
	}
	data, err := io.ReadAll(io.LimitReader(cmd.InOrStdin(), textfile.MaxBytes+1))
	if err != nil {
		return "", err
	}
	return textfile.Decode(name, data)
}

func readChanges(cmd *cobra.Command, name string) (changes json.RawMessage, err error) {
	text, err := readInput(cmd, name)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal([]byte(text), &changes)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		at := diag.Pos{File: name, Line: 1 + strings.Count(text[:syntax.Offset], "\n")}
		return nil, diag.Problems{{Pos: at, Cause: "this is not JSON: " + syntax.Error(), Fix: "write an array of changes, or give SQL with --sql-file"}}
	}
	return changes, err
}

func commentCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "comment REQUEST TEXT",
		Short:   "Add to a request's thread",
		Long:    "Adds to the thread of a request, which whoever sees its values can read. A comment is never a vote.",
		Example: `  pgcharter comment APR-042 "Is the third line meant to be 12 boxes?"`,
		Args:    cobra.ExactArgs(2),
	}
	return atDesk(cmd, func(d desk.Desk, format *format, args []string) error {
		request, err := d.Comment(cmd.Context(), args[0], args[1])
		if err != nil {
			return err
		}
		return printStanding(cmd, format, request)
	})
}

func withdrawCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "withdraw REQUEST...",
		Short:   "Take back requests of your own",
		Long:    "Ends requests that you proposed. An administrator can withdraw those of a suspended proposer.",
		Example: "  pgcharter withdraw APR-042",
		Args:    cobra.MinimumNArgs(1),
	}
	return atDesk(cmd, func(d desk.Desk, format *format, codes []string) error {
		_, err := forEachRequest(cmd, format, codes, func(code string) (desk.Request, error) { return d.Withdraw(cmd.Context(), code) })
		return err
	})
}

func requestRoleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "request-role ROLE",
		Short:   "Ask for a role that ends by itself",
		Long:    "Asks for a role that the charter makes requestable. Its time counts from the approval.",
		Example: `  pgcharter request-role on_call --scope department=7 --for 4h --reason "incident 881"`,
		Args:    cobra.ExactArgs(1),
	}
	scope := cmd.Flags().String("scope", "", "where, as `KIND=REFERENCE` or platform (required)")
	duration := cmd.Flags().String("for", "", "how long, as a `DURATION` such as 90m, 4h or \"2 days\" (required)")
	reason := cmd.Flags().String("reason", "", "why, as `TEXT` for the approvers (required)")
	for _, name := range []string{"scope", "for", "reason"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	return atDesk(cmd, func(d desk.Desk, format *format, args []string) error {
		request, err := d.RequestRole(cmd.Context(), args[0], *scope, *duration, *reason)
		if err != nil {
			return err
		}
		return printStanding(cmd, format, request)
	})
}
