package harness

import (
	"context"
	"net/url"
	"slices"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Conn is a connection that closes with its test.
type Conn struct {
	*pgx.Conn
	Name string // of the login
	URL  string

	db      *DB
	mutex   sync.Mutex
	notices []string
	started sync.WaitGroup // statements that Start left running
}

func (db *DB) open(t testing.TB, url string) *Conn {
	t.Helper()
	config, err := pgx.ParseConfig(url)
	must(t, err)
	conn := &Conn{Name: config.User, URL: url, db: db}
	config.OnNotice = func(_ *pgconn.PgConn, notice *pgconn.Notice) {
		conn.mutex.Lock()
		defer conn.mutex.Unlock()
		conn.notices = append(conn.notices, notice.Message)
	}
	conn.Conn, err = pgx.ConnectConfig(t.Context(), config)
	must(t, err)
	t.Cleanup(conn.disconnect)

	db.mutex.Lock()
	defer db.mutex.Unlock()
	db.conns = append(db.conns, conn)
	return conn
}

func (c *Conn) disconnect() {
	c.started.Wait()
	_ = c.Close(context.Background()) // the test may have killed it on purpose
}

// Again opens another connection as the same login.
func (c *Conn) Again(t testing.TB) *Conn {
	t.Helper()
	return c.db.open(t, c.URL)
}

// Via connects as the same login through another host:port, such as a standby's or a pooler's.
func (c *Conn) Via(t testing.TB, addr string) *Conn {
	t.Helper()
	address, err := url.Parse(c.URL)
	must(t, err)
	address.Host = addr
	return c.db.open(t, address.String())
}

// Notices returns the messages of the notices and warnings received so far.
func (c *Conn) Notices() []string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.Clone(c.notices)
}
