package harness

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
)

const bouncerSettings = `[databases]
* = host=%s port=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = scram-sha-256
auth_file = %s
pool_mode = transaction
default_pool_size = 1
`

// Pooled starts a PgBouncer in transaction mode that ends with the test, and returns the database
// through it. It admits the logins that exist by now, and has one server connection for each.
func (db *DB) Pooled(t testing.TB) *DB {
	t.Helper()
	program := NeedTool(t, "pgbouncer")
	port, err := throwaway.FreePort(t.Context())
	must(t, err)

	var logins strings.Builder
	for _, login := range db.Owner(t).Texts(t, `SELECT rolname FROM pg_roles WHERE rolname ^@ $1`, db.cluster.prefix) {
		fmt.Fprintf(&logins, "%q %q\n", login, db.cluster.password)
	}
	dir, err := os.MkdirTemp("", "pgcharter-pgbouncer-") //nolint:usetesting // The account that stands in for root could not enter t.TempDir.
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	settings, users := filepath.Join(dir, "pgbouncer.ini"), filepath.Join(dir, "users")
	server := db.cluster.superuser
	must(t, os.WriteFile(users, []byte(logins.String()), 0o600))
	must(t, os.WriteFile(settings, fmt.Appendf(nil, bouncerSettings, server.Hostname(), server.Port(), port, users), 0o600))

	cmd := exec.CommandContext(t.Context(), program, "--quiet", settings)
	if os.Geteuid() == 0 {
		cmd.Args = append(cmd.Args, "--user", "nobody")
		must(t, exec.CommandContext(t.Context(), "chown", "-R", "nobody", dir).Run())
	}
	cmd.Stderr = os.Stderr
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test has killed it

	addr := net.JoinHostPort("127.0.0.1", strconv.Itoa(port))
	Eventually(t, "PgBouncer listens", func() bool {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", addr)
		return err == nil && conn.Close() == nil
	})
	pooled := db.Via(addr)
	// A named statement would be left on the server connection, in the next client's way.
	query := pooled.cluster.superuser.Query()
	query.Set("default_query_exec_mode", "cache_describe")
	pooled.cluster.superuser.RawQuery = query.Encode()
	return pooled
}
