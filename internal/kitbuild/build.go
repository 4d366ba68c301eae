package kitbuild

import (
	"bytes"
	"embed"
	"fmt"
	"go/format"
	"os"
	"path/filepath"
	"text/template"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.ParseFS(templateFiles, "templates/*"))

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

	up, err := Source(sql)
	if err != nil {
		return err
	}
	down, err := include(sql, "uninstall.sql", nil)
	if err != nil {
		return err
	}
	if err := checkRefusals(append(down, up...), refusals); err != nil {
		return err
	}
	return render(root, "migrations/00001_pgcharter_kit.sql", "install.sql.tmpl", struct{ Up, Down []File }{up, down})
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
	if err := os.WriteFile(filepath.Join(root, target), content, 0o644); err != nil { //nolint:gosec // Source files are for all to read.
		return fmt.Errorf("building %s: %w", target, err)
	}
	return nil
}
