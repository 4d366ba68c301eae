// Package migrations holds the kit's goose history, built from sql/.
package migrations

import (
	"embed"
	"io/fs"
)

// FS holds one file for each version of the kit, numbered from 1.
//
//go:embed *.sql
var FS embed.FS

// Names lists the files of FS, oldest first. The kit version that each installs is its index plus one.
func Names() []string {
	names, _ := fs.Glob(FS, "*.sql") // fails only on a malformed pattern
	return names
}

// Latest is the kit version that this program was built with.
func Latest() int { return len(Names()) }
