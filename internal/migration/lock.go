// Package migration turns the difference between two plans into migrations, and keeps the
// lock file that says what the migrations so far have built.
package migration

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

// lockFormat is the version of the lock file's layout.
const lockFormat = 1

// Lock is the state of a database that has applied every generated migration.
type Lock struct {
	Format   int `json:"format"`
	Kit      int `json:"kit"`      // the kit version that the migrations need
	Revision int `json:"revision"` // the number of charter migrations so far
	// KitSource is the charter's kit key, as the kit's files in the folder follow it.
	KitSource charter.KitSource `json:"kit_source"`
	// Runner is the charter's format key, as the generated files follow it. It is empty for goose.
	Runner layout.Runner `json:"runner,omitempty"`
	// Migrations maps the name of each generated file, without its number, to its SHA-256.
	Migrations map[string]string `json:"migrations"`
	Access     []compile.Access  `json:"access"`
	Objects    []compile.Object  `json:"objects"`
	// Left are the objects that stayed when their table left the charter.
	Left []compile.Object `json:"left,omitempty"`
	// Replaced are the user's policies that the migrations have dropped.
	Replaced []compile.PolicyID `json:"replaced,omitempty"`
}

// LockPath is the lock file of a charter: charter.lock beside charter.yaml.
func LockPath(charterFile string) string {
	return strings.TrimSuffix(charterFile, filepath.Ext(charterFile)) + ".lock"
}

// ReadLock returns an empty lock when there is no file.
func ReadLock(path string) (*Lock, error) {
	lock := &Lock{Format: lockFormat, Migrations: map[string]string{}}
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return lock, nil
	}
	if err != nil {
		return nil, err
	}

	const restore = "restore it from version control; after a merge conflict, take one side's lock and generated migrations, and generate again"
	var head struct{ Format int }
	if err := json.Unmarshal([]byte(text), &head); err != nil {
		at := diag.Pos{File: path}
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			at.Line = 1 + strings.Count(text[:min(int(syntax.Offset), len(text))], "\n")
		}
		return nil, diag.Problems{{Pos: at, Cause: "not a lock file: " + err.Error(), Fix: restore}}
	}
	if head.Format > lockFormat {
		return nil, diag.Problems{{Pos: diag.Pos{File: path},
			Cause: fmt.Sprintf("lock format %d is newer than this program's %d", head.Format, lockFormat), Fix: "upgrade pgcharter"}}
	}
	if err := json.Unmarshal([]byte(text), lock); err != nil || head.Format < 1 || lock.Migrations == nil {
		return nil, diag.Problems{{Pos: diag.Pos{File: path}, Cause: "not a lock file that pgcharter wrote", Fix: restore}}
	}
	return lock, nil
}

// Bytes is the lock as its file holds it.
func (l *Lock) Bytes() ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	if err := encoder.Encode(l); err != nil {
		return nil, fmt.Errorf("encoding the lock: %w", err)
	}
	return out.Bytes(), nil
}

// Tables is the set of tables that the migrations govern.
func (l *Lock) Tables() map[sqltext.Name]bool {
	tables := make(map[sqltext.Name]bool, len(l.Access))
	for _, access := range l.Access {
		if !access.IsUngoverned {
			tables[access.Table] = true
		}
	}
	return tables
}
