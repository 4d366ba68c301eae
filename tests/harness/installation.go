package harness

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
)

// Installation is a private view of the local Postgres installation, to which a test can add extensions.
type Installation struct {
	BinDir       string // for throwaway.Options
	ExtensionDir string
}

// NewInstallation makes one that ends with the test. Postgres finds its folders relative to its own
// binary, so copies of the binaries among links to everything else will do.
// An empty binDir means the server under test.
func NewInstallation(t testing.TB, binDir string) Installation {
	t.Helper()
	// Not t.TempDir, which the account that stands in for root could not enter.
	top, err := os.MkdirTemp("", "pgcharter-installation-") //nolint:usetesting // See above.
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(top)) })
	must(t, os.Chmod(top, 0o755)) //nolint:gosec // It holds only copies of public files.

	folders := localFolders(t, binDir)
	private := Installation{BinDir: filepath.Join(top, folders["BINDIR"]), ExtensionDir: filepath.Join(top, folders["SHAREDIR"], "extension")}
	must(t, errors.Join(os.MkdirAll(private.BinDir, 0o755), os.MkdirAll(private.ExtensionDir, 0o755)))
	for _, program := range []string{"postgres", "initdb", "pg_ctl"} {
		content, err := os.ReadFile(filepath.Join(folders["BINDIR"], program))
		must(t, err)
		must(t, writeProgram(filepath.Join(private.BinDir, program), content))
	}
	// Each folder's parent is made before any link, so that nothing is ever written through one.
	names := []string{"BINDIR", "SHAREDIR", "LIBDIR", "PKGLIBDIR"}
	for _, name := range names {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(top, folders[name])), 0o755))
	}
	for _, name := range names {
		must(t, linkMissing(folders[name], filepath.Join(top, folders[name])))
	}
	return private
}

// localFolders asks a server, since not every installation has the pg_config program.
func localFolders(t testing.TB, binDir string) map[string]string {
	t.Helper()
	server := NewServer(t, throwaway.Options{BinDir: binDir})
	conn := server.NewDB(t).Superuser(t)
	folders := map[string]string{}
	for _, name := range conn.Texts(t, `SELECT name FROM pg_config WHERE name LIKE '%DIR'`) {
		folders[name] = conn.Text(t, `SELECT setting FROM pg_config WHERE name = $1`, name)
	}
	must(t, server.Stop())
	return folders
}

// writeProgram keeps other tests from forking meanwhile: a child that held the file open would keep it from running.
func writeProgram(path string, content []byte) error {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	return os.WriteFile(path, content, 0o755)
}

// linkMissing links to whatever the private folder lacks of the real one.
func linkMissing(from, private string) error {
	if _, err := os.Stat(from); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	info, err := os.Lstat(private)
	if errors.Is(err, fs.ErrNotExist) {
		return os.Symlink(from, private)
	} else if err != nil || !info.IsDir() {
		return err
	}
	entries, err := os.ReadDir(from)
	for _, entry := range entries {
		err = errors.Join(err, linkMissing(filepath.Join(from, entry.Name()), filepath.Join(private, entry.Name())))
	}
	return err
}
