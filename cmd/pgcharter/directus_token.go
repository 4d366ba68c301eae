package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/directus"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func directusTokenCommand() *cobra.Command {
	var to directus.Delivery
	cmd := &cobra.Command{
		Use:   "token NAME (--out FILE | -- COMMAND...)",
		Short: "Issue or rotate the static token of a service or an observer",
		Long: `Gives a service or an observer a new static token, which ends the one before. The token
goes to a file with mode 0600, or to the standard input of a command, and is never
printed. If the file cannot be written or the command fails, the old token stays.`,
		Example: `  pgcharter directus token importer --out importer.token
  pgcharter directus token importer -- vault kv put secret/importer token=-`,
		Args: func(cmd *cobra.Command, args []string) error {
			switch hasCommand := len(args) > 1; {
			case len(args) == 0 || cmd.ArgsLenAtDash() == 0:
				return errors.New("name a service or an observer")
			case hasCommand && cmd.ArgsLenAtDash() != 1:
				return errors.New("name one service or observer, and put -- before a command")
			case hasCommand == (to.File != "") || to.File == "-":
				return errors.New("a token is never printed, so give either --out FILE or a command after --")
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&to.File, "out", "", "the `FILE` to write the token to")
	server := addDirectusFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		charter, err := loadCharter(cmd)
		if err != nil {
			return err
		}
		to.Command = args[1:]
		output, err := directus.IssueToken(cmd.Context(), charter, server(), args[0], to)
		cmd.PrintErr(terminal.Block(output))
		if err == nil {
			cmd.Printf("Issued a new token for %s. Any earlier one has ended.\n", terminal.Line(args[0]))
		}
		return directusError(err)
	}
	return cmd
}

func directusHookCommand() *cobra.Command {
	var extensions string
	cmd := &cobra.Command{
		Use:     "hook --out DIR",
		Short:   "Write the extension that turns refusals into a readable 403",
		Long:    "Writes a small extension into Directus's extensions folder. With it, a change that\nPostgres refuses is a 403 with the reason, in place of a 500.",
		Example: "  pgcharter directus hook --out /directus/extensions",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if extensions == "" {
				return usageError(cmd, "give Directus's extensions folder with --out")
			}
			dir, err := directus.WriteHook(extensions)
			if err == nil {
				cmd.Printf("Wrote %s. Restart Directus to load it.\n", terminal.Line(dir))
			}
			return err
		},
	}
	cmd.Flags().StringVar(&extensions, "out", "", "Directus's extensions folder, `DIR`")
	return cmd
}
