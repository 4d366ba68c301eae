//go:build unix

package throwaway

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// account is who the server runs as. The zero value is the current user.
type account struct {
	name     string
	uid, gid uint32
}

// findAccount picks a stand-in for root, as whom Postgres refuses to run.
func findAccount() (account, error) {
	if os.Geteuid() != 0 {
		return account{}, nil
	}
	for _, name := range []string{"postgres", "nobody"} {
		found, err := user.Lookup(name)
		if err != nil {
			continue
		}
		// Signed, because nobody is -2 on macOS.
		uid, uidErr := strconv.ParseInt(found.Uid, 10, 64)
		gid, gidErr := strconv.ParseInt(found.Gid, 10, 64)
		if uidErr == nil && gidErr == nil && uid != 0 {
			return account{name: name, uid: uint32(uid), gid: uint32(gid)}, nil //nolint:gosec // Ids have 32 bits.
		}
	}
	return account{}, errors.New("it cannot run as root, and there is no account postgres or nobody; run as another user")
}

func (a account) own(path string) error {
	if a.name == "" {
		return nil
	}
	return os.Lchown(path, int(a.uid), int(a.gid))
}

// runAs also gives the command a process group of its own, so that Ctrl-C reaches only this
// program, which then cleans up in order.
func (a account) runAs(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if a.name != "" {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: a.uid, Gid: a.gid}
	}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}

// tempDir makes a folder that only the account can enter.
func (a account) tempDir() (string, error) {
	parent, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", err
	}
	if a.name != "" && !openToAll(parent) {
		parent = "/tmp"
	}
	dir, err := os.MkdirTemp(parent, "pgcharter-")
	if err != nil {
		return "", err
	}
	return dir, a.own(dir)
}

func openToAll(dir string) bool {
	info, err := os.Stat(dir)
	if err != nil || info.Mode()&0o001 == 0 {
		return false
	}
	return dir == filepath.Dir(dir) || openToAll(filepath.Dir(dir))
}

// The read returns when this program's end of the pipe closes, however the program ended. The second
// round catches an initdb or a server that was just starting.
const watchdogScript = `read -r _
for round in 1 2; do
  "$1" stop --wait --silent --mode immediate --pgdata "$2/data"
  rm -rf -- "$2" && break
  sleep 2
done`

// watch starts a shell that cleans up if this program dies before it calls dismiss.
func (s *Server) watch(ctx context.Context) (dismiss func(), err error) {
	cmd := s.command(context.WithoutCancel(ctx), "/bin/sh", "-c", watchdogScript, "pgcharter-watchdog", s.binaries.Path("pg_ctl"), s.dir)
	cmd.Dir = "/"
	if _, err := cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return func() {
		_ = cmd.Process.Kill() // fails only if it has ended already
		_ = cmd.Wait()         // reports the kill
	}, nil
}
