package kitbuild

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"go/format"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"text/template"

	"github.com/pgcharter/pgcharter/internal/layout"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").
	Funcs(template.FuncMap{"gooseOnly": func() string { return layout.GooseOnly }}).ParseFS(templateFiles, "templates/*"))

const versionFile = "sql/core/version.sql"

// Build rewrites every file that is built from sql/ in the checkout at root.
func Build(root string) error {
	sql := os.DirFS(filepath.Join(root, "sql"))
	refusals, err := readRefusals(sql)
	if err != nil {
		return err
	}
	for _, target := range []string{"sql/core/errcode.sql", "errors_gen.go", "docs/errors.md"} {
		if err := render(root, target, filepath.Base(target)+".tmpl", refusals); err != nil {
			return err
		}
	}

	source, err := Source(sql)
	if err != nil {
		return err
	}
	uninstall, err := include(sql, "uninstall.sql", nil)
	if err != nil {
		return err
	}
	if err := checkRefusals(slices.Concat(source, uninstall), refusals); err != nil {
		return err
	}
	return buildMigration(root, source, uninstall)
}

// buildMigration writes the one migration that is not released, or removes it if sql/ is as released.
func buildMigration(root string, source, uninstall []File) error {
	released, err := Released(root)
	if err != nil {
		return err
	}
	sql, version := os.DirFS(filepath.Join(root, "sql")), len(released)+1
	if version > 1 && !stateOf(source).differsFrom(releasedState(released)) && !hasHandWritten(sql, version) {
		if err := os.Remove(filepath.Join(root, migrationPath(version))); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return render(root, versionFile, "version.sql.tmpl", len(released))
	}

	if err := render(root, versionFile, "version.sql.tmpl", version); err != nil {
		return err
	}
	if source, err = Source(sql); err != nil {
		return err
	}
	if version == 1 {
		return render(root, migrationPath(1), "install.sql.tmpl", struct{ Up, Down []File }{source, uninstall})
	}
	next, err := newUpgrade(sql, version, releasedState(released), stateOf(source))
	if err != nil {
		return err
	}
	return render(root, migrationPath(version), "upgrade.sql.tmpl", next)
}

func render[Data any](root, target, templateName string, data Data) error {
	var out bytes.Buffer
	if err := templates.ExecuteTemplate(&out, templateName, data); err != nil {
		return fmt.Errorf("building %s: %w", target, err)
	}
	content := out.Bytes()
	if filepath.Ext(target) == ".go" {
		var err error
		if content, err = format.Source(content); err != nil {
			return fmt.Errorf("building %s: %w", target, err)
		}
	}
	if err := os.WriteFile(filepath.Join(root, target), content, 0o644); err != nil {
		return fmt.Errorf("building %s: %w", target, err)
	}
	return nil
}
