package harness

import (
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// patience is how long a test waits for something that should happen at once, on a busy machine.
const patience = time.Minute

// Pending is a statement that runs while its test goes on:
//
//	first.Run(t, `BEGIN; UPDATE account SET n = 1`)
//	update := second.Start(t, `UPDATE account SET n = 2`)
//	update.WaitBlocked(t)
//	first.Run(t, `COMMIT`)
//	err := update.Wait(t)
type Pending struct {
	conn *Conn
	done chan struct{}
	err  error
}

// Start sends a statement and returns at once. Leave the connection alone until Wait.
func (c *Conn) Start(t testing.TB, sql string, args ...any) *Pending {
	pending := &Pending{conn: c, done: make(chan struct{})}
	c.started.Go(func() {
		defer close(pending.done)
		_, pending.err = c.Exec(t.Context(), sql, args...)
	})
	return pending
}

// WaitBlocked returns once the statement waits for a lock, and fails the test if it ends instead.
func (p *Pending) WaitBlocked(t testing.TB) {
	t.Helper()
	p.conn.waitBlocked(t, func() {
		t.Helper()
		select {
		case <-p.done:
			t.Fatalf("the statement of %s ended without waiting for a lock (error: %v)", p.conn.Name, p.err)
		default:
		}
	})
}

// Wait returns the statement's error once it has ended.
func (p *Pending) Wait(t testing.TB) error {
	t.Helper()
	select {
	case <-p.done:
	case <-time.After(patience):
		t.Fatalf("the statement of %s still runs after %s", p.conn.Name, patience)
	}
	return p.err
}

// WaitBlocked returns once the connection, in use by another goroutine, waits for a lock.
func (c *Conn) WaitBlocked(t testing.TB) {
	t.Helper()
	c.waitBlocked(t, func() {})
}

func (c *Conn) waitBlocked(t testing.TB, check func()) {
	t.Helper()
	Eventually(t, c.Name+" waits for a lock", func() (blocked bool) {
		t.Helper()
		check()
		must(t, c.db.cluster.asSuperuser(t.Context(), func(watcher *pgx.Conn) error {
			return watcher.QueryRow(t.Context(), `SELECT pg_blocking_pids($1) <> '{}'`, c.PgConn().PID()).Scan(&blocked)
		}))
		return blocked
	})
}

// Eventually polls until the condition holds, for what Postgres does in its own time, such as replication.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for pause := time.Millisecond; !holds(); pause = min(2*pause, 100*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("not true after %s: %s", patience, what)
		}
		time.Sleep(pause)
	}
}
