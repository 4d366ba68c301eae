// Package harness gives tests a real Postgres: databases, ordinary logins and short assertions.
//
//	func TestMain(m *testing.M) { harness.Main(m) }
//
//	func TestStrangerCannotRead(t *testing.T) {
//		t.Parallel()
//		db := harness.NewDB(t)
//		db.Owner(t).Run(t, `CREATE TABLE note (id int)`)
//		db.Login(t, "ann").Refused(t, "42501", `SELECT * FROM note`)
//	}
//
// Everything that a test makes is closed and dropped for it.
package harness

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
)

const existingVariable = "PGCHARTER_TEST_DB"

// binary holds what the tests of one test binary share.
var binary struct {
	sync.Mutex
	inMain   bool
	cleanups []func() error
}

// Main runs the tests and then removes the shared server, if any test asked for one. Call it from TestMain.
func Main(m *testing.M) {
	binary.inMain = true
	// With a heap of a few megabytes, a quarter of each generate would go on collecting garbage. This is never touched.
	// It comes in parts, since Go would clear the whole of one that overlaps memory which it has used.
	var ballast [32][]byte
	for i := range ballast {
		ballast[i] = make([]byte, 4<<20)
	}
	code := m.Run()
	runtime.KeepAlive(ballast)
	for _, cleanup := range binary.cleanups {
		if err := cleanup(); err != nil {
			fmt.Fprintln(os.Stderr, "harness: cleaning up:", err)
			code = max(code, 1)
		}
	}
	os.Exit(code)
}

func atExit(cleanup func() error) {
	binary.Lock()
	defer binary.Unlock()
	binary.cleanups = append(binary.cleanups, cleanup)
}

func needMain(t testing.TB) {
	t.Helper()
	if !binary.inMain {
		t.Fatal("this package needs: func TestMain(m *testing.M) { harness.Main(m) }")
	}
}

var sharedOnce = sync.OnceValues(func() (*cluster, error) {
	shared, err := startShared(context.Background())
	if err == nil {
		atExit(shared.close)
	}
	return shared, err
})

func sharedCluster(t testing.TB) *cluster {
	t.Helper()
	needMain(t)
	failFast(t)
	shared, err := sharedOnce()
	must(t, err)
	return shared
}

func startShared(ctx context.Context) (*cluster, error) {
	if url := os.Getenv(existingVariable); url != "" {
		return borrow(ctx, url)
	}
	if _, err := throwaway.FindInstalled(ctx); errors.Is(err, throwaway.ErrNotInstalled) && dockerAnswers(ctx) {
		return startContainer(ctx)
	}
	server, err := throwaway.Start(ctx, throwaway.Options{Settings: map[string]string{
		// It would visit every template each minute, and change plans at a moment of its own choosing.
		"autovacuum": "off",
		// It would take a third of the time of the tests that send many statements, and only Postgres's own code differs.
		"jit": "off",
		// Each backend faults in every buffer that it touches, and each copy or drop of a database scans them all.
		"shared_buffers":           "32MB",
		"shared_preload_libraries": "plpgsql",
	}})
	if err != nil {
		return nil, err
	}
	return newCluster(ctx, server.URL(), server.Stop)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(describe(err))
	}
}
