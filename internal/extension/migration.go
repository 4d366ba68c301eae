package extension

import (
	"regexp"
	"strconv"

	"github.com/pgcharter/pgcharter/internal/kitversion"
	"github.com/pgcharter/pgcharter/migrations"
)

// Migration is the goose migration that brings the kit to a version through the extension.
func Migration(version int) (string, error) {
	if version == 1 {
		return render("create_migration.sql", down(version))
	}
	return render("update_migration.sql", up(version))
}

var migrationHead = regexp.MustCompile(`^-- The pgcharter kit, version ([1-9][0-9]*), from the extension\.\r?\n`)

// Inline turns a text from [Migration] into the plain migration that builds the same objects, for a
// server that has no extension files. Any other text comes back as it is.
func Inline(text string) string {
	if head := migrationHead.FindStringSubmatch(text); head != nil {
		if version, err := strconv.Atoi(head[1]); err == nil && version <= migrations.Latest() {
			return kitversion.Migration(version)
		}
	}
	return text
}
