package harness

import (
	_ "embed"
	"strings"
	"testing"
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
	conn := db.Superuser(t)
	defer conn.disconnect()
	conn.Run(t, `SET search_path = ''; SET jit = off`)
	entries := conn.Texts(t, schemaQuery)
	return strings.ReplaceAll(strings.Join(entries, "\n")+"\n", db.OwnerName, "OWNER")
}
