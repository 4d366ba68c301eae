// Package pinned builds the development tools whose versions the module files under tools/ pin.
// Nothing that ships imports it.
package pinned

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// DirVariable names the environment variable for a folder of tools that are built already.
const DirVariable = "PGCHARTER_TOOLS"

type tool struct {
	modfile string
	pkg     string
	tags    string
	// unoptimized are patterns of large packages that the tool hardly runs here. They then compile in half the time.
	unoptimized []string
}

var tools = map[string]tool{
	"sqlc": {
		modfile: "tools/sqlc.mod",
		pkg:     "github.com/sqlc-dev/sqlc/cmd/sqlc",
		unoptimized: []string{
			"github.com/pingcap/...", "github.com/tetratelabs/...", "github.com/ncruces/...", "github.com/google/cel-go/...",
			"google.golang.org/grpc/...", "github.com/sqlc-dev/...",
		},
	},
	"goose": {
		modfile: "tools/goose.mod",
		pkg:     "github.com/pressly/goose/v3/cmd/goose",
		tags:    "no_clickhouse,no_libsql,no_mssql,no_mysql,no_sqlite3,no_vertica,no_ydb",
	},
	"migrate":       {modfile: "tools/migrate.mod", pkg: "github.com/golang-migrate/migrate/v4/cmd/migrate", tags: "postgres"},
	"golangci-lint": {modfile: "tools/lint.mod", pkg: "github.com/golangci/golangci-lint/v2/cmd/golangci-lint"},
}

// Path returns the executable of a tool. It builds it into .cache/bin under root, once for each
// state of its module file.
func Path(ctx context.Context, root, name string) (string, error) {
	spec, known := tools[name]
	if !known {
		return "", fmt.Errorf("no pinned tool %q; there are %s", name, strings.Join(slices.Sorted(maps.Keys(tools)), ", "))
	}
	if dir := os.Getenv(DirVariable); dir != "" {
		if path := filepath.Join(dir, Executable(name)); exists(path) {
			return filepath.Abs(path)
		}
	}
	pins, err := os.ReadFile(filepath.Join(root, spec.modfile))
	if err != nil {
		return "", err
	}
	// The linter reads only the standard library of the Go that built it.
	key := sha256.Sum256(fmt.Append(pins, spec.tags, runtime.Version(), runtime.GOOS, runtime.GOARCH))
	path := filepath.Join(root, ".cache", "bin", fmt.Sprintf("%x", key[:6]), Executable(name))
	if exists(path) {
		return path, nil
	}
	return path, spec.build(ctx, root, path)
}

// build renames a finished file into place, since several test binaries may build at once.
func (t tool) build(ctx context.Context, root, path string) error {
	partial := fmt.Sprintf("%s.%d", path, os.Getpid())
	args := []string{"build", "-modfile=" + t.modfile, "-tags=" + t.tags, "-buildvcs=false", "-ldflags=-s -w", "-o", partial}
	for _, pattern := range t.unoptimized {
		args = append(args, "-gcflags="+pattern+"=-N -l -dwarf=false")
	}
	cmd := exec.CommandContext(ctx, "go", append(args, t.pkg)...)
	cmd.Dir = root
	cmd.Env = append(os.Environ(), "GOWORK=off")
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("cannot build %s: %w\n%s", t.pkg, err, output)
	}
	return os.Rename(partial, path)
}

// ModuleRoot is the top of the checkout that holds the working folder.
func ModuleRoot() (string, error) {
	start, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for dir := start; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if exists(filepath.Join(dir, tools["sqlc"].modfile)) {
			return dir, nil
		}
	}
	return "", fmt.Errorf("%s is not inside a checkout of pgcharter", start)
}

// Executable is the file name of a program on this system.
func Executable(name string) string {
	if runtime.GOOS == "windows" {
		return name + ".exe"
	}
	return name
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
