package generate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

func TestOnlyAnErrorInTheOutputStopsGenerate(t *testing.T) {
	const unsafe = "-- +goose Up\nCREATE FUNCTION %() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT count(*) FROM note';\n"
	c := &charter.Charter{Migrations: t.TempDir()}
	if err := os.WriteFile(filepath.Join(c.Migrations, "1_theirs.sql"), []byte(strings.Replace(unsafe, "%", "theirs", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(c.Migrations, "2_charter_r1.sql")

	notices, err := lintOutput(c, []migration.File{{Path: path, SQL: strings.Replace(unsafe, "%", "ours", 1)}}, nil)
	if sqlparse.Available() != nil {
		if err != nil || len(notices) != 1 || !strings.Contains(notices[0].String(), "not linted") {
			t.Fatalf("without a parser: %v, %v", notices, err)
		}
		return
	}
	if err == nil || !strings.Contains(err.Error(), path+":2") || strings.Contains(err.Error(), "theirs") {
		t.Errorf("an unsafe function in the output gave %v", err)
	}
	if notices, err := lintOutput(c, []migration.File{{Path: path, SQL: "-- +goose Up\nSELECT 1;\n"}}, nil); err != nil || len(notices) > 0 {
		t.Errorf("a clean output gave %v, %v", notices, err)
	}
}
