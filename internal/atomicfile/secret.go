package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteSecret writes a file that only its user can read. The secret is on disk before activate puts it in force, and
// replaces the old file only afterwards.
func WriteSecret(file File, activate func() error) error {
	if info, err := os.Lstat(file.Path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file; name one", file.Path)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	staged, err := os.CreateTemp(filepath.Dir(file.Path), ".pgcharter-*.tmp") // mode 0600
	if err != nil {
		return fmt.Errorf("cannot write %s, so nothing was changed: %w", file.Path, err)
	}
	_, err = staged.Write(file.Content)
	if err = errors.Join(err, staged.Sync(), staged.Close()); err == nil {
		err = activate()
	}
	if err != nil {
		return errors.Join(err, os.Remove(staged.Name()))
	}
	if err := os.Rename(staged.Name(), file.Path); err != nil {
		return fmt.Errorf("the new secret is in force, and stays in %s: %w", staged.Name(), err)
	}
	return nil
}
