package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/desk"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func inboxCommand() *cobra.Command {
	const latest = 100
	var mine bool
	cmd := &cobra.Command{
		Use:     "inbox",
		Short:   "List the requests that wait for your vote",
		Long:    "Lists the pending requests that you can vote on and have not, oldest first.",
		Example: "  pgcharter inbox --db postgres://ada@localhost/app\n  pgcharter inbox --mine --format json",
	}
	cmd.Flags().BoolVar(&mine, "mine", false, "list the latest 100 requests that you proposed instead")
	return atDesk(cmd, func(d desk.Desk, format *format, _ []string) (err error) {
		var requests []desk.Request
		none := "No request waits for your vote."
		if mine {
			none = "You have proposed nothing."
			requests, err = d.Mine(cmd.Context(), latest)
		} else {
			requests, err = d.Inbox(cmd.Context())
		}
		switch {
		case err != nil:
			return err
		case format.isJSON():
			return terminal.JSON(cmd.OutOrStdout(), map[string][]desk.Request{"requests": requests})
		case len(requests) == 0:
			cmd.Println(none)
			return nil
		}
		return desk.PrintList(cmd.OutOrStdout(), requests)
	})
}

func showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show REQUEST",
		Short:   "Show a request: what it changes, its seats and its votes",
		Long:    "Shows a request. A row change is printed as a diff, if you can view the row.",
		Example: "  pgcharter show APR-042\n  pgcharter show 42 --format json",
		Args:    cobra.ExactArgs(1),
	}
	return atDesk(cmd, func(d desk.Desk, format *format, args []string) error {
		request, err := d.Show(cmd.Context(), args[0])
		switch {
		case err != nil:
			return err
		case format.isJSON():
			return terminal.JSON(cmd.OutOrStdout(), request)
		}
		return request.Print(cmd.OutOrStdout())
	})
}

func approveCommand() *cobra.Command {
	return voteCommand("approve", &cobra.Command{
		Short:   "Vote for a request",
		Long:    "Votes for a request. The vote that fills its last seat applies the change.\nExits 1 if the request then ends stale or failed.",
		Example: `  pgcharter approve APR-042 --reason "checked against the invoice"`,
	})
}

func rejectCommand() *cobra.Command {
	return voteCommand("reject", &cobra.Command{
		Short:   "Vote against a request, which ends it",
		Long:    "Votes against a request. One eligible voter's reject ends it.",
		Example: `  pgcharter reject APR-042 --reason "wrong account"`,
	})
}

func voteCommand(decision string, cmd *cobra.Command) *cobra.Command {
	cmd.Use, cmd.Args = decision+" REQUEST", cobra.ExactArgs(1)
	reason := cmd.Flags().String("reason", "", "why, as `TEXT` that is kept with the vote")
	return atDesk(cmd, func(d desk.Desk, format *format, args []string) error {
		request, err := d.Vote(cmd.Context(), args[0], decision, *reason)
		if err != nil {
			return err
		}
		if err := printStanding(cmd, format, request); err != nil {
			return err
		}
		if decision == "approve" && !slices.Contains([]string{"pending", "approved", "applied"}, request.Status) {
			return errFindings
		}
		return nil
	})
}

func escalateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "escalate REQUEST|TABLE",
		Short: "Send a matter to the next role up",
		Long: `Sends a matter about a request, a table or one of its rows to the next role above
yours that has another human in scope. If there is none, an issue opens for the
administrators.`,
		Example: `  pgcharter escalate APR-042 --reason "nobody has voted for a week"
  pgcharter escalate public.expense --row id=42 --reason "this looks like a duplicate"`,
		Args: cobra.ExactArgs(1),
	}
	reason := cmd.Flags().String("reason", "", "the matter, as `TEXT` (required)")
	row := cmd.Flags().StringArray("row", nil, "the row's key, one `COLUMN=VALUE` for each of its columns")
	cobra.CheckErr(cmd.MarkFlagRequired("reason"))
	return atDesk(cmd, func(d desk.Desk, format *format, args []string) error {
		escalation, err := d.Escalate(cmd.Context(), args[0], *row, *reason)
		if err != nil {
			return err
		}
		return printStanding(cmd, format, escalation)
	})
}

func printStanding(cmd *cobra.Command, format *format, request desk.Request) error {
	if format.isJSON() {
		return terminal.JSON(cmd.OutOrStdout(), request)
	}
	cmd.Println(request.Standing())
	return nil
}

// atDesk gives a command the flags that say who acts, and where.
func atDesk(cmd *cobra.Command, run func(d desk.Desk, format *format, args []string) error) *cobra.Command {
	addDBFlag(cmd)
	format := addFormatFlag(cmd)
	as := cmd.Flags().String("as", "", "the `PRINCIPAL` to act as, where the login is a gateway")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		err := run(desk.Desk{Target: target(cmd), As: *as}, format, args)
		if errors.Is(err, desk.ErrNoRequest) || errors.Is(err, desk.ErrNobody) {
			return refused(err)
		}
		return err
	}
	return cmd
}
