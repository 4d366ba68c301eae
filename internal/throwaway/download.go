package throwaway

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	embedded "github.com/fergusstrange/embedded-postgres"
)

const (
	cacheVariable  = "PGCHARTER_PG_CACHE"
	mirrorVariable = "PGCHARTER_PG_MIRROR"

	downloadVersion = embedded.V18
)

// download returns the cached binaries, fetching them first if need be.
func download(ctx context.Context, options Options) (Binaries, error) {
	cache, err := cacheDir()
	if err != nil {
		return Binaries{}, err
	}
	home := filepath.Join(cache, fmt.Sprintf("postgres-%s-%s-%s", downloadVersion, runtime.GOOS, runtime.GOARCH))
	if _, err := os.Stat(home); err != nil {
		options.report(fmt.Sprintf("Downloading Postgres %s into %s (once)", downloadVersion, cache))
		if err := install(ctx, home); err != nil {
			return Binaries{}, fmt.Errorf("%w, and downloading one failed: %w; install the Postgres server, or set %s to its bin folder",
				ErrNotInstalled, err, BinVariable)
		}
	}
	binaries, err := inspect(ctx, filepath.Join(home, "bin"))
	if err != nil {
		return Binaries{}, fmt.Errorf("the downloaded Postgres is unusable (delete %s to fetch it again): %w", home, err)
	}
	return binaries, nil
}

func cacheDir() (string, error) {
	if dir := os.Getenv(cacheVariable); dir != "" {
		return dir, nil
	}
	if os.Geteuid() == 0 {
		return "/var/cache/pgcharter", nil // the account that stands in for root cannot read root's home
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("no folder to download Postgres into: %w; set %s", err, cacheVariable)
	}
	return filepath.Join(dir, "pgcharter"), nil
}

// install unpacks beside home and renames, so that home is whole or absent, also when two programs race.
func install(ctx context.Context, home string) error {
	if err := os.MkdirAll(filepath.Dir(home), 0o755); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(filepath.Dir(home), "partial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)

	unpacked := filepath.Join(staging, "postgres")
	done := make(chan error, 1)
	go func() { done <- fetch(staging, unpacked) }() // the library takes no context
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-done:
		if err != nil {
			return err
		}
	}
	if err := os.Rename(unpacked, home); err != nil {
		if _, statErr := os.Stat(home); statErr != nil {
			return err
		}
	}
	return nil
}

// fetch uses embedded-postgres to choose, download, check and unpack the archive. The library has no
// call for that alone, and its own start cannot run as root. So it gets a data folder that cannot
// exist, which stops it right after unpacking.
func fetch(staging, unpacked string) error {
	const impossiblePath = "\x00"
	config := embedded.DefaultConfig().Version(downloadVersion).Port(0).Logger(io.Discard).
		CachePath(staging).RuntimePath(filepath.Join(staging, "runtime")).BinariesPath(unpacked).DataPath(impossiblePath)
	if mirror := os.Getenv(mirrorVariable); mirror != "" {
		config = config.BinaryRepositoryURL(strings.TrimSuffix(mirror, "/"))
	}
	err := embedded.NewDatabase(config).Start()
	if err == nil || strings.Contains(err.Error(), impossiblePath) {
		return nil
	}
	return errors.New(withoutCredentials.ReplaceAllString(err.Error(), "://"))
}

var withoutCredentials = regexp.MustCompile(`://[^/\s]*@`)
