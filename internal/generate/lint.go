package generate

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/extension"
	"github.com/pgcharter/pgcharter/internal/kitversion"
	"github.com/pgcharter/pgcharter/internal/lint"
	"github.com/pgcharter/pgcharter/internal/lint/script"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/textfile"
	"github.com/pgcharter/pgcharter/migrations"
)

// lintOutput judges the new migrations as they stand after the folder's others. It returns an error
// for each error in them, and a notice for whatever it could not read. Faults in the folder's own
// files are for pgcharter lint to report.
func lintOutput(c *charter.Charter, output []migration.File, cache *sqlparse.Cache) (notices diag.Problems, err error) {
	if len(output) == 0 {
		return nil, nil
	}
	if cache == nil {
		// The trees of every statement stay until the rules have run, and by default the heap would grow to twice that.
		// They are freed at once, or the files would be rendered on top of them.
		defer debug.SetGCPercent(debug.SetGCPercent(50))
		defer runtime.GC()
	}

	files := earlierFiles(c, output)
	for _, file := range output {
		if !file.IsAside {
			files = append(files, lint.File{Name: file.Path, Text: extension.Inline(file.SQL)})
		}
	}
	result, err := lint.Files(files, lint.Options{Charter: c, Cache: cache})
	if errors.Is(err, sqlparse.ErrNoParser) {
		notices.Add(diag.Pos{}, "the new migrations were not linted", err.Error())
		return notices, nil
	} else if err != nil {
		return nil, fmt.Errorf("linting the new migrations: %w", err)
	}

	for _, gap := range result.Unchecked {
		if holds(output, gap.File) {
			notices.Add(gap.Pos, "this statement was not linted: "+gap.Reason, "")
		}
	}
	var faults diag.Problems
	for _, finding := range result.AtLeast(lint.Error) {
		if holds(output, finding.File) {
			faults.Add(finding.Pos, fmt.Sprintf("nothing was written, because this file would fail lint rule %s: %s", finding.Rule, finding.Message), finding.Fix)
		}
	}
	return notices, refusal(faults.Err())
}

// earlierFiles is what a database has applied before the output. A file that cannot be read only
// leaves the lint with less to go on.
func earlierFiles(c *charter.Charter, output []migration.File) []lint.File {
	var files []lint.File
	if c.Kit == charter.KitExternal {
		for i, name := range migrations.Names() {
			files = append(files, lint.File{Name: name, Text: kitversion.Migration(i + 1)})
		}
	}
	paths, _ := script.Files([]string{c.Migrations})
	for _, path := range paths {
		if text, err := textfile.Read(path); err == nil && !holds(output, path) {
			files = append(files, lint.File{Name: path, Text: extension.Inline(text)})
		}
	}
	return files
}

func holds(files []migration.File, path string) bool {
	return slices.ContainsFunc(files, func(file migration.File) bool { return file.Path == path })
}
