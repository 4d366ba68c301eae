package invariants

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/kitbuild"
	"github.com/pgcharter/pgcharter/migrations"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// scratchKit is a copy of the kit's source and history, in which this checkout's version is released.
type scratchKit struct{ project.Project }

func newScratchKit(t *testing.T) *scratchKit {
	kit := &scratchKit{project.Project{Dir: t.TempDir()}}
	for _, folder := range []string{"sql", "migrations"} {
		succeed(t, os.CopyFS(filepath.Join(kit.Dir, folder), os.DirFS(filepath.Join(harness.Root(t), folder))))
	}
	succeed(t, os.Mkdir(filepath.Join(kit.Dir, "docs"), 0o750))
	kit.freeze(t, migrations.Latest())
	return kit
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (kit *scratchKit) freeze(t *testing.T, want int) {
	t.Helper()
	if version, err := kitbuild.Freeze(kit.Dir); err != nil || version != want {
		t.Fatalf("freezing gave version %d, %v; want %d", version, err, want)
	}
}

func (kit *scratchKit) edit(t *testing.T, name, phrase, replacement string) {
	t.Helper()
	text := kit.Read(t, name)
	if !strings.Contains(text, phrase) {
		t.Fatalf("%s does not hold %q", name, phrase)
	}
	kit.Write(t, name, strings.Replace(text, phrase, replacement, 1))
}

func (kit *scratchKit) wantBuildError(t *testing.T, phrase string) {
	t.Helper()
	if err := kitbuild.Build(kit.Dir); err == nil || !strings.Contains(err.Error(), phrase) {
		t.Fatalf("the build gave %v, want %q", err, phrase)
	}
}

// releaseTwoMore makes up two versions. The first adds a table with a trigger and a row, so it needs
// a hand-written part. The second only changes and drops functions, views and grants.
func (kit *scratchKit) releaseTwoMore(t *testing.T) {
	next := migrations.Latest() + 1
	madeUp := project.Project{Dir: filepath.Join("testdata", "upgrade")}
	for _, name := range []string{"tables.sql", "functions.sql", "rows.sql", "interface.sql"} {
		kit.Write(t, "sql/memo/"+name, madeUp.Read(t, "first/"+name))
	}
	kit.Write(t, "sql/memo/errors.csv", "sqlstate,name,meaning\nCH999,no_memo,Made up.\n")
	kit.edit(t, "sql/kit.sql", "\\ir record/index.sql\n", "\\ir record/index.sql\n\\ir memo/tables.sql\n\\ir memo/functions.sql\n\\ir memo/rows.sql\n")
	kit.edit(t, "sql/kit.sql", "\\ir core/interface.sql\n", "\\ir core/interface.sql\n\\ir memo/interface.sql\n")

	up, down := fmt.Sprintf("sql/upgrades/%05d.up.sql", next), fmt.Sprintf("sql/upgrades/%05d.down.sql", next)
	kit.wantBuildError(t, "write "+up)
	kit.Write(t, up, madeUp.Read(t, "first/tables.sql")+"-- functions and views\n"+madeUp.Read(t, "first/rows.sql"))
	kit.wantBuildError(t, "write "+down)
	kit.Write(t, down, madeUp.Read(t, "first/down.sql"))
	kit.freeze(t, next)

	for _, name := range []string{"functions.sql", "interface.sql"} {
		kit.Write(t, "sql/memo/"+name, madeUp.Read(t, "second/"+name))
	}
	kit.freeze(t, next+1)
	kit.freeze(t, next+1)
}

// programs builds the command and a small application on the scratch kit, and returns their paths.
// An overlay stands in for a copy of the checkout, so that only what embeds the kit is compiled again.
func (kit *scratchKit) programs(t *testing.T) (command, application string) {
	overlay := struct{ Replace map[string]string }{map[string]string{}}
	succeed(t, fs.WalkDir(os.DirFS(kit.Dir), ".", func(name string, _ fs.DirEntry, err error) error {
		if filepath.Ext(name) == ".sql" {
			overlay.Replace[filepath.Join(harness.Root(t), name)] = filepath.Join(kit.Dir, name)
		}
		return err
	}))
	encoded, err := json.Marshal(overlay)
	succeed(t, err)
	kit.Write(t, "overlay.json", string(encoded))

	bin := t.TempDir()
	runProgram(t, "go", "build", "-C", harness.Root(t), "-overlay", filepath.Join(kit.Dir, "overlay.json"), "-buildvcs=false", "-ldflags=-s -w",
		"-o", bin, "./cmd/pgcharter", "./tests/invariants/testdata/upgrade/program")
	return filepath.Join(bin, "pgcharter"), filepath.Join(bin, "program")
}

// runProgram must succeed. It returns all that the program printed.
func runProgram(t *testing.T, program string, args ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", filepath.Base(program), err, output)
	}
	return string(output)
}

func TestMG3_ReleasedMigrationsNeverChange(t *testing.T) {
	t.Parallel()
	_, err := kitbuild.Released(harness.Root(t))
	succeed(t, err)

	kit := newScratchKit(t)
	first, next := "migrations/"+migrations.Names()[0], fmt.Sprintf("migrations/%05d_pgcharter_kit.sql", migrations.Latest()+1)
	released, law := kit.Read(t, first), kit.Read(t, "sql/core/law.sql")

	kit.edit(t, "sql/core/law.sql", "BEGIN\n", "BEGIN\n    NULL;\n")
	succeed(t, kitbuild.Build(kit.Dir))
	if replaced := strings.Count(kit.Read(t, next), "CREATE OR REPLACE"); replaced != 4 || kit.Read(t, first) != released {
		t.Fatalf("the next migration replaces %d objects, want cite_law and kit_version both ways, and the first untouched", replaced)
	}

	// A comment between statements changes no database.
	kit.Write(t, "sql/core/law.sql", "-- A remark.\n"+law)
	kit.freeze(t, migrations.Latest())
	if !strings.HasSuffix(kit.Read(t, "sql/core/version.sql"), fmt.Sprintf("RETURN %d;\n", migrations.Latest())) {
		t.Fatal("kit_version did not go back")
	}

	kit.Write(t, first, released+"\n")
	kit.wantBuildError(t, first+" is released")
	if _, err := kitbuild.Freeze(kit.Dir); err == nil {
		t.Fatal("freezing again accepted the edit")
	}
}
