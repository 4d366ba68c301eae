// Package starter writes a first charter from the tables that a database has.
package starter

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/template"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/internal/terminal"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"table":   func(name sqltext.Name) string { return charter.ScalarYAML(name.String()) },
	"comment": terminal.Line,
	"column":  charter.ColumnYAML,
	"columns": charter.ColumnsYAML,
	"value":   charter.ScalarYAML,
	"values":  func(values []string) string { return charter.ListYAML(values, charter.ScalarYAML) },
}).ParseFS(templateFiles, "templates/*"))

// Starter is a charter to begin from.
type Starter struct {
	YAML   string
	Tables int
}

// Write drafts a charter for the tables of the schemas named, or of all. dir is the folder that it will lie in.
func Write(cat *catalog.Catalog, schemas []string, dir string) (Starter, error) {
	known := make([]string, len(cat.Schemas))
	for i, schema := range cat.Schemas {
		known[i] = schema.Name
	}
	for _, schema := range schemas {
		if !slices.Contains(known, schema) {
			return Starter{}, fmt.Errorf("there is no schema %q; %s", schema, diag.DidYouMean(schema, known))
		}
	}

	tables, omitted := applicationTables(cat, schemas)
	d := draft{Migrations: findMigrations(dir), Omitted: omitted, App: recognise(cat, tables, schemas)}
	page := "charter.yaml"
	if d.App == nil {
		d.Tables = guessAll(tables)
	} else {
		page, d.Tables, d.Omitted = "application.yaml", d.App.entries(), slices.Concat(omitted, d.App.omitted)
	}
	if len(d.Tables) == 0 {
		return Starter{}, errors.New("the database has no tables to govern; create them first, or check --db and --schema")
	}
	for _, e := range d.Tables {
		e.Policies = describePolicies(cat, e.table)
		d.HasPolicies = d.HasPolicies || e.Policies != nil
	}

	var yaml strings.Builder
	err := templates.ExecuteTemplate(&yaml, page, d)
	return Starter{yaml.String(), len(d.Tables)}, err
}

// draft is what the templates are given.
type draft struct {
	Migrations  string
	Tables      []*entry
	Omitted     []omission
	HasPolicies bool
	App         *application // nil where the schema has no users
}

// WriteFrom is Write for the database at a target.
func WriteFrom(ctx context.Context, target connect.Target, schemas []string, dir string) (draft Starter, err error) {
	err = catalog.Inspect(ctx, target, func(tx pgx.Tx, cat *catalog.Catalog) error {
		if err := cat.ReadConditions(ctx, tx); err != nil {
			return err
		}
		draft, err = Write(cat, schemas, dir)
		return err
	})
	return draft, err
}

// findMigrations prefers a folder that already holds goose files.
func findMigrations(dir string) string {
	candidates := []string{"db/migrations", "migrations", "sql/migrations", "sql/schema", "database/migrations", "internal/db/migrations"}
	for _, candidate := range candidates {
		folder := filepath.Join(dir, filepath.FromSlash(candidate))
		files, _ := os.ReadDir(folder) // a folder that cannot be read is no candidate
		for _, file := range files {
			if text, err := os.ReadFile(filepath.Join(folder, file.Name())); err == nil && strings.Contains(string(text), "+goose") {
				return candidate
			}
		}
	}
	return candidates[0]
}
