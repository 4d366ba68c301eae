// Package kitbuild turns the kit's source in sql/ into what is shipped: the goose history, and the
// error catalogue for SQL, Go and the docs.
package kitbuild

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// File is one file of the kit's source.
type File struct {
	Path string // below sql/
	SQL  string
}

// Source returns the kit's files in install order, following psql's \ir from kit.sql.
func Source(sql fs.FS) ([]File, error) {
	return include(sql, "kit.sql", nil)
}

// readText gives line feeds for any line ends.
func readText(files fs.FS, name string) (string, error) {
	content, err := fs.ReadFile(files, name)
	if err != nil {
		return "", fmt.Errorf("reading the kit: %w", err)
	}
	return strings.ReplaceAll(string(content), "\r\n", "\n"), nil
}

// include returns a file itself or, for an index of \ir lines, the files that it lists.
func include(sql fs.FS, name string, above []string) ([]File, error) {
	if slices.Contains(above, name) {
		return nil, fmt.Errorf("sql/%s includes itself", name)
	}
	text, err := readText(sql, name)
	if err != nil {
		return nil, err
	}

	var files []File
	hasSQL := false
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		target, isInclude := strings.CutPrefix(line, `\ir `)
		if !isInclude {
			hasSQL = hasSQL || line != "" && !strings.HasPrefix(line, "--")
			continue
		}
		included, err := include(sql, path.Join(path.Dir(name), target), append(above, name))
		if err != nil {
			return nil, err
		}
		files = append(files, included...)
	}

	switch {
	case !hasSQL:
		return files, nil
	case len(files) > 0:
		return nil, fmt.Errorf(`sql/%s has both \ir lines and SQL; move the SQL to a file of its own`, name)
	}
	return []File{{Path: name, SQL: text}}, nil
}
