// Package layout tells from a folder's files which migration tool runs it, in what order that tool applies them, and
// how it would name and frame one more.
package layout

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/textfile"
)

// Format is the way in which a tool lays out migrations.
type Format string

// The formats.
const (
	Plain         Format = "plain SQL" // numbered files without annotations
	Goose         Format = "goose"
	SQLMigrate    Format = "sql-migrate"
	Dbmate        Format = "dbmate"
	GolangMigrate Format = "golang-migrate"
	Flyway        Format = "Flyway"
	Sqitch        Format = "Sqitch"
	Supabase      Format = "Supabase"
	Subfolders    Format = "one subfolder for each migration" // Prisma, Diesel and Hasura
)

// Folder is a folder of migrations.
type Folder struct {
	Dir    string
	Format Format

	versioned []string // the names of its migrations, in order
	plan      *plan

	// Only for a folder from Open.
	runner  Runner
	names   []string
	journal *journal
}

// Read detects the format of a folder.
func Read(dir string) (*Folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{Dir: dir, Format: Plain}
	if f.plan, err = readPlan(dir); err != nil || f.plan != nil {
		f.Format = Sqitch
		return f, err
	}
	var subfolders []string
	for _, entry := range entries {
		switch name := entry.Name(); {
		case version(name) == nil:
		case entry.IsDir():
			subfolders = append(subfolders, name)
		case slices.Contains([]string{".sql", ".go"}, strings.ToLower(filepath.Ext(name))): // goose numbers its Go files too
			f.versioned = append(f.versioned, name)
		}
	}
	if len(f.versioned) == 0 && len(subfolders) > 0 {
		f.Format, f.versioned = Subfolders, subfolders
	} else {
		f.Format = f.detect()
	}
	slices.SortStableFunc(f.versioned, f.Compare)
	return f, nil
}

var (
	annotations = map[Format]*regexp.Regexp{
		Goose:      regexp.MustCompile(`(?im)^--\s*\+goose\s+up\b`),
		SQLMigrate: regexp.MustCompile(`(?im)^--\s*\+migrate\s+up\b`),
		Dbmate:     regexp.MustCompile(`(?im)^--\s*migrate:up\b`),
	}
	// Flyway's V1_2__name, or a leading number.
	versionPrefix = regexp.MustCompile(`^[VB](\d[\d._]*?)__|^(\d+)`)
	supabaseName  = regexp.MustCompile(`^\d+_.*\.sql$`)
)

func (f *Folder) detect() Format {
	for _, name := range slices.Backward(f.versioned) {
		switch {
		case name[0] == 'V' || name[0] == 'B':
			return Flyway
		case strings.HasSuffix(name, ".up.sql"):
			return GolangMigrate
		}
		if format := Annotated(startOf(filepath.Join(f.Dir, name))); format != Plain {
			return format
		}
	}
	if inner, _ := withinSupabase(f.Dir); len(f.versioned) > 0 && inner == "migrations" {
		return Supabase
	}
	return Plain
}

// startOf returns the top of a file, or "" if that cannot be read. Whoever reads the whole file reports why.
func startOf(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	data, _ := io.ReadAll(io.LimitReader(file, 16<<10))
	if text, err := textfile.Decode(path, data); err == nil {
		return text
	}
	return string(data) // cut inside a character, or in a code page: the annotations are ASCII
}

// Compare orders two names in the folder as its tool does.
func (f *Folder) Compare(a, b string) int {
	if (f.Format == Supabase || f.Format == Dbmate) && version(a) != nil && version(b) != nil {
		return cmp.Compare(a, b)
	}
	return byVersion(a, b)
}

// Ignores reports whether the tool passes over an entry of the folder because of its name.
func (f *Folder) Ignores(name string) bool {
	return f.Format == Supabase && !supabaseName.MatchString(name)
}

// Planned lists the scripts that Sqitch deploys, in order. It is nil for other formats.
func (f *Folder) Planned() []string {
	if f.plan == nil {
		return nil
	}
	return f.plan.scripts
}

// Precedes reports whether the tool applies a file before a new migration, as it does not Flyway's repeatable ones.
func (f *Folder) Precedes(path string) bool {
	relative, err := filepath.Rel(f.Dir, path)
	entry, _, _ := strings.Cut(filepath.ToSlash(relative), "/")
	return err == nil && slices.Contains(f.versioned, entry) || slices.Contains(f.Planned(), path)
}

// Followable returns an error if the folder has no migration that a new one could follow.
func (f *Folder) Followable() error {
	if len(f.versioned) == 0 && f.plan == nil {
		return fmt.Errorf("%s holds no numbered migration and no sqitch.plan, so nothing tells how to add one; name the folder that has the migrations", f.Dir)
	}
	return nil
}

// HasSQL reports whether a numbered migration holds SQL, and so says something of the format.
func (f *Folder) HasSQL() bool {
	if f.Format == Subfolders {
		return slices.ContainsFunc(subfolderScripts, f.someSubfolderHas)
	}
	return slices.ContainsFunc(f.versioned, func(name string) bool {
		return path.Ext(name) != ".go" && strings.TrimSpace(startOf(f.Path(name))) != ""
	})
}

// IsVersioned reports whether a name starts with a version.
func IsVersioned(name string) bool { return version(name) != nil }

// byVersion puts names without a version, such as Flyway's repeatable ones, last.
func byVersion(a, b string) int {
	first, second := version(a), version(b)
	if first == nil || second == nil {
		return cmp.Compare(len(second), len(first))
	}
	return slices.CompareFunc(first, second, func(x, y string) int {
		x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
		return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
	})
}

func version(name string) []string {
	match := versionPrefix.FindStringSubmatch(path.Base(name))
	if match == nil {
		return nil
	}
	return strings.FieldsFunc(match[1]+match[2], func(r rune) bool { return r == '.' || r == '_' })
}
