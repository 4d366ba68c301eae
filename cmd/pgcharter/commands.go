package main

import "github.com/spf13/cobra"

// commands lists every command under its heading, in the order of the help. Each has a file of its own.
func commands() []section {
	return []section{
		{"Build:", []*cobra.Command{
			demoCommand(),
			initCommand(),
			generateCommand(),
			migrateCommand(),
			squashCommand(),
		}},
		{"Check:", []*cobra.Command{
			lintCommand(),
			verifyCommand(),
			whyCommand(),
			whoCanCommand(),
			proveCommand(),
			reportCommand(),
		}},
		{"Approve:", []*cobra.Command{
			proposeCommand(),
			inboxCommand(),
			showCommand(),
			commentCommand(),
			approveCommand(),
			rejectCommand(),
			withdrawCommand(),
			escalateCommand(),
			requestRoleCommand(),
			cockpitCommand(),
		}},
		{"Serve agents:", []*cobra.Command{
			agentCommand(),
			mcpCommand(),
		}},
		{"Operate:", []*cobra.Command{
			sweepCommand(),
			notifyCommand(),
			auditCommand(),
			historyCommand(),
			extensionCommand(),
			// sweep, directus
			// extension, directus
			directusCommand(),
			// sweep, extension
		}},
	}
}
