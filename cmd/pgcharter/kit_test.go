package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/spf13/cobra"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestANewerKitIsRefusedAndAMissingOneIsNamed(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, "", "preset: org")
	p.DB.Owner(t).Run(t, `CREATE OR REPLACE FUNCTION charter.kit_version() RETURNS integer LANGUAGE sql RETURN 999`)
	newer := []string{"-f", p.CharterFile(), "--db", p.DB.OwnerURL()}
	bare := []string{"-f", p.CharterFile(), "--db", harness.NewDB(t).OwnerURL()}

	for _, command := range [][]string{{"generate"}, {"migrate", "up"}, {"migrate", "down"}, {"migrate", "status"}} {
		invoke(t, append(command, newer...)...).want(t, exitRefused, "kit version 999", "upgrade pgcharter")
	}
	for _, command := range [][]string{{"audit", "verify"}, {"why", "ann", "view", "work"}, {"sweep"}, {"inbox"}, {"approve", "APR-001"}, {"report"}} {
		invoke(t, append(command, newer...)...).want(t, exitRefused, "kit version 999", "upgrade pgcharter")
		invoke(t, append(command, bare...)...).want(t, exitCouldNotRun, "has no pgcharter kit")
	}
	invoke(t, append([]string{"verify"}, newer...)...).want(t, exitRefused, "kit version 999", "upgrade pgcharter")
	// A login with no right on schema charter is told too.
	invoke(t, "audit", "verify", "--db", p.DB.Login(t, "stranger").URL).want(t, exitRefused, "kit version 999")
}

func TestACommandNeedsTheCurrentKitUnlessListed(t *testing.T) {
	t.Parallel()
	root, group, command := &cobra.Command{Use: "pgcharter"}, &cobra.Command{Use: "later"}, &cobra.Command{Use: "init"}
	root.AddCommand(group)
	group.AddCommand(command)
	if need := kitNeed(command); need != connect.CurrentKit {
		t.Errorf("pgcharter later init needs %v", need)
	}
}

func TestExtensionWritesItsFiles(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "new folder")
	invoke(t, "extension").want(t, exitCouldNotRun, "--out")
	invoke(t, "extension", "--out", dir).want(t, exitFine, "pgcharter--1.sql")
	control := filepath.Join(dir, "pgcharter.control")
	if _, err := os.Stat(control); err != nil {
		t.Fatal(err)
	}
	invoke(t, "extension", "--out", control).want(t, exitCouldNotRun, "not a directory")
}
