//go:build !linux

package connect

import (
	"errors"
	"net"
)

// setUserTimeout does nothing where the system has no such option, as in libpq.
func setUserTimeout(*net.TCPConn, int) error { return nil }

func requirePeer(*net.UnixConn, string) error {
	return errors.New("pgcharter can check requirepeer only on Linux; leave it out, or connect with sslmode=verify-full")
}
