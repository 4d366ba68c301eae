package harness

import (
	_ "embed"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

//go:embed schema.sql
var schemaQuery string

// Schema describes every object of the database in sorted entries, with owners, privileges, comments
// and row-security flags. Equal schemas give equal text, in whatever order they were made.
//
// It leaves out goose's version table, data, and cluster-wide roles. The database's owner appears as
// OWNER, so that databases on different servers compare.
func (db *DB) Schema(t testing.TB) string {
	t.Helper()
	var entries []string
	must(t, withConn(t.Context(), db.SuperuserURL(), func(conn *pgx.Conn) error {
		_, err := conn.Exec(t.Context(), `SET search_path = ''; SET jit = off`)
		if err == nil {
			rows, _ := conn.Query(t.Context(), schemaQuery) // CollectRows reports the error
			entries, err = pgx.CollectRows(rows, pgx.RowTo[string])
		}
		return err
	}))
	return strings.ReplaceAll(strings.Join(entries, "\n")+"\n", db.OwnerName, "OWNER")
}
