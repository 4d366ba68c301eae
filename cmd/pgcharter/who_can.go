package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/terminal"
	"github.com/pgcharter/pgcharter/internal/why"
)

func whoCanCommand() *cobra.Command {
	var question why.Who
	cmd := &cobra.Command{
		Use:   "who-can VERB TABLE",
		Short: "List who can use a verb on a table or a row, now or at a past time",
		Long: `Lists each principal that may view, insert, update, delete, edit, approve, delegate or
escalate, with the role and the grant that allow it. Without --row it lists whoever may on
some row. Notes under the list say what the answer cannot know.

Services, observers and the tables' owner are not principals, and are not listed. It needs
an administrator's or an auditor's login.`,
		Example: `  pgcharter who-can approve public.expense
  pgcharter who-can view public.expense --row id=42
  pgcharter who-can view public.expense --row id=42 --at 2026-03-31T17:00Z`,
		Args: cobra.ExactArgs(2),
	}
	addDBFlag(cmd)
	format := addFormatFlag(cmd)
	cmd.Flags().StringArrayVar(&question.Row, "row", nil, "ask about the row with this key, one `COLUMN=VALUE` for each of its columns")
	cmd.Flags().StringVar(&question.At, "at", "", "ask about this `TIME` in the past")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		question.Verb, question.Resource = args[0], args[1]
		able, err := question.Ask(cmd.Context(), target(cmd))
		if err != nil {
			return err
		}
		if format.isJSON() {
			return terminal.JSON(cmd.OutOrStdout(), able)
		}
		return printAble(cmd, question, able)
	}
	return cmd
}

func printAble(cmd *cobra.Command, question why.Who, able why.Able) error {
	if able.At.Valid {
		cmd.Print("At ", able.At.Time.UTC().Format("2006-01-02 15:04:05 UTC"), ":\n\n")
	}
	heading, extent := "Rows", map[bool]string{true: "all", false: "some"}
	if len(question.Row) > 0 {
		heading, extent = "Certain", map[bool]string{true: "yes", false: "no"}
	}
	rows := make([][]string, len(able.Principals))
	for i, p := range able.Principals {
		grant := p.GrantID.String()
		switch {
		case p.DelegatedBy != "":
			grant += ", delegated by " + p.DelegatedBy
		case grant == "" && p.RoleCode != "":
			grant = "membership"
		}
		rows[i] = []string{cmp.Or(p.PrincipalID, "(any session)"), cmp.Or(p.RoleCode, "(needs none)"), p.Scope, extent[p.IsCertain], p.Terms, grant}
	}

	if len(rows) == 0 {
		cmd.Println("No principal.")
	} else if err := terminal.Table(cmd.OutOrStdout(), []string{"Principal", "Role", "Scope", heading, "Limited to", "Grant"}, rows); err != nil {
		return err
	}
	for _, limit := range able.Limits {
		cmd.Print("\nNote: ", terminal.Line(limit), ".\n")
	}
	return nil
}
