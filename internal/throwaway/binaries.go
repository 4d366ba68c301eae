package throwaway

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
)

// BinVariable names the environment variable that chooses the folder of the Postgres binaries.
const BinVariable = "PGCHARTER_PG_BIN"

const oldestMajor = 15

// ErrNotInstalled means that this machine has no Postgres server that is new enough.
var ErrNotInstalled = fmt.Errorf("no Postgres %d or newer is installed", oldestMajor)

// Binaries is one installation of the Postgres server.
type Binaries struct {
	Dir   string
	Major int
}

// Path is where the installation keeps a program, if it has it.
func (b Binaries) Path(program string) string {
	if runtime.GOOS == "windows" {
		program += ".exe"
	}
	return filepath.Join(b.Dir, program)
}

// usualPlaces are where packages put the server without adding it to PATH.
var usualPlaces = []string{
	"/usr/lib/postgresql/*/bin",                          // Debian, Ubuntu
	"/usr/pgsql-*/bin",                                   // RHEL, Fedora
	"/usr/libexec/postgresql*",                           // Alpine
	"/usr/lib/postgresql*/bin",                           // SUSE
	"/usr/local/pgsql/bin",                               // built from source
	"/opt/homebrew/opt/postgresql*/bin",                  // Homebrew
	"/usr/local/opt/postgresql*/bin",                     // Homebrew on Intel
	"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",     // Homebrew on Linux
	"/Applications/Postgres.app/Contents/Versions/*/bin", // Postgres.app
	"C:/Program Files/PostgreSQL/*/bin",
}

func locate(ctx context.Context, options Options) (Binaries, error) {
	if options.BinDir != "" {
		return inspect(ctx, options.BinDir)
	}
	binaries, err := FindInstalled(ctx)
	if errors.Is(err, ErrNotInstalled) {
		return download(ctx, options)
	}
	return binaries, err
}

// FindInstalled returns the installation that PGCHARTER_PG_BIN names, else the one on PATH, else
// pg_config's, else the newest in the usual places. The error is ErrNotInstalled when there is none.
func FindInstalled(ctx context.Context) (Binaries, error) {
	if dir := os.Getenv(BinVariable); dir != "" {
		binaries, err := inspect(ctx, dir)
		if err != nil {
			return Binaries{}, fmt.Errorf("%s: %w", BinVariable, err)
		}
		return binaries, nil
	}
	for _, find := range []func(context.Context) (string, error){dirOnPath, dirFromPgConfig} {
		if dir, err := find(ctx); err == nil {
			if binaries, err := inspect(ctx, dir); err == nil {
				return binaries, nil
			}
		}
	}
	return newestIn(ctx, usualPlaces)
}

func dirOnPath(context.Context) (string, error) {
	path, err := exec.LookPath("initdb")
	if err != nil {
		return "", err
	}
	// Behind a link lies the whole installation, with pg_dump and the rest.
	path, err = filepath.EvalSymlinks(path)
	return filepath.Dir(path), err
}

func dirFromPgConfig(ctx context.Context) (string, error) {
	output, err := exec.CommandContext(ctx, "pg_config", "--bindir").Output()
	return strings.TrimSpace(string(output)), err
}

func newestIn(ctx context.Context, patterns []string) (Binaries, error) {
	var newest Binaries
	for _, pattern := range patterns {
		dirs, _ := filepath.Glob(pattern) // fails only on a malformed pattern
		for _, dir := range dirs {
			if found, err := inspect(ctx, dir); err == nil && found.Major > newest.Major {
				newest = found
			}
		}
	}
	if ctx.Err() != nil {
		return Binaries{}, ctx.Err()
	}
	if newest.Major == 0 {
		return Binaries{}, ErrNotInstalled
	}
	return newest, nil
}

var majorVersion = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// inspect checks that dir holds a whole server that is new enough.
func inspect(ctx context.Context, dir string) (Binaries, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return Binaries{}, err
	}
	binaries := Binaries{Dir: dir}
	for _, program := range []string{"initdb", "pg_ctl", "postgres"} {
		if _, err := os.Stat(binaries.Path(program)); err != nil {
			return Binaries{}, fmt.Errorf("%s has no %s; name the bin folder of a Postgres server", dir, program)
		}
	}
	output, err := exec.CommandContext(ctx, binaries.Path("postgres"), "--version").CombinedOutput()
	if err != nil {
		return Binaries{}, fmt.Errorf("%s does not run: %w: %s", binaries.Path("postgres"), err, oneLine(output))
	}
	if match := majorVersion.FindSubmatch(output); match != nil {
		binaries.Major, _ = strconv.Atoi(string(match[1]))
	}
	if binaries.Major < oldestMajor {
		return Binaries{}, fmt.Errorf("%s holds %s; pgcharter needs Postgres %d or newer", dir, oneLine(output), oldestMajor)
	}
	return binaries, nil
}
