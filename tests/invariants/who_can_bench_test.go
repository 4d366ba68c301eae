package invariants

import (
	"fmt"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// crowd gives the teams application more users, ten to an organisation.
func crowd(users int) string {
	return fmt.Sprintf(`
		INSERT INTO users (id) SELECT 'u' || n FROM generate_series(1, %d) n;
		ALTER TABLE orgs DISABLE TRIGGER seat_founder;
		INSERT INTO orgs SELECT n FROM generate_series(3, 3 + %[1]d / 10) n;
		INSERT INTO members SELECT 3 + n / 10, 'u' || n, 'member' FROM generate_series(1, %[1]d) n;`, users)
}

func BenchmarkWhoCan(b *testing.B) {
	db := project.New(b, harness.NewDB(b), teamsSchema+crowd(100_000), teamsCharter).Apply(b).DB
	owner := db.Owner(b)
	owner.Run(b, `VACUUM ANALYZE`)
	for name, arguments := range map[string]string{
		"a private row":       `'view', 'docs', '{"id": 100}'`,
		"a private row, then": `'view', 'docs', '{"id": 100}', now()`,
		"an own row":          `'view', 'users', '{"id": "u7"}'`,
		"a public row":        `'view', 'docs', '{"id": 200}'`,
		"approvers":           `'approve', 'docs'`,
		"any row":             `'view', 'projects'`,
		"any row, then":       `'view', 'projects', NULL, now()`,
	} {
		b.Run(name, func(b *testing.B) {
			var rows int64
			for b.Loop() {
				rows = owner.Run(b, `SELECT FROM charter.who_can(`+arguments+`)`)
			}
			b.ReportMetric(float64(rows), "rows")
		})
	}
}
