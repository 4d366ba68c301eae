//go:build unix

package throwaway

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

const childVariable = "THROWAWAY_TEST_CHILD"

// As a child, the test binary plays a program that starts a server and never stops it.
func TestMain(m *testing.M) {
	if os.Getenv(childVariable) == "" {
		os.Exit(m.Run())
	}
	server, err := Start(context.Background(), Options{})
	if err != nil {
		panic(err)
	}
	fmt.Println(server.URL(), server.dir)
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Fatalf("got %v, want an error with %q", err, phrase)
	}
}

// slow stands in for harness.Slow, since the harness imports this package.
func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out a test that starts a server of its own")
	}
}

func start(t *testing.T, options Options) *Server {
	t.Helper()
	slow(t)
	server, err := Start(t.Context(), options)
	must(t, err)
	t.Cleanup(func() { must(t, server.Stop()) })
	return server
}

// ask returns the first value of the last statement.
func ask(t *testing.T, url, sql string) (string, error) {
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		return "", err
	}
	defer conn.Close(t.Context())
	results, err := conn.PgConn().Exec(t.Context(), sql).ReadAll()
	if err != nil {
		return "", err
	}
	return string(results[len(results)-1].Rows[0][0]), nil
}

func wantAnswer(t *testing.T, server *Server, want, sql string) {
	t.Helper()
	if got, err := ask(t, server.URL(), sql); err != nil || got != want {
		t.Fatalf("%s: got %q, %v; want %q", sql, got, err, want)
	}
}

// openTempDir is one that root's stand-in can enter, with a path too long for a Unix socket.
func openTempDir(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("/tmp", "with space "+strings.Repeat("x", 110)) //nolint:usetesting // t.TempDir is closed to others.
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	must(t, os.Chmod(dir, 0o755))
	return dir
}

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	if entries, err := os.ReadDir(dir); err != nil || len(entries) > 0 {
		t.Fatalf("%s holds %v (%v)", dir, entries, err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never true:", what)
		}
	}
}

func TestServerIsPrivateAndLeavesNothing(t *testing.T) {
	temp := openTempDir(t)
	t.Setenv("TMPDIR", temp)
	t.Setenv("PGDATA", filepath.Join(temp, "the user's own"))
	server := start(t, Options{Settings: map[string]string{"listen_addresses": "*", "my.word": `it's\`}})

	wantAnswer(t, server, `127.0.0.1,,UTF8,off,it's\`, `SELECT string_agg(current_setting(name), ',')
		FROM unnest('{listen_addresses,unix_socket_directories,server_encoding,fsync,my.word}'::text[]) name`)
	_, err := ask(t, strings.Replace(server.URL(), server.password, "guess", 1), `SELECT 1`)
	wantError(t, err, "28P01")
	if info, err := os.Stat(server.dir); err != nil || info.Mode().Perm() != 0o700 || filepath.Dir(server.dir) != temp {
		t.Errorf("folder %s: %v, %v", server.dir, info, err)
	}

	must(t, server.Stop())
	wantEmpty(t, temp)
	_, err = ask(t, server.URL(), `SELECT 1`)
	wantError(t, err, "refused")
}

func TestCommitSurvivesACrash(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()) // closed to root's stand-in, who must then go elsewhere
	server := start(t, Options{Durable: true})
	wantAnswer(t, server, "on", `CREATE TABLE kept AS SELECT 1; CREATE UNLOGGED TABLE lost AS SELECT 1; SHOW fsync`)
	must(t, server.Crash(t.Context()))
	must(t, server.Restart(t.Context()))
	// Recovery empties unlogged tables, and a clean shutdown does not.
	wantAnswer(t, server, "1 0", `SELECT (SELECT count(*) FROM kept) || ' ' || (SELECT count(*) FROM lost)`)
}

func TestFailedStartSaysWhyAndLeavesNothing(t *testing.T) {
	slow(t)
	temp := openTempDir(t)
	t.Setenv("TMPDIR", temp)
	_, err := Start(t.Context(), Options{Settings: map[string]string{"no_such_setting": "1"}})
	wantError(t, err, `unrecognized configuration parameter "no_such_setting"`)
	wantEmpty(t, temp)
}

func TestInterruptedStartLeavesNothing(t *testing.T) {
	slow(t)
	temp := openTempDir(t)
	t.Setenv("TMPDIR", temp)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	result := make(chan error, 1)
	go func() {
		server, err := Start(ctx, Options{})
		if err == nil {
			err = server.Stop()
		}
		result <- err
	}()
	eventually(t, "initdb is at work", func() bool {
		entries, _ := os.ReadDir(temp)
		if len(entries) == 0 {
			return len(result) > 0
		}
		_, err := os.Stat(filepath.Join(temp, entries[0].Name(), "data", "base", "1"))
		return err == nil
	})
	interrupt()
	if err := <-result; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	wantEmpty(t, temp)
}

func TestServerEndsWithItsProgram(t *testing.T) {
	slow(t)
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			child := exec.CommandContext(t.Context(), os.Args[0])
			child.Env = append(os.Environ(), childVariable+"=1")
			child.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
			child.Stderr = os.Stderr
			_, err := child.StdinPipe()
			must(t, err)
			stdout, err := child.StdoutPipe()
			must(t, err)
			must(t, child.Start())
			line, err := bufio.NewReader(stdout).ReadString('\n')
			must(t, err)
			url, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
			_, err = ask(t, url, `SELECT 1`)
			must(t, err)

			must(t, syscall.Kill(-child.Process.Pid, signal)) // the whole group, as a terminal does
			wantError(t, child.Wait(), "signal")
			eventually(t, "the folder is gone", func() bool {
				_, err := os.Stat(dir)
				return errors.Is(err, os.ErrNotExist)
			})
			_, err = ask(t, url, `SELECT 1`)
			wantError(t, err, "refused")
		})
	}
}
