package harness

import (
	"context"
	"sync"

	"github.com/jackc/pgx/v5"
)

// spares keeps the connections that set-up work has finished with, all to one URL. A new one costs more than most of that
// work: Postgres forks, fills its caches and compiles the kit's functions again.
type spares struct {
	mutex sync.Mutex
	idle  []*pgx.Conn
}

// lend passes over connections that have ended, so that it works on a server that a test has restarted.
func (s *spares) lend(ctx context.Context, url string, use func(*pgx.Conn) error) (err error) {
	conn := s.take()
	for conn != nil && conn.Ping(ctx) != nil {
		_ = conn.Close(ctx)
		conn = s.take()
	}
	if conn == nil {
		if conn, err = pgx.Connect(ctx, url); err != nil {
			return err
		}
	}
	defer s.put(conn)
	return use(conn)
}

func (s *spares) take() (conn *pgx.Conn) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if last := len(s.idle) - 1; last >= 0 {
		conn, s.idle = s.idle[last], s.idle[:last]
	}
	return conn
}

func (s *spares) put(conn *pgx.Conn) {
	if conn.PgConn().TxStatus() != 'I' {
		_ = conn.Close(context.Background())
		return
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.idle = append(s.idle, conn)
}

// close ends the idle connections. More can be lent afterwards.
func (s *spares) close() {
	for conn := s.take(); conn != nil; conn = s.take() {
		_ = conn.Close(context.Background())
	}
}
