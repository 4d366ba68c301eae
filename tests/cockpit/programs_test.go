package cockpit

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter/tests/harness"
)

// node gives the command for a script of the folder browser, laid out beside the packages that install fetched.
func node(t *testing.T, script string, args ...string) *exec.Cmd {
	t.Helper()
	installation, dir := filepath.Join(harness.Root(t), ".cache", "cockpit"), t.TempDir()
	installed, _ := os.ReadFile(filepath.Join(installation, "installed.json"))
	if wanted, err := os.ReadFile("browser/package-lock.json"); err != nil || !bytes.Equal(installed, wanted) {
		harness.Missing(t, "the cockpit's npm packages are not installed (tests/cockpit/install does that)")
	}
	if err := os.CopyFS(dir, os.DirFS("browser")); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink(filepath.Join(installation, "node_modules"), filepath.Join(dir, "node_modules")); err != nil {
		t.Fatal(err)
	}
	return command(t, harness.NeedTool(t, "node"), append([]string{filepath.Join(dir, script)}, args...)...)
}

// command is asked to stop when the test ends.
func command(t *testing.T, path string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = time.Minute
	return cmd
}

// program is a server that runs beside its test.
type program struct {
	input  io.Writer
	output *bufio.Scanner
	// stop gives all that it printed, once it has ended, and its exit code.
	stop func() (string, int)
}

func start(t *testing.T, cmd *exec.Cmd) program {
	t.Helper()
	input, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	var printed bytes.Buffer
	copied := io.TeeReader(output, &printed)
	p := program{input, bufio.NewScanner(copied), sync.OnceValues(func() (string, int) {
		if t.Context().Err() == nil { // a second signal would cut its tidying short
			_ = cmd.Cancel()
		}
		_, _ = io.Copy(io.Discard, copied)
		_ = cmd.Wait() // the exit code tells
		return printed.String(), cmd.ProcessState.ExitCode()
	})}
	t.Cleanup(func() {
		if printed, _ := p.stop(); t.Failed() {
			t.Logf("%s printed:\n%s", cmd, printed)
		}
	})
	return p
}

// await gives the first match in the lines that the program prints from now on.
func (p program) await(t *testing.T, pattern string) string {
	t.Helper()
	for wanted := regexp.MustCompile(pattern); p.output.Scan(); {
		if match := wanted.FindString(p.output.Text()); match != "" {
			return match
		}
	}
	t.Fatalf("the program ended before it printed %s", pattern)
	return ""
}

const (
	loopbackURL  = `http://127\.0\.0\.1:\d+`
	clientSecret = "the client's secret"
	cookieSecret = "thirty-two characters, or even more"
)

// provider is npm's oidc-provider.
type provider struct {
	program
	issuer string
}

func startProvider(t *testing.T) provider {
	t.Helper()
	p := start(t, node(t, "provider.js"))
	return provider{p, p.await(t, loopbackURL)}
}

func (p provider) register(t *testing.T, cockpitURL string) {
	t.Helper()
	fmt.Fprintln(p.input, cockpitURL+"/sign-in/callback")
	p.await(t, "^ready$")
}
