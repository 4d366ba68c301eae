package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pgcharter/pgcharter/internal/kitbuild"
	"github.com/pgcharter/pgcharter/internal/textfile"
	"github.com/pgcharter/pgcharter/migrations"
	"github.com/pgcharter/pgcharter/tests/mutate/mutation"
)

// checkout is only ever read.
type checkout struct {
	root string
	kit  string // all of its source
}

func readCheckout(root string) (checkout, error) {
	files, err := kitbuild.Source(os.DirFS(filepath.Join(root, "sql")))
	var kit strings.Builder
	for _, file := range files {
		kit.WriteString(file.SQL)
	}
	return checkout{root, kit.String()}, err
}

func (e edit) isInKit() bool { return strings.HasPrefix(e.File, "sql/") }

// replacement widens an edit of the kit until its text is found nowhere else, since a migration holds the whole kit.
func (c checkout) replacement(e edit) (mutation.Replacement, error) {
	source, err := textfile.Read(filepath.Join(c.root, e.File))
	if err != nil {
		return mutation.Replacement{}, err
	}
	if found := strings.Count(source, e.Text); found != 1 || e.Text == e.With {
		return mutation.Replacement{}, fmt.Errorf("%s must hold %q once, and the mutant must change it; it is there %d times", e.File, e.Text, found)
	}
	before, after, _ := strings.Cut(source, e.Text)
	for margin := 0; ; margin += 8 {
		left, right := before[max(0, len(before)-margin):], after[:min(len(after), margin)]
		r := mutation.Replacement{Text: left + e.Text + right, With: left + e.With + right, InKit: e.isInKit()}
		if !r.InKit || strings.Count(c.kit, r.Text) <= 1 || r.Text == source {
			return r, nil
		}
	}
}

func (c checkout) replacements(m mutant) ([]mutation.Replacement, error) {
	var all []mutation.Replacement
	for _, e := range m.edits() {
		r, err := c.replacement(e)
		if err != nil {
			return nil, err
		}
		all = append(all, r)
	}
	return all, nil
}

// overlay writes mutated copies of the mutant's files into dir, and returns the file for go's -overlay flag.
// An edit of the kit is made to its migrations too, as go generate would.
func (c checkout) overlay(m mutant, dir string) (string, error) {
	copies := map[string]string{}
	for _, e := range m.edits() {
		r, err := c.replacement(e)
		if err != nil {
			return "", err
		}
		paths := []string{filepath.Join(c.root, e.File)}
		for _, name := range migrations.Names() {
			if e.isInKit() {
				paths = append(paths, filepath.Join(c.root, "migrations", name))
			}
		}
		for _, path := range paths {
			if copies[path] == "" {
				if copies[path], err = textfile.Read(path); err != nil {
					return "", err
				}
			}
			copies[path] = strings.ReplaceAll(copies[path], r.Text, r.With)
		}
	}

	overlay := struct{ Replace map[string]string }{map[string]string{}}
	for path := range copies {
		overlay.Replace[path] = filepath.Join(dir, fmt.Sprint("copy", len(overlay.Replace)))
		if err := os.WriteFile(overlay.Replace[path], []byte(copies[path]), 0o600); err != nil {
			return "", err
		}
	}
	encoded, err := json.Marshal(overlay)
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "overlay.json")
	return path, os.WriteFile(path, encoded, 0o600)
}
