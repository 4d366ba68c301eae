//go:build unix

package throwaway

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// buildArchive packs scripts that hand over to a real Postgres, in the layout of the published
// archives: a zip that holds a tar.xz.
func buildArchive(t *testing.T) []byte {
	t.Helper()
	if _, err := exec.LookPath("xz"); err != nil && os.Getenv("CI") == "" {
		t.Skip("xz is not installed")
	}
	actual, err := locate(t.Context(), Options{})
	must(t, err)
	dir := t.TempDir()
	for _, program := range serverPrograms {
		writeScript(t, filepath.Join(dir, "bin", program), fmt.Sprintf(`PATH='%s' exec '%s' "$@"`, os.Getenv("PATH"), actual.Path(program)))
	}
	tarball, err := exec.CommandContext(t.Context(), "tar", "-cJf", "-", "-C", dir, "bin").Output()
	must(t, err)

	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	entry, err := writer.Create("postgres.txz")
	must(t, err)
	_, err = entry.Write(tarball)
	must(t, errors.Join(err, writer.Close()))
	return archive.Bytes()
}

// useMirror leaves the download as the only way, and returns the cache folder.
func useMirror(t *testing.T, handler http.HandlerFunc) (mirror *httptest.Server, cache string) {
	mirror, cache = httptest.NewServer(handler), openTempDir(t)
	t.Cleanup(mirror.Close)
	t.Setenv(mirrorVariable, mirror.URL)
	t.Setenv(cacheVariable, cache)
	t.Setenv("TMPDIR", openTempDir(t))
	hideInstalled(t)
	return mirror, cache
}

func serve(archive, checksummed []byte) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, ".sha256") {
			fmt.Fprintf(w, "%x", sha256.Sum256(checksummed))
			return
		}
		_, _ = w.Write(archive)
	}
}

func TestDownloadsOnceAndThenUsesTheCache(t *testing.T) {
	slow(t)
	archive := buildArchive(t)
	mirror, cache := useMirror(t, serve(archive, archive))
	var steps []string
	server := start(t, Options{Progress: func(step string) { steps = append(steps, step) }})
	wantAnswer(t, server, "1", `SELECT 1`)
	if !strings.HasPrefix(server.Binaries().Dir, cache) || len(steps) != 2 || !strings.HasPrefix(steps[0], "Downloading") {
		t.Errorf("ran %s after %q", server.Binaries().Dir, steps)
	}

	mirror.Close()
	if again, err := locate(t.Context(), Options{}); err != nil || again != server.Binaries() {
		t.Errorf("without the mirror: %v, %v", again, err)
	}
}

func TestBadDownloadCachesNothing(t *testing.T) {
	archive := buildArchive(t)
	half := archive[:len(archive)/2]
	for want, handler := range map[string]http.HandlerFunc{
		"checksums do not match": serve(archive, half),
		"not a valid zip":        serve(half, half),
		"no version found":       http.NotFound,
	} {
		t.Run(want, func(t *testing.T) {
			_, cache := useMirror(t, handler)
			_, err := Start(t.Context(), Options{})
			wantError(t, err, want)
			wantError(t, err, "set "+BinVariable)
			wantEmpty(t, cache)
		})
	}
}

func TestUnreachableMirrorKeepsItsPassword(t *testing.T) {
	mirror, _ := useMirror(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	t.Setenv(mirrorVariable, strings.Replace(mirror.URL, "://", "://ann:hunter2@", 1))
	_, err := Start(t.Context(), Options{})
	wantError(t, err, "unable to connect to "+mirror.URL)
}

func TestInterruptedDownloadCachesNothing(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	_, cache := useMirror(t, func(w http.ResponseWriter, r *http.Request) {
		interrupt()
		<-t.Context().Done()
		http.NotFound(w, r)
	})
	if _, err := Start(ctx, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	wantEmpty(t, cache)
}
