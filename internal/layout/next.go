package layout

import (
	"bytes"
	"fmt"
	"math/big"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
)

// Migration is SQL to add to a folder. Up and Down end in a line break and, unless they come from [FromGoose], have no
// semicolon at the end of a line inside a statement.
type Migration struct {
	Name     string
	Head     string // comments for the top of each file
	Up, Down string

	isFromGoose bool // it is annotated, and counts on being one transaction
}

// indexes are files in which a tool lists its migrations, in a form that only it should write.
var indexes = map[string]string{
	"atlas.sum": "atlas migrate new",
	journalName: "drizzle-kit generate --custom",
}

// Next returns the files that add a migration after all the others. The first holds Up. It writes nothing, and names no
// file that exists but Sqitch's plan.
func (f *Folder) Next(m Migration, now time.Time) ([]atomicfile.File, error) {
	files, err := f.files(m, now)
	for _, file := range files {
		if _, err := os.Lstat(file.Path); err == nil && (f.plan == nil || file.Path != f.plan.path) {
			return nil, fmt.Errorf("%s exists already; rename or remove it", file.Path)
		}
	}
	return files, err
}

// Add is Next for an opened folder, which then counts the migration as its last. Drizzle's journal comes after the files.
func (f *Folder) Add(m Migration, now time.Time) ([]atomicfile.File, error) {
	files, err := f.Next(m, now)
	if err != nil {
		return nil, err
	}
	entry := filepath.Base(files[0].Path)
	if f.Format == Subfolders {
		entry = filepath.Base(filepath.Dir(files[0].Path))
	}
	f.versioned = append(f.versioned, entry)
	if f.journal == nil {
		return files, nil
	}
	journal, err := f.journal.add(strings.TrimSuffix(entry, ".sql"), now)
	return append(files, journal), err
}

// InPlaceOfLast returns the files of a migration that takes the version of an opened folder's last one, once the files
// at the replaced paths are gone.
func (f *Folder) InPlaceOfLast(m Migration, replaced []string) ([]atomicfile.File, error) {
	if err := f.Followable(); err != nil {
		return nil, err
	}
	last := path.Base(f.versioned[len(f.versioned)-1])
	files, err := f.Frame(strings.Trim(versionText.FindString(last), "VB_"), m)
	if err != nil || f.journal == nil {
		return files, err
	}
	journal, err := f.journal.replace(strings.TrimSuffix(filepath.Base(files[0].Path), ".sql"), func(script string) bool {
		return slices.Contains(replaced, f.Path(script))
	})
	return append(files, journal), err
}

var versionText = regexp.MustCompile(`^[VB]\d[\d._]*?__|^\d{4}-\d\d-\d\d-\d{6}|^\d+`)

func (f *Folder) files(m Migration, now time.Time) ([]atomicfile.File, error) {
	if f.plan != nil {
		return f.plan.next(m, now)
	}
	// In an opened folder Drizzle's journal is kept up, and Atlas's sum is the user's to make afresh.
	for index, command := range indexes {
		if _, err := os.Stat(f.Path(index)); err == nil && f.runner == "" {
			return nil, fmt.Errorf("%s runs only the migrations that %s lists; add one with %q", f.Dir, index, command)
		}
	}
	if len(f.versioned) == 0 && f.runner != "" {
		return f.Frame(f.firstVersion(now), m)
	}
	if err := f.Followable(); err != nil {
		return nil, err
	}
	last := path.Base(f.versioned[len(f.versioned)-1])
	next := f.nextVersion(last, now)
	if stem := f.stem(next, m); f.Compare(stem, last) < 0 {
		return nil, fmt.Errorf("%s applies files by name, so %s would run before %s; give the numbers in %s one length", f.Format, stem, last, f.Dir)
	}
	return f.Frame(next, m)
}

func (f *Folder) firstVersion(now time.Time) string {
	switch first := habits[f.runner].first; {
	case f.journal != nil:
		return "0000"
	case first == byTime:
		return now.UTC().Format(stampLayouts[0])
	default:
		return first
	}
}

func (f *Folder) stem(version string, m Migration) string {
	if f.Format == Flyway {
		return "V" + version + "__" + m.Name
	}
	return version + "_" + m.Name
}

// Frame returns the files of a migration with a given version. The first holds Up.
func (f *Folder) Frame(version string, m Migration) ([]atomicfile.File, error) {
	if m.isFromGoose && f.Format != Goose {
		m.Up, m.Down = WithoutGoose(m.Up), WithoutGoose(m.Down)
	}
	stem := f.stem(version, m)
	file := func(name, text string) atomicfile.File {
		return atomicfile.File{Path: f.Path(name), Content: []byte(m.Head + text)}
	}
	sections := func(up, down string) []atomicfile.File {
		return []atomicfile.File{file(stem+".sql", up+"\n"+m.Up+"\n"+down+"\n"+m.Down)}
	}
	upOnly := func(name string) []atomicfile.File {
		if m.isFromGoose { // psql and Prisma would commit each statement
			return []atomicfile.File{file(name, InTransaction(m.Up))}
		}
		return []atomicfile.File{file(name, m.Up)}
	}
	switch f.Format {
	case Goose:
		return sections("-- +goose Up", "-- +goose Down"), nil
	case SQLMigrate:
		return sections("-- +migrate Up", "-- +migrate Down"), nil
	case Dbmate:
		return sections("-- migrate:up", "-- migrate:down"), nil
	case GolangMigrate:
		return []atomicfile.File{file(stem+".up.sql", m.Up), file(stem+".down.sql", m.Down)}, nil
	case Flyway:
		files := []atomicfile.File{file(stem+".sql", m.Up)}
		if m.isFromGoose {
			files = withoutPlaceholders(append(files, file("U"+stem[1:]+".sql", m.Down)))
		}
		return files, nil
	case Subfolders:
		switch {
		case f.someSubfolderHas("migration.sql") || f.runner != "" && !f.someSubfolderHas("up.sql"):
			return upOnly(stem + "/migration.sql"), nil
		case f.someSubfolderHas("up.sql"):
			return []atomicfile.File{file(stem+"/up.sql", m.Up), file(stem+"/down.sql", m.Down)}, nil
		}
		return nil, fmt.Errorf("no subfolder of %s holds migration.sql or up.sql, so nothing tells how to add one; name the folder that has the migrations", f.Dir)
	default:
		return upOnly(stem + ".sql"), nil
	}
}

// InTransaction makes a script whole or nothing for a tool that starts no transaction.
func InTransaction(sql string) string { return "BEGIN;\n\n" + sql + "\nCOMMIT;\n" }

// withoutPlaceholders adds the script configuration that keeps Flyway from filling in a ${...} in a name or a value.
func withoutPlaceholders(scripts []atomicfile.File) []atomicfile.File {
	files := slices.Clone(scripts)
	for _, script := range scripts {
		if bytes.Contains(script.Content, []byte("${")) {
			files = append(files, atomicfile.File{Path: script.Path + ".conf", Content: []byte("placeholderReplacement=false\n")})
		}
	}
	return files
}

func (f *Folder) someSubfolderHas(name string) bool {
	return slices.ContainsFunc(f.versioned, func(subfolder string) bool {
		_, err := os.Stat(filepath.Join(f.Dir, subfolder, name))
		return err == nil
	})
}

// stampLayouts are the times that tools put in front of a name. The second is Diesel's.
var stampLayouts = []string{"20060102150405", "2006-01-02-150405"}

func (f *Folder) nextVersion(last string, now time.Time) string {
	next := versionAfter(last, now)
	for slices.ContainsFunc(f.versioned, func(name string) bool { return byVersion(name, next) == 0 }) {
		next = versionAfter(next, now) // by name, the last need not be the highest
	}
	return next
}

// versionAfter follows a name that starts with a version: by the time, or by the next number of the same width.
func versionAfter(last string, now time.Time) string {
	number := version(last)[0]
	for _, layout := range stampLayouts {
		text := strings.TrimLeft(last, "VB")
		if latest, err := time.Parse(layout, text[:min(len(layout), len(text))]); err == nil && len(number) <= len(layout) {
			if next := latest.Add(time.Second); next.After(now) {
				now = next
			}
			return now.UTC().Format(layout)
		}
	}
	next, _ := new(big.Int).SetString(number, 10) // only digits
	next.Add(next, big.NewInt(1))
	return fmt.Sprintf("%0*d", len(number), next)
}
