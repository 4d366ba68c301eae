package harness

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/pgcharter/pgcharter/internal/pinned"
	"github.com/pgcharter/pgcharter/internal/throwaway"
)

// root is found before any test can change the working folder.
var root, errRoot = pinned.ModuleRoot()

// Root is the top of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	must(t, errRoot)
	return root
}

// Missing skips the test for want of something that .ci/run installs. In CI it fails the test instead.
func Missing(t testing.TB, reason string) {
	t.Helper()
	if ci := os.Getenv("CI"); ci != "" && ci != "false" {
		t.Fatalf("%s, and CI must have it", reason)
	}
	t.Skip(reason)
}

// NeedTool returns the path of a program, or calls Missing. It looks beside the Postgres server
// first, so that pg_dump and its kin match it.
func NeedTool(t testing.TB, name string) string {
	t.Helper()
	Slow(t, "runs "+name)
	candidates := []string{name, filepath.Join("/usr/sbin", name)}
	if server, err := throwaway.FindInstalled(t.Context()); err == nil {
		candidates = append([]string{server.Path(name)}, candidates...)
	}
	for _, candidate := range candidates {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, name+" is not installed")
	return ""
}

// Shared returns the path of outside data in the folder shared beside the checkout, or in
// $PGCHARTER_SHARED. That folder is optional, so its absence skips the test in CI too.
func Shared(t testing.TB, relpath string) string {
	t.Helper()
	Slow(t, "loads outside data")
	dir := cmp.Or(os.Getenv("PGCHARTER_SHARED"), filepath.Join(Root(t), "..", "shared"))
	path := filepath.Join(dir, filepath.FromSlash(relpath))
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs the outside data %s, which is not in %s; PGCHARTER_SHARED names another folder", relpath, dir)
	}
	return path
}

// Goose is the path of the pinned, stock goose command.
func Goose(t testing.TB) string {
	t.Helper()
	return pinnedTool(t, "goose")
}

// GolangMigrate is the path of the pinned command of golang-migrate.
func GolangMigrate(t testing.TB) string {
	t.Helper()
	return pinnedTool(t, "migrate")
}

// Dbmate is the path of the pinned dbmate command, which comes from npm.
func Dbmate(t testing.TB) string {
	t.Helper()
	path := filepath.Join(Root(t), "tools", "dbmate", "node_modules", "@dbmate", "linux-x64", "bin", "dbmate")
	if _, err := os.Stat(path); err != nil {
		Missing(t, "dbmate is not installed; on Linux x86-64, run npm ci --prefix tools/dbmate")
	}
	return path
}

// Sqlc is the path of the pinned sqlc command.
func Sqlc(t testing.TB) string {
	t.Helper()
	return pinnedTool(t, "sqlc")
}

// building lets one test build a tool while the others wait for it.
var building sync.Mutex

func pinnedTool(t testing.TB, name string) string {
	t.Helper()
	Slow(t, "runs "+name)
	building.Lock()
	defer building.Unlock()
	path, err := pinned.Path(t.Context(), Root(t), name)
	must(t, err)
	return path
}

// Command is the path of the pgcharter command, built from this checkout.
func Command(t testing.TB) string {
	t.Helper()
	Slow(t, "runs the command")
	needMain(t)
	must(t, errRoot)
	path, err := buildCommand()
	must(t, err)
	return path
}

var buildCommand = sync.OnceValues(func() (string, error) {
	dir, err := os.MkdirTemp("", "pgcharter-command-")
	if err != nil {
		return "", err
	}
	atExit(func() error { return os.RemoveAll(dir) })
	path := filepath.Join(dir, pinned.Executable("pgcharter"))
	// Go's cache keeps what go run has linked, whereas go build would link again for each package of tests.
	build := exec.CommandContext(context.Background(), "go", "run", "-buildvcs=false", "-exec=cp", "./cmd/pgcharter", path)
	build.Dir = root
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build the command: %w\n%s", err, output)
	}
	return path, visitSources()
})

// visitSources lists the source folders, so that go test does not reuse a cached result once the
// command has changed: it notices only what the test process itself has opened.
func visitSources() error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "node_modules") {
			return fs.SkipDir
		}
		return nil
	})
}
