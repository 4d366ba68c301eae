// Package extension packages the kit's migrations for CREATE EXTENSION.
//
// The extension installs and upgrades the kit, and keeps none of its objects as members. pg_dump
// would leave members out and run the install script in their place, which gives the kit to whoever
// restores it, at whichever version that server has, and then loads the saved rows over the seeded
// ones with every trigger live. Ordinary objects come back exactly as they were.
package extension

import (
	"embed"
	"fmt"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/kitversion"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/migrations"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").
	Funcs(template.FuncMap{"quote": sqltext.DollarQuote, "trim": strings.TrimSpace, "gooseOnly": func() string { return layout.GooseOnly }}).ParseFS(templateFiles, "templates/*"))

// step takes the kit from one version to its neighbour. Version 0 is no kit.
type step struct {
	From, To int
	SQL      string
}

// Reversed is the way back, without its SQL.
func (s step) Reversed() step { return step{From: s.To, To: s.From} }

// Write puts the control file and the scripts in dir, all of them or none, and returns their paths.
func Write(dir string) ([]string, error) {
	var files []atomicfile.File
	var paths []string
	add := func(name, templateName string, s step) error {
		text, err := render(templateName, s)
		path := filepath.Join(dir, name)
		files, paths = append(files, atomicfile.File{Path: path, Content: []byte(text)}), append(paths, path)
		return err
	}

	if err := add("pgcharter--1.sql", "install.sql", up(1)); err != nil {
		return nil, err
	}
	for version := 2; version <= migrations.Latest(); version++ {
		for _, s := range []step{up(version), down(version)} {
			if err := add(fmt.Sprintf("pgcharter--%d--%d.sql", s.From, s.To), "update.sql", s); err != nil {
				return nil, err
			}
		}
	}
	// Last, so that a running server never offers a version whose script is not there yet.
	if err := add("pgcharter.control", "pgcharter.control", step{To: migrations.Latest()}); err != nil {
		return nil, err
	}
	return paths, atomicfile.WriteAll(files...)
}

func up(version int) step {
	sql, _ := kitversion.Sections(kitversion.Migration(version))
	return step{From: version - 1, To: version, SQL: layout.WithoutGoose(sql)}
}

func down(version int) step {
	_, sql := kitversion.Sections(kitversion.Migration(version))
	return step{From: version, To: version - 1, SQL: layout.WithoutGoose(sql)}
}

func render(name string, s step) (string, error) {
	var out strings.Builder
	if err := templates.ExecuteTemplate(&out, name, s); err != nil {
		return "", fmt.Errorf("rendering the extension's %s: %w", name, err)
	}
	return out.String(), nil
}
