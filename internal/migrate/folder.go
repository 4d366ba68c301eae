package migrate

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/pressly/goose/v3"

	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/terminal"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

// folder is a goose folder. As an fs.FS it gives each migration as UTF-8, however it was saved.
type folder struct {
	dir   string
	files map[int64]string         // by version
	adapt func(text string) string // for a replay; may be nil
}

func readFolder(dir string, warnings io.Writer) (*folder, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no migrations folder %s; run pgcharter generate, or correct the charter's migrations key", dir)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the migrations folder: %w", err)
	}
	found := &folder{dir: dir, files: map[int64]string{}}
	var problems diag.Problems
	for _, entry := range entries {
		name := entry.Name()
		at := diag.Pos{File: found.path(name)}
		version, err := goose.NumericComponent(name)
		switch {
		case strings.HasSuffix(name, "_test.go"):
		case err != nil:
			if strings.EqualFold(filepath.Ext(name), ".sql") {
				fmt.Fprintf(warnings, "warning: %s is skipped: a migration is named like 00001_name.sql\n", terminal.Line(at.File))
			}
		case filepath.Ext(name) == ".go":
			problems.Add(at, "pgcharter cannot run a Go migration",
				"apply this folder with the program that registers it, and give generate that database with --db")
		case found.files[version] != "":
			problems.Add(at, fmt.Sprintf("%s has version %d too", found.files[version], version), "renumber the one that is not applied yet")
		default:
			found.files[version] = name
		}
	}
	return found, problems.Err()
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) text(name string) (string, error) {
	text, err := textfile.Read(f.path(name))
	if f.adapt != nil {
		text = f.adapt(text)
	}
	return text, err
}

// Open implements fs.FS.
func (f *folder) Open(name string) (fs.File, error) {
	file, err := os.DirFS(f.dir).Open(name)
	if err != nil || name == "." {
		return file, err
	}
	text, err := f.text(name)
	if err != nil {
		file.Close()
		return nil, err
	}
	return decodedFile{file, strings.NewReader(text)}, nil
}

type decodedFile struct {
	fs.File
	text io.Reader
}

func (d decodedFile) Read(p []byte) (int, error) { return d.text.Read(p) }

var (
	parseError = regexp.MustCompile(`(?s)failed to parse (\d.*?\.sql): (?:failed to parse migration: )?(.*)`)
	parseNoise = regexp.MustCompile(`[,;] (stateMachine=\d+|see https:\S+)`)
)

// explainParseError picks the file and the cause out of goose's text, which has no type to ask.
// Other errors pass through.
func (f *folder) explainParseError(err error) error {
	if err == nil {
		return nil
	}
	if problems, ok := errors.AsType[diag.Problems](err); ok {
		return problems
	}
	match := parseError.FindStringSubmatch(err.Error())
	if match == nil {
		return err
	}
	return diag.Problems{{
		Pos:   diag.Pos{File: f.path(match[1])},
		Cause: "goose cannot read this file: " + parseNoise.ReplaceAllString(match[2], ""),
		Fix:   "mend its annotations; no migration was run",
	}}
}
