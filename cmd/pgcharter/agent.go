package main

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/agent"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/mcp"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

func agentCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "agent",
		Short:   "Give an AI agent a login and a role",
		Example: "  pgcharter agent add refund_bot --role ai_agent --scope department=1",
	}
	addDBFlag(cmd)
	cmd.AddCommand(agentAddCommand())
	return cmd
}

func agentAddCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add NAME",
		Short: "Make an agent's login, principal and grant, and its client's configuration",
		Long: `Makes a login, a principal and a grant that expires, all or none. The MCP client's
configuration goes to a file with mode 0600, and the password in it is never printed.
Run it as an administrator who has CREATEROLE.

For an agent that has its login, it gives the role from now on, in place of an earlier
grant of that role in that scope. The password and the file stay as they are.`,
		Example: `  pgcharter agent add refund_bot --role ai_agent --scope department=1
  pgcharter agent add refund_bot --role ai_agent --scope department=1 --for 8h --new-password`,
		Args: cobra.ExactArgs(1),
	}
	var o agent.Options
	flags := cmd.Flags()
	flags.StringVar(&o.Role, "role", "", "the `ROLE` to grant (required)")
	flags.StringVar(&o.Scope, "scope", "", "where, as `KIND=REFERENCE` or platform (required)")
	flags.StringVar(&o.Duration, "for", "30 days", "how long, as a `DURATION` such as 8h or \"2 days\"")
	flags.StringVar(&o.Login, "login", "", "the database `LOGIN` (default: the one that the agent has, or else NAME)")
	flags.StringVar(&o.File, "out", "", "the `FILE` for the configuration (default: NAME.mcp.json)")
	flags.BoolVar(&o.NewPassword, "new-password", false, "give the agent's login a new password, and write the file again")
	for _, name := range []string{"role", "scope"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if o.File == "-" {
			return usageError(cmd, "the password is never printed, so name a file with --out")
		}
		o.NeedsFile = o.File != ""
		o.Name, o.File = args[0], cmp.Or(o.File, url.PathEscape(args[0])+".mcp.json")
		if o.Program, err = ownPath(); err != nil {
			return err
		}
		added, err := agent.Add(cmd.Context(), target(cmd), o)
		if err != nil {
			return err
		}

		cmd.Println(terminal.Line(fmt.Sprintf("Agent %s holds %s in %s until %s.", o.Name, o.Role, o.Scope, added.ExpiresAt.UTC().Format("2006-01-02 15:04 UTC"))))
		if added.Database == "" {
			cmd.Println(terminal.Line("Its login " + added.Login + " keeps its password, and no file was written. For a new password and file, add --new-password."))
			return nil
		}
		cmd.Println(terminal.Line("Wrote " + o.File + " for its MCP client. It holds the password of login " + added.Login + ", so keep it out of version control."))
		if _, err := mcp.Open(cmd.Context(), connect.Target{URL: added.Database}, defaultLimits); err != nil {
			cmd.PrintErrln("warning: the agent cannot work yet; check pg_hba.conf, and any pooler's list of logins:", withoutSecret(connect.Describe(err)))
		}
		return nil
	}
	return cmd
}

// ownPath is absolute, since clients start with a PATH of their own. It prefers the name on PATH, which is often a link that outlasts upgrades.
func ownPath() (string, error) {
	if path, err := exec.LookPath(os.Args[0]); err == nil {
		return filepath.Abs(path)
	}
	return os.Executable()
}
