package atomicfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Replace is [WriteAll] that also removes files, and the folders that this leaves empty. If it fails, they are put back.
func Replace(removed []string, files ...File) error {
	var gone []File
	for _, path := range removed {
		content, err := os.ReadFile(path)
		if err == nil {
			err = os.Remove(path)
		}
		if err != nil {
			return errors.Join(fmt.Errorf("removing %s: %w", path, err), WriteAll(gone...))
		}
		gone = append(gone, File{path, content})
	}
	if err := WriteAll(files...); err != nil {
		return errors.Join(err, WriteAll(gone...))
	}
	for _, path := range removed {
		if entries, err := os.ReadDir(filepath.Dir(path)); err == nil && len(entries) == 0 {
			_ = os.Remove(filepath.Dir(path)) // the files are as they should be
		}
	}
	return nil
}
