// Package loopback tells the hosts to which a secret may go unencrypted.
package loopback

import (
	"net/netip"
	"strings"
)

// Is reports that a host, given without a port, is this machine. It looks up no name.
func Is(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}
