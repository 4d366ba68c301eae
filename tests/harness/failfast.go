package harness

import (
	"flag"
	"sync/atomic"
	"testing"
)

var anyFailed atomic.Bool

// failFast makes -failfast hold for parallel tests, which have all started before the first can fail.
func failFast(t testing.TB) {
	t.Helper()
	if setting := flag.Lookup("test.failfast"); setting == nil || setting.Value.String() != "true" {
		return
	}
	if anyFailed.Load() {
		t.Skip("another test has failed")
	}
	t.Cleanup(func() {
		if t.Failed() {
			anyFailed.Store(true)
		}
	})
}
