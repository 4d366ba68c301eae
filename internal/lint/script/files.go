package script

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/layout"
)

// Listing is the SQL files under some paths.
type Listing struct {
	Files    []string // in the order in which a migration tool would apply them
	Misnamed []string // those among the migrations that the tool would pass over
}

// Files is List for a caller that wants only what is applied.
func Files(paths []string) ([]string, error) {
	listing, err := List(paths)
	return listing.Files, err
}

// List finds the SQL files that paths name. Folders are searched to any depth. Files that undo a migration are left out.
func List(paths []string) (Listing, error) {
	var l Listing
	for _, path := range shellSorted(paths) {
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return Listing{}, fmt.Errorf("%s does not exist; name a SQL file or a folder of them", path)
		case err != nil:
			return Listing{}, err
		case info.IsDir():
			before := len(l.Files)
			if err := l.addFolder(path); err != nil {
				return Listing{}, err
			}
			if len(l.Files) == before {
				return Listing{}, fmt.Errorf("%s holds no .sql file to apply; name the folder that has the migrations", path)
			}
		case len(paths) == 1 || !layout.IsUndo(filepath.Base(path)):
			l.Files = append(l.Files, filepath.Clean(path))
		}
	}
	seen := map[string]bool{}
	l.Files = slices.DeleteFunc(l.Files, func(file string) bool {
		repeated := seen[file]
		seen[file] = true
		return repeated
	})
	return l, nil
}

// skippedFolders are Sqitch's, where its plan is missing, and other people's code.
var skippedFolders = []string{"revert", "node_modules"}

func (l *Listing) addFolder(dir string) error {
	folder, err := layout.Read(dir)
	if err != nil {
		return err
	}
	if folder.Format == layout.Sqitch {
		l.Files = append(l.Files, folder.Planned()...)
		return nil
	}
	if inner, err := layout.Read(filepath.Join(dir, "migrations")); err == nil && inner.Format == layout.Supabase {
		// Its tests, seeds and declared schemas are never pushed, and must not close what the migrations leave open.
		if _, err := os.Stat(filepath.Join(dir, "roles.sql")); err == nil {
			l.Files = append(l.Files, filepath.Join(dir, "roles.sql"))
		}
		return l.addFolder(inner.Dir)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return folder.Compare(a.Name(), b.Name()) })
	for _, entry := range entries {
		switch name, path := entry.Name(), filepath.Join(dir, entry.Name()); {
		case strings.HasPrefix(name, ".") || slices.Contains(skippedFolders, name):
		case !entry.IsDir() && (!strings.EqualFold(filepath.Ext(name), ".sql") || layout.IsUndo(name) && folder.Format != layout.Supabase):
		case entry.IsDir():
			before := len(l.Files)
			if err := l.addFolder(path); err != nil {
				return err
			}
			if folder.Format == layout.Supabase {
				l.Files, l.Misnamed = l.Files[:before], append(l.Misnamed, l.Files[before:]...)
			}
		case folder.Ignores(name):
			l.Misnamed = append(l.Misnamed, path)
		default:
			l.Files = append(l.Files, path)
		}
	}
	return nil
}

// shellSorted undoes the order of dir/*.sql, in which 10 comes before 2. Any other order is the user's.
func shellSorted(paths []string) []string {
	if len(paths) < 2 || slices.ContainsFunc(paths, func(path string) bool {
		return filepath.Dir(path) != filepath.Dir(paths[0]) || !layout.IsVersioned(filepath.Base(path))
	}) {
		return paths
	}
	folder, err := layout.Read(filepath.Dir(paths[0]))
	if err != nil { // reading the files will say why
		return paths
	}
	return slices.SortedStableFunc(slices.Values(paths), func(a, b string) int { return folder.Compare(filepath.Base(a), filepath.Base(b)) })
}
