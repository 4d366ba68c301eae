//go:build unix

package throwaway

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

var serverPrograms = []string{"initdb", "pg_ctl", "postgres"}

func writeScript(t *testing.T, path, body string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o755))
}

// fakeInstallation only tells its version.
func fakeInstallation(t *testing.T, dir, version string) string {
	t.Helper()
	for _, program := range serverPrograms {
		writeScript(t, filepath.Join(dir, program), "echo 'postgres (PostgreSQL) "+version+"'")
	}
	return dir
}

// hideInstalled leaves only the given places to look in.
func hideInstalled(t *testing.T, places ...string) {
	before := usualPlaces
	usualPlaces = places
	t.Cleanup(func() { usualPlaces = before })
	t.Setenv(BinVariable, "")
	t.Setenv("PATH", t.TempDir())
}

func TestSearchOrder(t *testing.T) {
	root, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	hideInstalled(t, filepath.Join(root, "usual", "*"))
	wantFound := func(dir string, major int) {
		t.Helper()
		if got, err := FindInstalled(t.Context()); err != nil || got != (Binaries{dir, major}) {
			t.Fatalf("got %v, %v; want %s", got, err, dir)
		}
	}

	fakeInstallation(t, filepath.Join(root, "usual", "9"), "9.6.24")
	if _, err := FindInstalled(t.Context()); !errors.Is(err, ErrNotInstalled) {
		t.Fatalf("got %v", err)
	}
	fakeInstallation(t, filepath.Join(root, "usual", "b"), "16.1")
	wantFound(fakeInstallation(t, filepath.Join(root, "usual", "a"), "19beta1"), 19)

	configured := fakeInstallation(t, filepath.Join(root, "configured"), "17.2")
	writeScript(t, filepath.Join(os.Getenv("PATH"), "pg_config"), "echo '"+configured+"'")
	wantFound(configured, 17)

	linked := fakeInstallation(t, filepath.Join(root, "linked"), "15.0 (Debian 15.0-1)")
	must(t, os.Symlink(filepath.Join(linked, "initdb"), filepath.Join(os.Getenv("PATH"), "initdb")))
	wantFound(linked, 15)

	t.Setenv(BinVariable, configured)
	wantFound(configured, 17)
}

func TestChosenFolderIsNeverPassedOver(t *testing.T) {
	t.Setenv(BinVariable, t.TempDir())
	_, err := Start(t.Context(), Options{})
	wantError(t, err, "has no initdb")

	t.Setenv(BinVariable, fakeInstallation(t, t.TempDir(), "14.9"))
	_, err = Start(t.Context(), Options{})
	wantError(t, err, "14.9; pgcharter needs Postgres 15 or newer")
}
