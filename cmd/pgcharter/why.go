package main

import (
	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/terminal"
	"github.com/pgcharter/pgcharter/internal/why"
)

func whyCommand() *cobra.Command {
	var question why.Question
	cmd := &cobra.Command{
		Use:   "why PRINCIPAL VERB TABLE",
		Short: "Explain one access decision",
		Long: `Asks the database whether a principal may view, edit, approve, delegate or escalate,
and lists each permission that allows, denies or misses. Exits 1 when the answer is no.

An administrator can ask about anyone; a bound login, about its own principal.`,
		Example: `  pgcharter why ada edit public.expense --row id=42
  pgcharter why ada view public.expense --attr department=5 --attr owner=ada`,
		Args: cobra.ExactArgs(3),
	}
	addDBFlag(cmd)
	format := addFormatFlag(cmd)
	cmd.Flags().StringArrayVar(&question.Row, "row", nil, "ask about the stored row with this key, one `COLUMN=VALUE` for each of its columns")
	cmd.Flags().StringArrayVar(&question.Attributes, "attr", nil, "ask about a row with this `NAME=VALUE`: owner, assignee, state or a scope kind")
	cmd.MarkFlagsMutuallyExclusive("row", "attr")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		question.Principal, question.Verb, question.Resource = args[0], args[1], args[2]
		answer, err := why.Ask(cmd.Context(), target(cmd), question)
		if err != nil {
			return err
		}
		if format.isJSON() {
			err = terminal.JSON(cmd.OutOrStdout(), answer)
		} else {
			err = printAnswer(cmd, question, answer)
		}
		if err == nil && !answer.Allowed {
			return errFindings
		}
		return err
	}
	return cmd
}

func printAnswer(cmd *cobra.Command, question why.Question, answer why.Answer) error {
	verdict := "No: " + question.Principal + " may not "
	if answer.Allowed {
		verdict = "Yes: " + question.Principal + " may "
	}
	cmd.Print(terminal.Line(verdict+question.Verb+" that row of "+question.Resource), ".\n\n")

	rows := make([][]string, len(answer.Reasons))
	for i, reason := range answer.Reasons {
		rows[i] = []string{reason.Outcome, reason.RoleCode, reason.Scope, reason.Permission, reason.Reason}
	}
	return terminal.Table(cmd.OutOrStdout(), []string{"Outcome", "Role", "Scope", "Permission", "Because"}, rows)
}
