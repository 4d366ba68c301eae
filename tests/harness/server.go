package harness

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
)

// Server is a cluster of one test's own, for tests that crash a server, change its settings or need
// to see which cluster-wide roles exist. It takes about a second to start.
type Server struct {
	*throwaway.Server
	cluster *cluster
}

// NewServer starts a cluster that ends with the test. It always runs on local binaries.
func NewServer(t testing.TB, options throwaway.Options) *Server {
	t.Helper()
	Slow(t, "starts a server of its own")
	failFast(t)
	server, err := throwaway.Start(t.Context(), options)
	must(t, err)
	stopWithTest(t, server)
	own, err := newCluster(t.Context(), server.URL(), server.Stop)
	must(t, err)
	t.Cleanup(own.spares.close)
	return &Server{Server: server, cluster: own}
}

// NewDB makes an empty database on this server, as the function NewDB does on the shared one.
func (s *Server) NewDB(t testing.TB) *DB {
	t.Helper()
	return s.cluster.createDB(t, "template0")
}

// NewStandby starts a streaming standby that ends with the test; Conn.Via reaches it. It restarts
// s, so connect afterwards.
func (s *Server) NewStandby(t testing.TB) *throwaway.Server {
	t.Helper()
	standby, err := s.Standby(t.Context())
	must(t, err)
	stopWithTest(t, standby)
	return standby
}

func stopWithTest(t testing.TB, server *throwaway.Server) {
	t.Cleanup(func() { must(t, server.Stop()) })
}
