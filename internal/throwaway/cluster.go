package throwaway

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

func (s *Server) initCluster(ctx context.Context) error {
	passwordFile := filepath.Join(s.dir, "password")
	if err := s.writeFile(passwordFile, s.password); err != nil {
		return err
	}
	err := s.run(ctx, "initdb", "--pgdata", s.DataDir(), "--username", superuser, "--pwfile", passwordFile,
		"--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C", "--no-sync", "--no-instructions")
	return errors.Join(err, os.Remove(passwordFile))
}

func (s *Server) settings() map[string]string {
	settings := map[string]string{
		"max_connections": "300",
		"timezone":        "UTC",
		"log_timezone":    "UTC",
	}
	if !s.options.Durable {
		// synchronous_commit stays on: without fsync it costs little, and a commit survives Crash.
		settings["fsync"] = "off"
		settings["full_page_writes"] = "off"
	}
	maps.Copy(settings, s.options.Settings)
	settings["listen_addresses"] = loopback
	settings["port"] = strconv.Itoa(s.port)
	settings["unix_socket_directories"] = ""
	return settings
}

var settingEscapes = strings.NewReplacer(`\`, `\\`, `'`, `''`, "\n", `\n`, "\r", `\r`)

func (s *Server) writeSettings() error {
	var conf strings.Builder
	settings := s.settings()
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		fmt.Fprintf(&conf, "%s = '%s'\n", name, settingEscapes.Replace(settings[name]))
	}
	return s.writeFile(filepath.Join(s.DataDir(), "postgresql.conf"), conf.String())
}

func (s *Server) writeFile(path, text string) error {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		return err
	}
	return s.account.own(path)
}

// startOnFreePort tries again when another program takes the port between the check and the start.
func (s *Server) startOnFreePort(ctx context.Context) (err error) {
	for range 5 {
		if s.port, err = FreePort(ctx); err != nil {
			return err
		}
		if err = s.writeSettings(); err != nil {
			return err
		}
		if err = s.start(ctx); err == nil || !strings.Contains(err.Error(), "could not bind") {
			return err
		}
	}
	return err
}

// FreePort finds an unused loopback port. It is below the range that systems give to outgoing
// connections, so it is still free after a restart.
func FreePort(ctx context.Context) (port int, err error) {
	const lowest, count = 15000, 17000
	for range 100 {
		port = lowest + rand.IntN(count) //nolint:gosec // A port is no secret.
		var listener net.Listener
		listener, err = new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(loopback, strconv.Itoa(port)))
		if err == nil {
			return port, listener.Close()
		}
	}
	return 0, fmt.Errorf("no free port on %s: %w", loopback, err)
}

func (s *Server) start(ctx context.Context) error {
	earlier, _ := os.ReadFile(s.LogFile()) // absent on the first start
	// Cutting pg_ctl short would leave a server that has no pid file yet, which Stop cannot find.
	err := s.run(context.WithoutCancel(ctx), "pg_ctl", "start", "--wait", "--silent", "--pgdata", s.DataDir(), "--log", s.LogFile())
	if err == nil {
		return ctx.Err()
	}
	if log, _ := os.ReadFile(s.LogFile()); len(log) > len(earlier) {
		return fmt.Errorf("postgres did not start: %s", oneLine(log[len(earlier):]))
	}
	return err
}

func (s *Server) halt(ctx context.Context, mode string) error {
	if _, err := os.Stat(filepath.Join(s.DataDir(), "postmaster.pid")); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	err := s.run(ctx, "pg_ctl", "stop", "--wait", "--silent", "--pgdata", s.DataDir(), "--mode", mode)
	if err != nil && s.run(ctx, "pg_ctl", "status", "--pgdata", s.DataDir()) != nil {
		return ctx.Err() // the pid file was left by an interrupted initdb or a killed server
	}
	return err
}

// run sends the output to a file: on Windows the server would inherit a pipe and hold it open.
func (s *Server) run(ctx context.Context, program string, args ...string) error {
	output, err := os.CreateTemp(s.dir, program)
	if err != nil {
		return err
	}
	defer output.Close()
	cmd := s.command(ctx, s.binaries.Path(program), args...)
	cmd.Stdout, cmd.Stderr = output, output
	err = cmd.Run()
	if errors.Is(err, fs.ErrPermission) && s.account.name != "" {
		return fmt.Errorf("the account %s, which stands in for root, cannot run %s; move the binaries to a folder that it can read: %w",
			s.account.name, program, err)
	}
	if err != nil {
		text, _ := os.ReadFile(output.Name())
		return fmt.Errorf("%s: %w: %s", program, err, oneLine(text))
	}
	return nil
}

// largeHeap has glibc take memory in huge pages and keep it. Backends are short-lived, and would spend a sixth of their time on page faults.
const largeHeap = "GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x1000000:glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.trim_threshold=0x10000000"

// command leaves out the user's PG* variables, which are meant for their real server, and their
// locale, so that messages are in English.
func (s *Server) command(ctx context.Context, path string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir = s.dir
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "PG") })
	cmd.Env = append(cmd.Env, "LC_ALL=C", "TZ=UTC")
	if !s.options.Durable {
		cmd.Env = append([]string{largeHeap}, cmd.Env...) // the user's own value comes later, and wins
	}
	s.account.runAs(cmd)
	return cmd
}

func oneLine(output []byte) string { return strings.Join(strings.Fields(string(output)), " ") }
