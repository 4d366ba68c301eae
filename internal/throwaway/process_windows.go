package throwaway

import (
	"context"
	"os"
	"os/exec"
	"syscall"
)

// account is always the current user: initdb and pg_ctl drop an administrator's rights themselves.
type account struct{ name string }

func findAccount() (account, error) { return account{}, nil }

func (account) own(string) error { return nil }

// runAs gives the command a process group of its own, so that Ctrl-C reaches only this program,
// which then cleans up in order.
func (account) runAs(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func (account) tempDir() (string, error) { return os.MkdirTemp("", "pgcharter-") }

// watch has no watchdog to start on Windows: only Stop cleans up.
func (*Server) watch(context.Context) (dismiss func(), err error) { return func() {}, nil }
