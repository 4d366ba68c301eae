package migration

import (
	"fmt"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/migrations"
)

// kitMigration brings the kit to a version. It is empty where the folder does not install the kit.
func kitMigration(source charter.KitSource, version int) (string, error) {
	if source == charter.KitExternal {
		return "", nil
	}
	sql, err := migrations.FS.ReadFile(migrations.Names()[version-1])
	if err != nil {
		return "", fmt.Errorf("reading the kit's migrations: %w", err)
	}
	return strings.ReplaceAll(string(sql), "\r\n", "\n"), nil
}
