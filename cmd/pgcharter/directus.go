package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/directus"
	"github.com/pgcharter/pgcharter/internal/directus/api"
)

func directusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "directus",
		Short: "Derive Directus's roles, policies and permissions from the charter",
		Long: `Keeps a Directus 11 (11.5 or later) in step with the charter, through its REST API.
Services and observers become roles; principals' grants become policies. Approvals
and lifecycles stay in Postgres.

DIRECTUS_URL is its address. DIRECTUS_TOKEN is an administrator's static token; it
has no flag, because other users can read a command line.`,
		Example: `  pgcharter directus plan
  pgcharter directus apply
  pgcharter directus verify --format json
  pgcharter directus token importer --out importer.token`,
	}
	cmd.AddCommand(directusPlanCommand(), directusApplyCommand(), directusVerifyCommand(), directusRemoveCommand(),
		directusTokenCommand(), directusHookCommand())
	return cmd
}

func directusPlanCommand() *cobra.Command {
	return directusReportCommand(&cobra.Command{
		Use:     "plan",
		Short:   "Show what apply would change",
		Long:    "Shows what apply would add (+), rewrite (~) and remove (-), and what Directus cannot\nexpress. It changes nothing, and exits 1 only if apply would refuse.",
		Example: "  pgcharter directus plan",
	}, &directusRun{
		do: directus.Plan, printChanges: printDirectusPlan,
		fails: func(r directus.Report) bool { return len(r.Conflicts) > 0 },
	})
}

func directusApplyCommand() *cobra.Command {
	return directusReportCommand(&cobra.Command{
		Use:   "apply",
		Short: "Make Directus match the charter",
		Long: `Makes the changes that plan shows, and touches only what pgcharter made. It is safe to
repeat and to interrupt. It exits 1 if something that it does not own gives access
beyond the charter.

A revoked or expired grant reaches Directus at the next apply, so run it on a schedule.`,
		Example: "  pgcharter directus apply\n  pgcharter directus apply --ahead 10m   # from a job that runs every 5 minutes",
	}, &directusRun{
		do: directus.Apply, printChanges: printDirectusApplied,
		fails: func(r directus.Report) bool { return len(r.Findings) > 0 },
	})
}

func directusVerifyCommand() *cobra.Command {
	return directusReportCommand(&cobra.Command{
		Use:     "verify",
		Short:   "Check that Directus matches the charter",
		Long:    "Exits 1 on any missing, extra, duplicate or changed row, wrong flag or public binding,\nand on access beyond the charter from other policies. It changes nothing.",
		Example: "  pgcharter directus verify --format json",
	}, &directusRun{
		do: directus.Plan, printChanges: printDirectusDrift,
		fails: func(r directus.Report) bool { return !r.IsClean() },
	})
}

func directusRemoveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "remove",
		Short:   "Delete what pgcharter made in Directus",
		Long:    "Deletes the policies, bindings, roles and token users that pgcharter made. Collections\nstay registered, and a role that still has other users stays with no policy.",
		Example: "  pgcharter directus remove --dry-run\n  pgcharter directus remove",
	}
	run := &directusRun{
		do: directus.Apply, printChanges: printDirectusApplied, withoutCharter: true,
		fails: func(directus.Report) bool { return false },
	}
	dryRun := cmd.Flags().Bool("dry-run", false, "show what would be deleted, and change nothing")
	cmd.PreRun = func(*cobra.Command, []string) {
		if *dryRun {
			run.do, run.printChanges = directus.Plan, printDirectusPlan
		}
	}
	return directusReportCommand(cmd, run)
}

// directusRun is what sets apart the commands that end in a report.
type directusRun struct {
	do             func(context.Context, directus.Options) (directus.Report, error)
	printChanges   func(*cobra.Command, directus.Report)
	fails          func(directus.Report) bool
	withoutCharter bool
}

func directusReportCommand(cmd *cobra.Command, run *directusRun) *cobra.Command {
	addDBFlag(cmd)
	format, server := addFormatFlag(cmd), addDirectusFlags(cmd)
	var ahead time.Duration
	if !run.withoutCharter {
		cmd.Flags().DurationVar(&ahead, "ahead", 0, "leave out grants that expire within this `DURATION`, such as 10m")
	}

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if ahead < 0 {
			return usageError(cmd, "--ahead cannot be negative")
		}
		options := directus.Options{Target: target(cmd), Server: server(), Ahead: ahead}
		if !run.withoutCharter {
			if options.Charter, err = loadCharter(cmd); err != nil {
				return err
			}
		}
		report, err := run.do(cmd.Context(), options)
		if err != nil {
			return directusError(err)
		}
		if err := printDirectusReport(cmd, format, report, run.printChanges); err != nil || !run.fails(report) {
			return err
		}
		return errFindings
	}
	return cmd
}

// addDirectusFlags looks up the environment only when asked, so that the help never shows it.
func addDirectusFlags(cmd *cobra.Command) func() api.Server {
	var address urlValue
	cmd.Flags().Var(&address, "url", "the `URL` of Directus (default: DIRECTUS_URL)")
	allowHTTP := cmd.Flags().Bool("allow-http", false, "send the token over plain http to a host other than this machine")
	return func() api.Server {
		return api.Server{URL: cmp.Or(string(address), os.Getenv("DIRECTUS_URL")), Token: os.Getenv(directus.TokenVariable), AllowHTTP: *allowHTTP}
	}
}

func directusError(err error) error {
	if errors.Is(err, directus.ErrRefused) || errors.Is(err, api.ErrUnsupported) {
		return refused(err)
	}
	return err
}
