package kitbuild

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// releasedList holds a line as sha256sum writes it for each released migration, oldest first.
const releasedList = "migrations/released.sha256"

func migrationName(version int) string { return fmt.Sprintf("%05d_pgcharter_kit.sql", version) }

func migrationPath(version int) string { return "migrations/" + migrationName(version) }

func releasedLine(version int, text string) string {
	return fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(text)), migrationName(version))
}

// Released returns the released migrations of the checkout at root, oldest first. It fails if one has changed (MG3).
func Released(root string) ([]string, error) {
	list, err := readText(os.DirFS(root), releasedList)
	if err != nil {
		return nil, err
	}
	var released []string
	for line := range strings.Lines(list) {
		version := len(released) + 1
		text, err := readText(os.DirFS(root), migrationPath(version))
		if err != nil {
			return nil, err
		}
		if line != releasedLine(version, text) {
			return nil, fmt.Errorf("%s is released, and no longer has the hash on line %d of %s; restore it, and make the change in sql/",
				migrationPath(version), version, releasedList)
		}
		released = append(released, text)
	}
	return released, nil
}

// Freeze builds the kit and releases its newest migration. From then on, a change to sql/ builds the
// next one. It returns the latest version, which may have been released before.
func Freeze(root string) (int, error) {
	if err := Build(root); err != nil {
		return 0, err
	}
	var list strings.Builder
	for version := 1; ; version++ {
		text, err := readText(os.DirFS(root), migrationPath(version))
		if errors.Is(err, fs.ErrNotExist) {
			return version - 1, os.WriteFile(filepath.Join(root, releasedList), []byte(list.String()), 0o644)
		} else if err != nil {
			return 0, err
		}
		list.WriteString(releasedLine(version, text))
	}
}
