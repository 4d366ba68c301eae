package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/notify"
)

func notifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "notify --base-url URL",
		Short: "Tell voters what waits, and proposers the outcome, by e-mail and webhook",
		Long: `Sends notifications until it is stopped. Several copies can run at once.
The login must be that of the consumer pgcharter.notify.

Secrets come from these variables, or each from the file that NAME_FILE names:

  PGCHARTER_SMTP_URL        such as smtp://USER@mail.example.com:587, with its password
  PGCHARTER_WEBHOOK_URL     one URL, or several with blanks between
  PGCHARTER_WEBHOOK_SECRET  whsec_..., one for all webhooks or one for each`,
		Example: "  pgcharter notify --base-url https://approvals.example.com --mail-from approvals@example.com\n" +
			"  pgcharter notify --base-url https://approvals.example.com --once",
	}
	addDBFlag(cmd)
	options := addMailFlags(cmd)
	cmd.Flags().StringVar(&options.BaseURL, "base-url", "", "the cockpit's `URL`, which messages link to")
	once := cmd.Flags().Bool("once", false, "send what is due and stop, with exit code 1 if a message did not arrive")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, err := notify.Configure(*options, os.Getenv)
		if err != nil {
			return err
		}
		notifier, err := openNotifier(cmd, config, slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil)))
		if err != nil {
			return err
		}
		defer notifier.DB.Close()
		if !*once {
			notifier.Run(cmd.Context())
			return nil
		}
		if err = notifier.Once(cmd.Context()); errors.Is(err, notify.ErrUndelivered) {
			return refused(err)
		}
		return err
	}
	return cmd
}

func addMailFlags(cmd *cobra.Command) *notify.Options {
	var options notify.Options
	cmd.Flags().StringVar(&options.MailFrom, "mail-from", "", "the sender's `ADDRESS` of notifications")
	cmd.Flags().StringVar(&options.MailDomain, "mail-domain", "", "write to ID@`DOMAIN` where a principal has no other address")
	return &options
}

// notifyAlongside sends notifications until stop is called, if the environment names anywhere to send them.
func notifyAlongside(cmd *cobra.Command, options notify.Options, log *slog.Logger) (stop func(), err error) {
	config, err := notify.Configure(options, os.Getenv)
	if errors.Is(err, notify.ErrNoChannel) {
		return func() {}, nil
	} else if err != nil {
		return nil, err
	}
	notifier, err := openNotifier(cmd, config, log)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(cmd.Context())
	var running sync.WaitGroup
	running.Go(func() { notifier.Run(ctx) })
	return func() {
		cancel()
		running.Wait()
		notifier.DB.Close()
	}, nil
}

// openNotifier gives it a pool of its own, in which no connection ever acts for a principal.
func openNotifier(cmd *cobra.Command, config notify.Config, log *slog.Logger) (notify.Notifier, error) {
	const connections = 3 // none is held while a message is sent
	database := target(cmd)
	database.Notices = nil // they would break the log's lines
	pool, err := database.Pool(cmd.Context(), connections)
	if err != nil {
		return notify.Notifier{}, err
	}
	notifier := notify.Notifier{DB: pool, Config: config, Log: log}
	if err = notifier.Check(cmd.Context()); err != nil {
		pool.Close()
	}
	return notifier, err
}
