package main

import (
	"cmp"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/cockpit"
	"github.com/pgcharter/pgcharter/internal/connect"
)

func cockpitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cockpit",
		Short: "Serve the pages on which people approve requests in a browser",
		Long: `Serves an inbox, each request with its diff and thread, and people's roles. It acts
as whoever has signed in, and the database decides what they see and may do.

For one person on loopback, it prints a link that works once. For a team, it connects
as a gateway and signs people in with OpenID Connect. Register URL/sign-in/callback
with the provider, and set:

  PGCHARTER_OIDC_SECRET      the client's secret, if it has one
  PGCHARTER_COCKPIT_SECRET   32 or more random characters, the same for every copy

People who audit or administer need a second login, which is not a gateway: give
its URL in --admin-db or in PGCHARTER_ADMIN_DB. On your own login with that duty, the
link needs none.

It logs JSON to standard error, and answers /healthz. With the variables of
"pgcharter notify", it sends the notifications too.`,
		Example: `  pgcharter cockpit --db postgres://ada@localhost/app
  pgcharter cockpit --listen :8080 --base-url https://approvals.example.com \
    --oidc-issuer https://login.example.com --oidc-client-id cockpit --oidc-claim email`,
	}
	addDBFlag(cmd)
	var (
		config cockpit.Config
		admin  urlValue
	)
	flags := cmd.Flags()
	flags.StringVar(&config.Listen, "listen", "127.0.0.1:8080", "the `HOST:PORT` to listen on")
	flags.StringVar(&config.BaseURL, "base-url", "", "the `URL` at which people reach the cockpit (default: the address it listens on)")
	flags.StringVar(&config.As, "as", "", "the `PRINCIPAL` whom the link signs in, where the login is a gateway")
	flags.Var(&admin, "admin-db", "the `URL` of an auditor's or administrator's login, for people who have that duty")
	flags.StringVar(&config.Provider.Issuer, "oidc-issuer", "", "the OpenID provider's issuer `URL`")
	flags.StringVar(&config.Provider.ClientID, "oidc-client-id", "", "the cockpit's client `ID` at the provider")
	flags.StringVar(&config.Provider.Claim, "oidc-claim", "sub", "the `CLAIM` that holds a principal's id")
	mail := addMailFlags(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config.Database = target(cmd)
		config.Database.Notices = nil // they would break the log's lines, and may quote values
		config.Admin = connect.Target{URL: cmp.Or(admin.String(), os.Getenv("PGCHARTER_ADMIN_DB")), Kit: config.Database.Kit}
		config.Log = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil))
		config.Secret, config.Provider.ClientSecret = os.Getenv("PGCHARTER_COCKPIT_SECRET"), os.Getenv("PGCHARTER_OIDC_SECRET")
		server, err := cockpit.Open(cmd.Context(), config)
		if err != nil {
			return err
		}
		mail.BaseURL = server.URL()
		stopNotifying, err := notifyAlongside(cmd, *mail, config.Log)
		if err != nil {
			return err
		}
		defer stopNotifying()
		if link := server.Link(); link != "" {
			cmd.Printf("Open this link, which works once:\n\n    %s\n\n", link)
		}
		return server.Serve(cmd.Context())
	}
	return cmd
}
