// Package project lets a test be a user: write a charter, generate, migrate, and sign in as principals.
package project

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/generate"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/migrations"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/mutate/mutation"
)

// Project is a folder with a charter, and the database that it is applied to as the owner.
type Project struct {
	Dir string
	DB  *harness.DB
}

// New runs the schema on the database and writes the charter, to which it adds "version: 1". It generates nothing.
func New(t testing.TB, db *harness.DB, schema, charter string) *Project {
	t.Helper()
	p := &Project{Dir: t.TempDir(), DB: db}
	if schema != "" {
		db.Owner(t).Run(t, schema)
	}
	p.SetCharter(t, charter)
	return p
}

// Kit has applied the kit's migrations, under the numbers that they get in an empty folder. Start from it unless
// the test is about installing the kit, which costs more than most tests.
var Kit = harness.NewTemplate(func(t testing.TB, db *harness.DB) {
	p := New(t, db, "CREATE TABLE first (id integer PRIMARY KEY)", "tables: {first: }")
	p.Generate(t)
	generated, _ := filepath.Glob(filepath.Join(p.Migrations(), "*_charter_r1.sql")) // fails only on a malformed pattern
	for _, file := range generated {
		if err := os.Remove(file); err != nil {
			t.Fatal(err)
		}
	}
	db.Owner(t).Run(t, "DROP TABLE first")
	p.Up(t)
})

// Governed is New on a new database that has the kit, generated and migrated.
func Governed(t testing.TB, schema, charter string) *Project {
	t.Helper()
	return New(t, Kit.Clone(t), schema, charter).Apply(t)
}

// Example copies a folder of examples/ and applies the migrations that it has. It generates nothing.
func Example(t testing.TB, db *harness.DB, name string) *Project {
	t.Helper()
	p := &Project{Dir: t.TempDir(), DB: db}
	if err := os.CopyFS(p.Dir, os.DirFS(filepath.Join(harness.Root(t), "examples", name))); err != nil {
		t.Fatal(err)
	}
	p.Up(t)
	return p
}

// CharterFile is the path of charter.yaml.
func (p *Project) CharterFile() string { return filepath.Join(p.Dir, "charter.yaml") }

// Migrations is the path of the goose folder.
func (p *Project) Migrations() string { return filepath.Join(p.Dir, "db", "migrations") }

// SetCharter replaces the charter, adding "version: 1".
func (p *Project) SetCharter(t testing.TB, charter string) {
	t.Helper()
	p.Write(t, "charter.yaml", "version: 1\n"+charter)
}

// EditCharter replaces the first occurrence of a phrase in the charter.
func (p *Project) EditCharter(t testing.TB, phrase, replacement string) {
	t.Helper()
	text := p.Read(t, "charter.yaml")
	if !strings.Contains(text, phrase) {
		t.Fatalf("the charter does not hold %q", phrase)
	}
	p.Write(t, "charter.yaml", strings.Replace(text, phrase, replacement, 1))
}

// Write puts a file in the project, by its slash-separated path.
func (p *Project) Write(t testing.TB, name, text string) {
	t.Helper()
	path := filepath.Join(p.Dir, filepath.FromSlash(name))
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// Read returns a file of the project, by its slash-separated path.
func (p *Project) Read(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(p.Dir, filepath.FromSlash(name)))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// Options are those of generate for this project and its database.
func (p *Project) Options() generate.Options {
	return generate.Options{CharterFile: p.CharterFile(), Target: p.target(), Cache: parsed}
}

var parsed = sqlparse.NewCache()

// Generate must succeed.
func (p *Project) Generate(t testing.TB) generate.Report {
	t.Helper()
	if !p.DB.IsTemplate() {
		harness.Slow(t, "generates a project of its own")
	}
	report, err := generate.Run(t.Context(), p.Options())
	if err != nil {
		t.Fatalf("generate: %s", connect.Describe(err))
	}
	return report
}

// Refused checks that generate fails with each phrase in its error.
func (p *Project) Refused(t testing.TB, phrases ...string) {
	t.Helper()
	_, err := generate.Run(t.Context(), p.Options())
	if err == nil {
		t.Fatalf("generate succeeded, want an error with %q", phrases)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Fatalf("generate did not say %q:\n%v", phrase, err)
		}
	}
}

// Apply generates and migrates.
func (p *Project) Apply(t testing.TB) *Project {
	t.Helper()
	p.Generate(t)
	p.Up(t)
	return p
}

// MigrateOptions are those of migrate for this project and its database.
func (p *Project) MigrateOptions() migrate.Options {
	return migrate.Options{Dir: mutation.Folder(p.Migrations()), Target: p.target()}
}

// Up applies every pending migration.
func (p *Project) Up(t testing.TB) {
	t.Helper()
	options := p.MigrateOptions()
	if _, err := migrate.Up(t.Context(), options); err != nil {
		t.Fatalf("migrate up: %s", connect.Describe(err))
	}
	mutation.NoteMigrated(options.Dir)
}

// Down undoes the latest migration, without force.
func (p *Project) Down(t testing.TB) {
	t.Helper()
	if _, err := migrate.Down(t.Context(), p.MigrateOptions(), false); err != nil {
		t.Fatalf("migrate down: %s", connect.Describe(err))
	}
}

// DownKit undoes each version of the kit, once no other migration stands on it.
func (p *Project) DownKit(t testing.TB) {
	t.Helper()
	for range migrations.Latest() {
		p.Down(t)
	}
}

func (p *Project) target() connect.Target { return connect.Target{URL: p.DB.OwnerURL()} }
