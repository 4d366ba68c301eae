package layout_test

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/layout"
)

func open(t *testing.T, runner layout.Runner, dir, files string) *layout.Folder {
	t.Helper()
	_, _ = read(t, ".", files) // it makes the files
	folder, err := layout.Open(dir, runner)
	if err != nil {
		t.Fatal(err)
	}
	return folder
}

func paths(files []atomicfile.File) string {
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = filepath.ToSlash(file.Path)
	}
	return strings.Join(names, " ")
}

func TestARunnerNumbersItsOwnWay(t *testing.T) {
	m := layout.FromGoose("-- head\n-- +goose Up\n" + layout.GooseOnly + "UP;\n\n-- +goose Down\nDOWN;\n")
	m.Name = "x"
	now := time.Date(2026, 2, 3, 4, 5, 6, 0, time.UTC)
	for _, c := range []struct {
		runner             layout.Runner
		dir, files, second string
	}{
		{layout.RunGoose, "new", "other", "new/00002_x.sql"},
		{layout.RunGoose, ".", "7_a.go|99.sql|50_notes.txt|60_old/a.sql", "9_x.sql"},
		{layout.RunGolangMigrate, "new", "other", "new/000002_x.up.sql new/000002_x.down.sql"},
		{layout.RunDbmate, "new", "other", "new/20260203040507_x.sql"},
		{layout.RunFlyway, ".", "V1__a.sql|2025/V9_1__b.sql|R__c.sql", "V11__x.sql U11__x.sql"},
		{layout.RunSQL, "prisma/migrations", "other", "prisma/migrations/20260203040507_x/migration.sql"},
		{layout.RunSQL, ".", `meta/_journal.json={"entries": []}`, "0001_x.sql meta/_journal.json"},
	} {
		t.Run(string(c.runner)+" "+c.files, func(t *testing.T) {
			folder := open(t, c.runner, c.dir, c.files)
			if _, err := folder.Add(m, now); err != nil {
				t.Fatal(err)
			}
			files, err := folder.Add(m, now)
			if err != nil || paths(files) != c.second {
				t.Fatalf("the second is %s, %v; want %s", paths(files), err, c.second)
			}
			if up := string(files[0].Content); !strings.HasPrefix(up, "-- head\n") || strings.Contains(up, "goose") != (c.runner == layout.RunGoose) {
				t.Errorf("it is framed as:\n%s", up)
			}
			if files, err := folder.InPlaceOfLast(m, nil); err != nil || paths(files) != c.second {
				t.Errorf("in its place come %s, %v; want %s", paths(files), err, c.second)
			}
		})
	}
}

func TestASquashKeepsDrizzlesLastTime(t *testing.T) {
	folder := open(t, layout.RunSQL, ".", `0000_a.sql|0001_kit.sql|0002_b.sql|meta/_journal.json={"entries": [
		{"idx": 0, "when": 10, "tag": "0000_a"}, {"idx": 1, "when": 11, "tag": "0001_kit"}, {"idx": 2, "when": 12, "tag": "0002_b"}]}`)
	files, err := folder.InPlaceOfLast(layout.Migration{Name: "all"}, []string{"0000_a.sql", "0002_b.sql"})
	if err != nil {
		t.Fatal(err)
	}
	journal := strings.Join(strings.Fields(string(files[1].Content)), "")
	if strings.Contains(journal, "0000_a") || !strings.Contains(journal, `"when":11,"tag":"0001_kit"`) || !strings.Contains(journal, `"when":12,"tag":"0002_all"`) {
		t.Error(journal)
	}
}

func TestTwoFilesOfOneVersionAreRefused(t *testing.T) {
	if _, err := open(t, layout.RunGolangMigrate, ".", "1_a.up.sql|1_a.down.sql|01_b.up.sql").Ups(); err == nil || !strings.Contains(err.Error(), "same version") {
		t.Errorf("got %v", err)
	}
}
