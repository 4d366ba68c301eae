// Package textfile reads the charters and SQL files that people save. It is the one place that knows
// about encodings and line ends: everything else sees UTF-8 with LF.
package textfile

import (
	"fmt"
	"io"
	"os"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// MaxBytes is the size of the largest file that is read. It leaves room for a dump with data in it.
const MaxBytes = 256 << 20

// Read returns the decoded text of a file. A fault in the file is a diag.Problems; any other error
// comes from the operating system.
func Read(path string) (string, error) {
	data, err := ReadBytes(path, MaxBytes)
	if err != nil {
		return "", err
	}
	return Decode(path, data)
}

// ReadBytes returns a file as it is stored, or refuses it when it has more than limit bytes.
func ReadBytes(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, problem(diag.Pos{File: path}, "this is a folder", "name a file in it")
	}
	if err := CheckSize(path, info.Size(), limit); err != nil {
		return nil, err
	}
	// A pipe reports no size, so the limit is checked again on what arrives.
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err != nil {
		return nil, err
	}
	if err := CheckSize(path, int64(len(data)), limit); err != nil {
		return nil, err
	}
	return data, nil
}

// CheckSize refuses a size past the limit, which is a whole number of MiB.
func CheckSize(name string, size, limit int64) error {
	if size <= limit {
		return nil
	}
	return problem(diag.Pos{File: name}, fmt.Sprintf("the file is larger than the limit of %d MiB", limit>>20),
		"check that it is the right file, and take out what is not needed")
}

func problem(at diag.Pos, cause, fix string) error {
	return diag.Problems{{Pos: at, Cause: cause, Fix: fix}}
}
