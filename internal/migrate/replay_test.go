package migrate_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/migrate"
)

func TestReplay(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out a test that starts servers of its own")
	}
	for name, c := range map[string]struct {
		sql, failure string
		tables       int
	}{
		"no folder yet":      {},
		"a folder":           {sql: "CREATE TABLE note (id int);", tables: 1},
		"a broken migration": {sql: "SELECT 1/0;", failure: "1_first.sql:2: ERROR: division by zero"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			if c.sql == "" {
				dir = filepath.Join(dir, "absent")
			} else if err := os.WriteFile(filepath.Join(dir, "1_first.sql"), []byte("-- +goose Up\n"+c.sql), 0o644); err != nil {
				t.Fatal(err)
			}
			server, err := migrate.Replay(t.Context(), &charter.Charter{Migrations: dir, Format: layout.RunGoose}, nil, nil)
			if err != nil {
				if c.failure == "" || !strings.Contains(err.Error(), c.failure) {
					t.Fatalf("got %v, want %q", err, c.failure)
				}
				return
			}
			defer server.Stop() //nolint:errcheck // Package throwaway tests it.
			conn, err := connect.Target{URL: server.URL()}.Conn(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			defer conn.Close(t.Context())
			var tables int
			err = conn.QueryRow(t.Context(), `SELECT count(*) FROM pg_tables WHERE tablename = 'note'`).Scan(&tables)
			if err != nil || tables != c.tables || c.failure != "" {
				t.Errorf("got %d tables and error %v, want %+v", tables, err, c)
			}
		})
	}
}
