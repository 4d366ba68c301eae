package layout

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// Open is [Read] for a folder whose tool is known. It lists only what that tool would apply, and the folder need not exist yet.
func Open(dir string, runner Runner) (*Folder, error) {
	f := &Folder{Dir: dir, Format: habits[runner].format, runner: runner}
	if err := f.list("."); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("reading the migrations folder: %w", err)
	}
	if runner == RunSQL {
		f.Format = f.plainFormat()
	}

	var problems diag.Problems
	for _, name := range f.names {
		subfolder, script, _ := strings.Cut(name, "/")
		switch {
		case f.Format == Subfolders:
			if slices.Contains(subfolderScripts, script) {
				f.versioned = append(f.versioned, subfolder)
			}
		case script != "" && runner != RunFlyway, f.Ignores(name), runner == RunSQL && f.Format != Supabase && IsUndo(name):
		case habits[runner].applies.MatchString(path.Base(name)):
			f.versioned = append(f.versioned, name)
			if _, err := strconv.ParseInt(version(name)[0], 10, 63); err != nil && (runner == RunGoose || runner == RunGolangMigrate) {
				problems.Add(diag.Pos{File: f.Path(name)}, "the version is too large", "renumber the file")
			}
		}
	}
	slices.SortStableFunc(f.versioned, f.Compare)
	if runner == RunSQL {
		var err error
		if f.journal, err = readJournal(dir); err != nil {
			return nil, err
		}
	}
	return f, problems.Err()
}

// subfolderScripts are Prisma's, and Diesel's and Hasura's.
var subfolderScripts = []string{"migration.sql", "up.sql"}

// list goes as deep as the tool does.
func (f *Folder) list(inner string) error {
	entries, err := os.ReadDir(f.Path(inner))
	for _, entry := range entries {
		switch name := path.Join(inner, entry.Name()); {
		case strings.HasPrefix(entry.Name(), "."):
		case !entry.IsDir():
			f.names = append(f.names, name)
		case f.runner == RunFlyway || f.runner == RunSQL && inner == "." && IsVersioned(name):
			err = cmp.Or(err, f.list(name))
		}
	}
	return err
}

// plainFormat tells apart the tools that need no annotations.
func (f *Folder) plainFormat() Format {
	if inner, _ := withinSupabase(f.Dir); inner == "migrations" {
		return Supabase
	}
	absolute, _ := filepath.Abs(f.Dir)
	if filepath.Base(filepath.Dir(absolute)) == "prisma" || slices.ContainsFunc(f.names, func(name string) bool {
		return name == "migration_lock.toml" || strings.Contains(name, "/") && slices.Contains(subfolderScripts, path.Base(name))
	}) {
		return Subfolders
	}
	return Plain
}

// Path joins the folder and a name in it.
func (f *Folder) Path(name string) string { return filepath.Join(f.Dir, filepath.FromSlash(name)) }

// Names lists the files of an opened folder, by their slash-separated paths in it.
func (f *Folder) Names() []string { return f.names }

var (
	// golang-migrate and sqlx, Diesel and Hasura, Postgrator, Flyway.
	undoName   = regexp.MustCompile(`(?i:(^|\.)down\.sql$|\.undo\.)|^U\d[\d._]*__`)
	repeatable = regexp.MustCompile(`^R__.*\.sql$`)
	numbering  = regexp.MustCompile(`^(?:.*/)?(?:V|(U))\d[\d._]*?__|^\d[\d-]*_`)
)

// IsUndo reports whether a file's name says that it undoes a migration.
func IsUndo(name string) bool { return undoName.MatchString(name) }

// Unnumbered is a name with a star for its version, which tools renumber: *_name.sql, or U*__name.sql for Flyway's undo.
func Unnumbered(name string) string {
	switch match := numbering.FindStringSubmatch(name); {
	case match == nil:
		return name
	case match[1] != "":
		return "U*__" + name[len(match[0]):]
	default:
		return "*_" + name[len(match[0]):]
	}
}

// Ups lists the files of an opened folder that its tool applies to an empty database, in order.
func (f *Folder) Ups() ([]string, error) {
	names := slices.Clone(f.versioned)
	var problems diag.Problems
	for i := 1; i < len(names) && f.Format != Plain && f.Format != Subfolders; i++ {
		if byVersion(names[i-1], names[i]) == 0 && path.Base(names[i-1])[0] != 'B' {
			problems.Add(diag.Pos{File: f.Path(names[i])}, names[i-1]+" has the same version", "renumber the one that is not applied yet")
		}
	}
	switch {
	case f.journal != nil:
		names = f.journal.scripts()
	case f.Format == Flyway:
		names = f.flywayOrder()
	case f.Format == Subfolders:
		for i, subfolder := range names {
			if names[i] = subfolder + "/up.sql"; !slices.Contains(f.names, names[i]) {
				names[i] = subfolder + "/migration.sql"
			}
		}
	}
	for i, name := range names {
		names[i] = f.Path(name)
	}
	return names, problems.Err()
}

// flywayOrder starts at the latest baseline, and ends with the repeatable migrations.
func (f *Folder) flywayOrder() []string {
	var names, repeated []string
	for _, name := range f.versioned {
		if path.Base(name)[0] == 'B' {
			names = []string{name}
		} else if len(names) == 0 || byVersion(names[0], name) < 0 {
			names = append(names, name)
		}
	}
	for _, name := range f.names {
		if repeatable.MatchString(path.Base(name)) {
			repeated = append(repeated, name)
		}
	}
	slices.SortFunc(repeated, func(a, b string) int { return cmp.Compare(path.Base(a), path.Base(b)) })
	return append(names, repeated...)
}

// Migrations lists the files of each versioned migration of an opened folder, with what undoes it, in order.
func (f *Folder) Migrations() [][]string {
	all := make([][]string, len(f.versioned))
	for i, entry := range f.versioned {
		for _, name := range f.names {
			if f.isPartOf(entry, name) {
				all[i] = append(all[i], name)
			}
		}
	}
	return all
}

func (f *Folder) isPartOf(entry, name string) bool {
	switch f.Format {
	case Subfolders:
		return strings.HasPrefix(name, entry+"/")
	case GolangMigrate:
		return name == entry || name == strings.Replace(entry, ".up.", ".down.", 1)
	case Flyway:
		name = strings.TrimSuffix(name, ".conf")
		return name == entry || path.Base(name) == "U"+strings.TrimPrefix(path.Base(entry), "V")
	default:
		return name == entry
	}
}
