package invariants

import (
	"testing"

	"github.com/pgcharter/pgcharter/internal/audit"
)

// SERIALIZABLE transactions do not chain, so the difference between the two is what chaining costs a writer.
func BenchmarkLogEntry(b *testing.B) {
	for name, level := range map[string]string{"chained": "read committed", "waiting": "serializable"} {
		b.Run(name, func(b *testing.B) {
			conn := recorded.Clone(b).Owner(b)
			conn.Run(b, `SELECT set_config('default_transaction_isolation', $1, false)`, level)
			for b.Loop() {
				conn.Run(b, `SELECT charter.log('test', $1, '{"n": 1}')`, "subject")
			}
		})
	}
}

func BenchmarkVerify100000Entries(b *testing.B) {
	conn := recorded.Clone(b).Owner(b)
	conn.Run(b, `SELECT charter.log('test', n::text, '{"n": 1}') FROM generate_series(2, 100000) n`)
	for b.Loop() {
		if report, err := audit.Verify(b.Context(), conn.Conn, nil); err != nil || report.Verified != 100000 {
			b.Fatal(report, err)
		}
	}
}
