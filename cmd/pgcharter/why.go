package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/terminal"
	"github.com/pgcharter/pgcharter/internal/why"
)

func whyCommand() *cobra.Command {
	var question why.Question
	cmd := &cobra.Command{
		Use:   "why PRINCIPAL VERB TABLE",
		Short: "Explain one access decision",
		Long: `Asks the database whether a principal may view, insert, update, delete, edit, approve,
delegate or escalate, and lists each permission that allows, denies or misses. Exits 1
when the answer is no. edit asks for both insert and update.

A permission's condition is judged on the stored row, or on the columns in the attribute
row. This session has no claims, so charter.claim gives NULL. A write can still be refused
for the values that it sets: by a permission's check or columns, by may_grant or by a gate.

An administrator or auditor can ask about anyone; a bound login, about its own principal.
An empty PRINCIPAL stands for a session with none, which holds only the anonymous role.`,
		Example: `  pgcharter why ada edit public.expense --row id=42
  pgcharter why ada view public.expense --attr department=5 --attr owner=ada
  pgcharter why '' view public.document --attr project=7 --attr row='{"is_public": true}'`,
		Args: cobra.ExactArgs(3),
	}
	addDBFlag(cmd)
	format := addFormatFlag(cmd)
	cmd.Flags().StringArrayVar(&question.Row, "row", nil, "ask about the stored row with this key, one `COLUMN=VALUE` for each of its columns")
	cmd.Flags().StringArrayVar(&question.Attributes, "attr", nil, "ask about a row with this `NAME=VALUE`: owner, assignee, state, a scope kind, or row with a JSON object of columns")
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
	who := cmp.Or(question.Principal, "a session with no principal")
	verdict := "No: " + who + " may not "
	if answer.Allowed {
		verdict = "Yes: " + who + " may "
	}
	cmd.Print(terminal.Line(verdict+question.Verb+" that row of "+question.Resource), ".\n\n")

	rows := make([][]string, len(answer.Reasons))
	for i, reason := range answer.Reasons {
		rows[i] = []string{reason.Outcome, reason.RoleCode, reason.Scope, reason.Permission, reason.Reason}
	}
	return terminal.Table(cmd.OutOrStdout(), []string{"Outcome", "Role", "Scope", "Permission", "Because"}, rows)
}
