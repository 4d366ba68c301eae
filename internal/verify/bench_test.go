package verify_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// BenchmarkVerify gives each table an owner, a scope, a lifecycle, a service and an observer.
func BenchmarkVerify(b *testing.B) {
	for _, size := range []int{5, 500, 5000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			// One migration locks every table.
			db := harness.NewServer(b, throwaway.Options{Settings: map[string]string{"max_locks_per_transaction": "1024"}}).NewDB(b)
			var schema, tables, observed, served strings.Builder
			for i := range size {
				fmt.Fprintf(&schema, "CREATE TABLE t%d (id integer PRIMARY KEY, author text, dept integer, status text);\n", i)
				fmt.Fprintf(&tables, "  t%d: {owner: author, scopes: {department: dept}, lifecycle: "+
					"{column: status, draft: draft, frozen: done, transitions: {from: draft, to: done}}}\n", i)
				fmt.Fprintf(&observed, "    t%d: {visible: [id, dept, status], redacted: author}\n", i)
				fmt.Fprintf(&served, "      t%d: [create, read]\n", i)
			}
			p := project.New(b, db, schema.String(), "preset: org\ntables:\n"+tables.String()+
				"observers:\n  watcher:\n"+observed.String()+"services:\n  loader:\n    tables:\n"+served.String()).Apply(b)

			b.ReportAllocs()
			for b.Loop() {
				wantClean(b, p, db.OwnerURL())
			}
		})
	}
}
