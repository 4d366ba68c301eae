package migration

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

var generatedName = regexp.MustCompile(`^(U\*__)?(charter_r|pgcharter_kit_v)[0-9]+(\.up|\.down|/migration|/up|/down)?\.sql$`)

// Folder is an application's folder of migrations.
type Folder struct {
	dir       string
	runner    layout.Runner
	layout    *layout.Folder
	generated map[string][]string // the files for each name, which is without its number since "goose fix" renumbers
}

// ReadFolder lists a folder, which need not exist yet.
func ReadFolder(dir string, runner layout.Runner) (*Folder, error) {
	opened, err := layout.Open(dir, runner)
	if err != nil {
		return nil, err
	}
	f := &Folder{dir: dir, runner: runner, layout: opened, generated: map[string][]string{}}
	for _, inner := range opened.Names() {
		if name := f.lockName(opened.Path(inner)); name != "" {
			f.generated[name] = append(f.generated[name], opened.Path(inner))
		}
	}
	return f, nil
}

// lockName is the name under which a lock lists a file of the folder, or "" for one that it would not list.
func (f *Folder) lockName(path string) string {
	inner, _ := filepath.Rel(f.dir, path) // the path was made from the folder's
	inner = filepath.ToSlash(inner)
	if name := strings.TrimPrefix(layout.Unnumbered(inner), "*_"); name != inner && generatedName.MatchString(name) {
		return name
	}
	return ""
}

// add frames a goose migration for the folder's runner, numbers it to come last, and notes it in the result.
func (f *Folder) add(result *Result, name, sql string, now time.Time) error {
	parts, err := f.layout.Add(named(name, sql), now)
	for _, file := range filesOf(parts) {
		result.Files = append(slices.DeleteFunc(result.Files, func(earlier File) bool { return earlier.Path == file.Path }), file)
		if name := f.lockName(file.Path); name != "" {
			result.Lock.Migrations[name] = digest(file.SQL)
		}
	}
	return err
}

func named(name, sql string) layout.Migration {
	m := layout.FromGoose(sql)
	m.Name = name
	return m
}

func filesOf(parts []atomicfile.File) []File {
	files := make([]File, len(parts))
	for i, part := range parts {
		files[i] = File{Path: part.Path, SQL: string(part.Content), IsAside: i > 0}
	}
	return files
}

// Check compares the generated files with the lock. The next migration builds on them, so it would
// be wrong if one were missing, edited or unknown.
func (f *Folder) Check(lock *Lock, lockPath string) (diag.Problems, error) {
	var problems diag.Problems
	for _, name := range slices.Sorted(maps.Keys(lock.Migrations)) {
		if len(f.generated[name]) == 0 {
			if !strings.Contains(name, "*") {
				name = "*_" + name
			}
			problems.Add(diag.Pos{File: lockPath}, fmt.Sprintf("the generated migration %s is not in %s", name, f.dir),
				`restore it; to squash the folder, use pgcharter squash; if its SQL is in a file of your own, remove its line under "migrations" here`)
		}
	}

	for name, paths := range f.generated {
		want, known := lock.Migrations[name]
		at := diag.Pos{File: paths[len(paths)-1]}
		text, err := textfile.Read(at.File)
		switch {
		case err != nil:
			return nil, err
		case len(paths) > 1:
			problems.Add(at, "this and "+filepath.Base(paths[0])+" were generated from the same lock, perhaps on two branches",
				"keep the one that was applied, with its lock file, delete the other, and generate again")
		case !known:
			problems.Add(at, lockPath+" does not list this generated migration",
				"restore the lock file from version control, or delete this migration if no database has applied it")
		case digest(text) != want:
			problems.Add(at, "this generated migration was edited", "restore it, and put your SQL in a migration of your own")
		}
	}
	return problems.Sorted(), nil
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}
