// Package atomicfile writes a set of files so that a failure leaves none of them changed.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// File is one file to write.
type File struct {
	Path    string
	Content []byte
}

// WriteAll stages every file beside its place, and only then renames them, in order. Should a
// rename fail, the earlier files get their old content back.
func WriteAll(files ...File) error {
	staged := make([]string, 0, len(files))
	defer func() {
		for _, path := range staged {
			_ = os.Remove(path) // already gone once renamed
		}
	}()
	for _, file := range files {
		path, err := stage(file)
		if path != "" {
			staged = append(staged, path)
		}
		if err != nil {
			return fmt.Errorf("writing %s: %w", file.Path, err)
		}
	}

	var undo []func() error
	for i, file := range files {
		old, err := os.ReadFile(file.Path)
		isNew := errors.Is(err, fs.ErrNotExist)
		if err == nil || isNew {
			err = os.Rename(staged[i], file.Path)
		}
		if err != nil {
			for _, step := range slices.Backward(undo) {
				err = errors.Join(err, step())
			}
			return fmt.Errorf("writing %s: %w", file.Path, err)
		}
		undo = append(undo, func() error {
			if isNew {
				return os.Remove(file.Path)
			}
			return WriteAll(File{file.Path, old})
		})
	}
	return nil
}

// stage uses a name that neither goose nor sqlc would read.
func stage(file File) (string, error) {
	dir := filepath.Dir(file.Path)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	temp, err := os.CreateTemp(dir, ".pgcharter-*.tmp")
	if err != nil {
		return "", err
	}
	_, err = temp.Write(file.Content)
	return temp.Name(), errors.Join(err, temp.Chmod(0o644), temp.Sync(), temp.Close())
}
