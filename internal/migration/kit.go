package migration

import (
	"fmt"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/extension"
	"github.com/pgcharter/pgcharter/internal/kitversion"
)

func kitName(version int) string { return fmt.Sprintf("pgcharter_kit_v%d", version) }

// kitMigration brings the kit to a version. It is empty where the folder does not install the kit.
func kitMigration(source charter.KitSource, version int) (string, error) {
	switch source {
	case charter.KitExternal:
		return "", nil
	case charter.KitExtension:
		return extension.Migration(version)
	default:
		return kitversion.Migration(version), nil
	}
}

// CheckKitSource refuses a charter whose kit key is not the one that the folder was generated with.
// With replace, it refuses only where [replacedKit] cannot follow.
func (l *Lock) CheckKitSource(c *charter.Charter, replace bool) error {
	was := l.KitSource
	problem := diag.Problem{
		Pos:   diag.Pos{File: c.File},
		Cause: fmt.Sprintf("this says kit: %s, and the migrations so far were generated for kit: %s", c.Kit, was),
	}
	switch {
	case l.Kit == 0 || was == c.Kit:
		return nil
	case was == charter.KitExternal:
		problem.Fix = "keep kit: external, which takes a kit from pgcharter.Migrate or from CREATE EXTENSION alike; " +
			"the folder has no place for the kit before the migrations that need it"
	case c.Kit == charter.KitExternal:
		problem.Fix = "keep kit: " + string(was) + ", and have your program apply the folder with pgcharter.Migrate and WithFolder"
	case replace:
		return nil
	default:
		problem.Fix = "run generate --replace-kit, which rewrites the kit's files in the folder; databases that have applied them need nothing"
	}
	return diag.Problems{problem}
}

// replacedKit rewrites the kit's files in the folder for another source, and notes them in next. That
// is safe for a database that has applied them, because both sources build the same objects (MG3).
func replacedKit(r Request, next *Lock) ([]File, error) {
	if r.Lock.KitSource == r.Kit {
		return nil, nil
	}
	var files []File
	for version := 1; version <= r.Lock.Kit; version++ {
		sql, err := kitMigration(r.Kit, version)
		if err != nil {
			return nil, err
		}
		parts, err := r.Folder.layout.Frame("0", named(kitName(version), sql))
		if err != nil {
			return nil, err
		}
		for _, file := range filesOf(parts) {
			name := r.Folder.lockName(file.Path)
			for _, file.Path = range r.Folder.generated[name] {
				files, next.Migrations[name] = append(files, file), digest(file.SQL)
			}
		}
	}
	return files, nil
}
