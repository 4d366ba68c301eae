package harness

import "testing"

// Slow skips the test under -short. The helpers that start a server or run another program call it themselves.
func Slow(t testing.TB, why string) {
	t.Helper()
	if testing.Short() {
		t.Skip("-short leaves out a test that " + why)
	}
}

// IsTemplate reports whether the database is a template under construction, whose cost many tests share.
func (db *DB) IsTemplate() bool { return db.isTemplate }
