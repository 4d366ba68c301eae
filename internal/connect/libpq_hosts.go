package connect

import (
	"cmp"
	"context"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// host is one entry of the lists host and hostaddr. The name is for TLS and the password file.
type host struct{ name, address string }

type hostList []host

// abstractPrefix makes pgx take a socket of the abstract namespace, whose name starts with @, for a path.
const abstractPrefix = "/@"

func isSocket(name string) bool {
	network, _ := pgconn.NetworkAddress(name, 0)
	return network == "unix"
}

func (h host) isTCP() bool { return !isSocket(h.name) }

func (hosts hostList) names() string {
	names := make([]string, len(hosts))
	for i, h := range hosts {
		names[i] = h.name
	}
	return strings.Join(names, ",")
}

// attemptsOf lists what pgx tries, in order.
func attemptsOf(config *pgx.ConnConfig) []*pgconn.FallbackConfig {
	return append([]*pgconn.FallbackConfig{{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}}, config.Fallbacks...)
}

func allowsPlainTCP(config *pgx.ConnConfig) bool {
	return slices.ContainsFunc(attemptsOf(config), func(a *pgconn.FallbackConfig) bool { return a.TLSConfig == nil && !isSocket(a.Host) })
}

func (k keywords) hosts(plain *pgx.ConnConfig) (hostList, error) {
	var hosts hostList
	for _, attempt := range attemptsOf(plain) {
		if strings.HasPrefix(attempt.Host, "@") {
			attempt.Host = abstractPrefix + attempt.Host[1:]
		}
		hosts = append(hosts, host{name: attempt.Host})
	}
	if k["hostaddr"] == "" {
		return hosts, nil
	}

	addresses := strings.Split(k["hostaddr"], ",")
	if len(hosts) == 1 && (!hosts[0].isTCP() || hosts[0].name == "localhost") { // pgx's default for no host
		hosts = slices.Repeat(hosts, len(addresses))
	}
	if len(hosts) != len(addresses) {
		return nil, badKeyword("%s must have as many entries as host", "hostaddr")
	}
	for i, address := range addresses {
		if address == "" {
			continue
		}
		if _, err := netip.ParseAddr(address); err != nil {
			return nil, badKeyword("%s must be a numeric address; give a name as host", "hostaddr")
		}
		if hosts[i].address = address; !hosts[i].isTCP() {
			hosts[i].name = address
		}
	}
	return hosts, nil
}

func (k keywords) setAddresses(config *pgx.ConnConfig, hosts hostList) error {
	balance, err := k.choice("load_balance_hosts", "disable", "random")
	if err != nil {
		return err
	}
	// A socket has one attempt, and each other host the same number: with TLS, without, or both.
	attempts := attemptsOf(config)
	each := 1
	if len(attempts) > len(hosts) {
		each = 2
	}
	byHost := make([][]*pgconn.FallbackConfig, len(hosts))
	for i, h := range hosts {
		size := 1
		if h.isTCP() {
			size = each
		}
		if size > len(attempts) {
			return badKeyword("%s cannot be read as a list", "host")
		}
		byHost[i], attempts = attempts[:size], attempts[size:]
		for _, attempt := range byHost[i] {
			attempt.Host = cmp.Or(h.address, attempt.Host)
		}
	}
	if balance == "random" {
		rand.Shuffle(len(byHost), func(i, j int) { byHost[i], byHost[j] = byHost[j], byHost[i] }) //nolint:gosec // It spreads load, and hides nothing.
	}
	attempts = slices.Concat(byHost...)
	config.Host, config.Port, config.TLSConfig, config.Fallbacks = attempts[0].Host, attempts[0].Port, attempts[0].TLSConfig, attempts[1:]
	return nil
}

func (k keywords) setDialer(config *pgx.ConnConfig) error {
	isOn, onErr := k.number("keepalives", 1)
	idle, idleErr := k.number("keepalives_idle", 0)
	interval, intervalErr := k.number("keepalives_interval", 0)
	count, countErr := k.number("keepalives_count", 0)
	patience, patienceErr := k.number("tcp_user_timeout", 0)
	if err := cmp.Or(onErr, idleErr, intervalErr, countErr, patienceErr); err != nil {
		return err
	}
	dialer := &net.Dialer{Timeout: config.ConnectTimeout, KeepAlive: -1, KeepAliveConfig: net.KeepAliveConfig{
		Enable: isOn != 0, Idle: time.Duration(idle) * time.Second, Interval: time.Duration(interval) * time.Second, Count: count,
	}}

	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		if name, ok := strings.CutPrefix(address, abstractPrefix); ok {
			address = "@" + name
		}
		conn, err := dialer.DialContext(ctx, network, address)
		if tcp, ok := conn.(*net.TCPConn); ok && patience > 0 {
			err = setUserTimeout(tcp, patience)
		} else if socket, ok := conn.(*net.UnixConn); ok && k["requirepeer"] != "" {
			err = requirePeer(socket, k["requirepeer"])
		}
		if err != nil && conn != nil {
			conn.Close()
			return nil, err
		}
		return conn, err
	}
	return nil
}
