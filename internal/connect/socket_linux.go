package connect

import (
	"cmp"
	"fmt"
	"net"
	"os/user"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

func onSocket(conn syscall.Conn, use func(descriptor int) error) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	controlErr := raw.Control(func(descriptor uintptr) { err = use(int(descriptor)) })
	return cmp.Or(controlErr, err)
}

func setUserTimeout(conn *net.TCPConn, milliseconds int) error {
	return onSocket(conn, func(descriptor int) error {
		return unix.SetsockoptInt(descriptor, unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, milliseconds)
	})
}

func requirePeer(conn *net.UnixConn, want string) error {
	return onSocket(conn, func(descriptor int) error {
		peer, err := unix.GetsockoptUcred(descriptor, unix.SOL_SOCKET, unix.SO_PEERCRED)
		if err != nil {
			return err
		}
		account, err := user.LookupId(strconv.FormatUint(uint64(peer.Uid), 10))
		if err == nil && account.Username != want {
			return fmt.Errorf("the server runs as %q, which is not the account that requirepeer names", account.Username)
		}
		return err
	})
}
