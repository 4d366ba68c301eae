package demo

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/pgcharter/pgcharter/internal/cockpit"
	"github.com/pgcharter/pgcharter/internal/connect"
)

const requestableRole = `
roles:
  holiday_cover:
    usual_scope: department
    requestable: {rule: low, at_most: 14 days}
    permissions:
      - {verb: [view, edit], resource: public.expense}
`

// Cockpit serves the example, with some requests waiting, until ctx ends. Faults are logged to log.
func Cockpit(ctx context.Context, out io.Writer, log *slog.Logger, progress func(step string)) error {
	return onStage(ctx, progress, func(dba, app connect.Target) error {
		progress("Building the expenses example")
		if err := build(ctx, io.Discard, dba, "\ntables:\n  public.expense:\n", requestableRole+"tables:\n  public.expense:\n    history: true\n"); err != nil {
			return err
		}
		if err := tell(ctx, io.Discard, "sql/waiting.sql", dba, app); err != nil {
			return err
		}
		office := connect.Target{URL: strings.Replace(app.URL, "://app:", "://office:", 1)}
		server, err := cockpit.Open(ctx, cockpit.Config{
			Database: app, Admin: office, Listen: "127.0.0.1:0", Log: log,
			As: "controller", Cast: []string{"staff", "lead", "controller", "president", "auditor"},
		})
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "Open this link, which works once:\n\n    %s\n\nCtrl-C ends the demo and deletes its database.\n", server.Link())
		return server.Serve(ctx)
	})
}
