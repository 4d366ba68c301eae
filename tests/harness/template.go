package harness

import (
	"fmt"
	"sync"
	"testing"
)

// Template is a database that is built once, by the first test that needs it, and then copied for
// each test. Keep it in a package variable.
//
// As always in Postgres, a copy has neither the template's ALTER DATABASE settings nor its
// database-level grants.
type Template struct {
	base  *Template
	build func(t testing.TB, db *DB)

	once    sync.Once
	db      *DB // nil unless the build finished
	builder string
	skipped bool
}

// NewTemplate declares a template. Logins that build makes last as long as the server.
func NewTemplate(build func(t testing.TB, db *DB)) *Template { return &Template{build: build} }

// Extend declares a template that starts as a copy of this one.
func (tp *Template) Extend(build func(t testing.TB, db *DB)) *Template {
	return &Template{base: tp, build: build}
}

// Clone makes a copy on the shared server, and drops it when the test ends.
func (tp *Template) Clone(t testing.TB) *DB {
	t.Helper()
	return sharedCluster(t).createDB(t, tp.name(t)).dropWithTest(t)
}

// name builds the template if need be. A nil template is the empty database.
func (tp *Template) name(t testing.TB) string {
	t.Helper()
	if tp == nil {
		return "template0"
	}
	tp.once.Do(func() {
		tp.builder = t.Name()
		defer func() {
			if tp.skipped = t.Skipped(); tp.db == nil && !tp.skipped {
				t.Log("the template could not be built")
			}
		}()
		db := sharedCluster(t).createDB(t, tp.base.name(t))
		db.isTemplate = true
		tp.build(t, db)
		db.disconnectAll()
		// Postgres copies only a database that nobody is connected to.
		must(t, db.cluster.exec(t.Context(), fmt.Sprintf(`
			ALTER DATABASE %[1]s ALLOW_CONNECTIONS false;
			SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '%[1]s'`, db.Name)))
		tp.db = db
	})
	if tp.skipped {
		t.Skipf("the template was skipped; %s says why", tp.builder)
	}
	if tp.db == nil {
		t.Fatalf("the template could not be built; %s says why", tp.builder)
	}
	return tp.db.Name
}
