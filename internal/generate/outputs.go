package generate

import (
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/pgcharter/pgcharter/internal/appquery"
	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

// outputs lists the files that differ from what is on disk, the lock last. Without a catalog the
// queries are left as they are.
func outputs(c *charter.Charter, cat *catalog.Catalog, next migration.Result) ([]atomicfile.File, error) {
	var files []atomicfile.File
	for _, file := range next.Files {
		files = append(files, atomicfile.File{Path: file.Path, Content: []byte(file.SQL)})
	}

	if c.Queries != "" && cat != nil {
		path, queries := filepath.Join(c.Queries, appquery.FileName), appquery.Render(c, cat)
		current, err := readIfThere(path)
		switch {
		case err != nil:
			return nil, err
		case current != "" && !strings.HasPrefix(current, appquery.Header):
			return nil, diag.Problems{{Pos: diag.Pos{File: path}, Cause: "pgcharter did not write this file, and needs its name", Fix: "rename it"}}
		case current != queries:
			files = append(files, atomicfile.File{Path: path, Content: []byte(queries)})
		}
	}

	lock, err := next.Lock.Bytes()
	if err != nil {
		return nil, err
	}
	path := migration.LockPath(c.File)
	current, err := readIfThere(path)
	if current != string(lock) {
		files = append(files, atomicfile.File{Path: path, Content: lock})
	}
	return files, err
}

// readIfThere gives line feeds for any line ends, so a checkout with CRLF is not stale.
func readIfThere(path string) (string, error) {
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return text, err
}
