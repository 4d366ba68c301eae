package script

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Files lists the SQL files that paths name, in the order in which a migration tool would apply them.
// Folders are searched to any depth. Files that undo a migration are left out.
func Files(paths []string) ([]string, error) {
	var files []string
	for _, path := range shellSorted(paths) {
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("%s does not exist; name a SQL file or a folder of them", path)
		case err != nil:
			return nil, err
		case info.IsDir():
			found, err := filesIn(path)
			if err != nil {
				return nil, err
			}
			if len(found) == 0 {
				return nil, fmt.Errorf("%s holds no .sql file; name the folder that has the migrations", path)
			}
			files = append(files, found...)
		case len(paths) == 1 || !undoFile.MatchString(filepath.Base(path)):
			files = append(files, filepath.Clean(path))
		}
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(files, func(file string) bool {
		repeated := seen[file]
		seen[file] = true
		return repeated
	}), nil
}

var (
	// golang-migrate and sqlx, Diesel and Hasura, Postgrator, Flyway.
	undoFile = regexp.MustCompile(`(?i:(^|\.)down\.sql$|\.undo\.)|^U\d[\d._]*__`)
	// Flyway's V1_2__name, or a leading number.
	versionPrefix = regexp.MustCompile(`^[VB](\d[\d._]*?)__|^(\d+)`)
	// What Sqitch keeps beside its deploy folder, and other people's code.
	skippedFolders = []string{"revert", "node_modules"}
)

func filesIn(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return byVersion(a.Name(), b.Name()) })
	var files []string
	for _, entry := range entries {
		switch name := entry.Name(); {
		case strings.HasPrefix(name, ".") || slices.Contains(skippedFolders, name):
		case entry.IsDir():
			found, err := filesIn(filepath.Join(folder, name))
			if err != nil {
				return nil, err
			}
			files = append(files, found...)
		case strings.EqualFold(filepath.Ext(name), ".sql") && !undoFile.MatchString(name):
			files = append(files, filepath.Join(folder, name))
		}
	}
	return files, nil
}

// shellSorted undoes the order of dir/*.sql, in which 10 comes before 2. Any other order is the user's.
func shellSorted(paths []string) []string {
	if slices.ContainsFunc(paths, func(path string) bool {
		return filepath.Dir(path) != filepath.Dir(paths[0]) || version(filepath.Base(path)) == nil
	}) {
		return paths
	}
	return slices.SortedStableFunc(slices.Values(paths), func(a, b string) int {
		return byVersion(filepath.Base(a), filepath.Base(b))
	})
}

// byVersion puts names without a version, such as Flyway's repeatable ones, last.
func byVersion(a, b string) int {
	first, second := version(a), version(b)
	if first == nil || second == nil {
		return cmp.Compare(len(second), len(first))
	}
	return slices.CompareFunc(first, second, func(x, y string) int {
		x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
		return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
	})
}

func version(name string) []string {
	match := versionPrefix.FindStringSubmatch(name)
	if match == nil {
		return nil
	}
	return strings.FieldsFunc(match[1]+match[2], func(r rune) bool { return r == '.' || r == '_' })
}
