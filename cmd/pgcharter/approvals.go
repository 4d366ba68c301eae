package main

import (
	"cmp"
	"fmt"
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
		Use:   "show REQUEST",
		Short: "Show a request: what it changes, its seats, votes and comments",
		Long: `Shows a request with its thread. Each row that you can view is printed as a diff,
with its child rows. Of more than 20 rows it prints a summary and samples.`,
		Example: "  pgcharter show APR-042\n  pgcharter show APR-042 --page 2\n  pgcharter show 42 --all --format json",
		Args:    cobra.ExactArgs(1),
	}
	var extent desk.Extent
	cmd.Flags().IntVar(&extent.Page, "page", 0, "print the 20 rows of this `PAGE`, counted from 1")
	cmd.Flags().BoolVar(&extent.IsWhole, "all", false, "print every row, or with --page every child row of that page")
	return atDesk(cmd, func(d desk.Desk, format *format, args []string) error {
		if cmd.Flags().Changed("page") && extent.Page < 1 {
			return usageError(cmd, "pages are counted from 1")
		}
		request, err := d.Show(cmd.Context(), args[0], extent)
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
		Short: "Vote for requests",
		Long:  "Votes for each request in turn. The vote that fills a request's last seat applies it.\nExits 1 if a vote is refused, or a request ends stale or failed. The other votes stand.",
		Example: `  pgcharter approve APR-042 --reason "checked against the invoice"
  pgcharter approve 43 44 47`,
	})
}

func rejectCommand() *cobra.Command {
	return voteCommand("reject", &cobra.Command{
		Short:   "Vote against requests, which ends them",
		Long:    "Votes against each request in turn. One eligible voter's reject ends it.",
		Example: `  pgcharter reject APR-042 --reason "wrong account"`,
	})
}

func voteCommand(decision string, cmd *cobra.Command) *cobra.Command {
	cmd.Use, cmd.Args = decision+" REQUEST...", cobra.MinimumNArgs(1)
	reason := cmd.Flags().String("reason", "", "why, as `TEXT` that is kept with the vote")
	return atDesk(cmd, func(d desk.Desk, format *format, codes []string) error {
		requests, err := forEachRequest(cmd, format, codes, func(code string) (desk.Request, error) {
			return d.Vote(cmd.Context(), code, decision, *reason)
		})
		cameToNothing := func(r desk.Request) bool {
			return !slices.Contains([]string{"pending", "approved", "applied"}, r.Status)
		}
		if err == nil && decision == "approve" && slices.ContainsFunc(requests, cameToNothing) {
			return errFindings
		}
		return err
	})
}

// forEachRequest acts on each request in a transaction of its own, and goes on after a refusal.
func forEachRequest(cmd *cobra.Command, format *format, codes []string, act func(code string) (desk.Request, error)) ([]desk.Request, error) {
	if len(codes) == 1 {
		request, err := act(codes[0])
		if err != nil {
			return nil, err
		}
		return []desk.Request{request}, printStanding(cmd, format, request)
	}

	codes, err := desk.Codes(codes)
	if err != nil {
		return nil, usageError(cmd, err.Error())
	}
	done := []desk.Request{}
	for _, code := range codes {
		request, failure := act(code)
		if failure == nil {
			if done = append(done, request); !format.isJSON() {
				cmd.Println(request.Standing())
			}
			continue
		}
		if err = fmt.Errorf("%s: %w", code, failure); !desk.IsRefusal(err) && !isRefusal(err) {
			break
		}
		conclude(cmd.Context(), cmd.ErrOrStderr(), err)
		err = errFindings
	}
	if format.isJSON() {
		err = cmp.Or(terminal.JSON(cmd.OutOrStdout(), map[string][]desk.Request{"requests": done}), err)
	}
	return done, err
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
		if desk.IsRefusal(err) {
			return refused(err)
		}
		return err
	}
	return cmd
}
