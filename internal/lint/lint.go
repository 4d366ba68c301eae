// Package lint finds security faults in Postgres schemas. SQL files, or the definitions in a live
// catalog, are replayed into one model, and the rules judge its final state.
package lint

//go:generate go run ./gendocs ../../docs/lint.md

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/lint/live"
	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/lint/replay"
	"github.com/pgcharter/pgcharter/internal/lint/rules"
	"github.com/pgcharter/pgcharter/internal/lint/script"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

// File is SQL in memory: UTF-8 with LF line ends.
type File struct{ Name, Text string }

// Options are all optional.
type Options struct {
	Charter  *charter.Charter
	Platform replay.Platform
	Cache    *sqlparse.Cache
}

// Files lints SQL in the order given. Its only error is sqlparse.ErrNoParser.
func Files(files []File, options Options) (*Result, error) {
	sources := make([]*model.Source, len(files))
	for i, file := range files {
		sources[i] = &model.Source{Name: file.Name, Text: file.Text}
	}
	return check(sources, options)
}

// Paths lints files and folders. A file that cannot be decoded is listed as unchecked.
func Paths(paths []string, options Options) (*Result, error) {
	files, unread, err := read(paths)
	if err != nil {
		return nil, err
	}
	result, err := Files(files, options)
	if err != nil {
		return nil, err
	}
	result.Unchecked = append(result.Unchecked, unread...)
	return result, nil
}

func read(paths []string) (files []File, unread []Unchecked, err error) {
	listing, err := script.List(paths)
	if err != nil {
		return nil, nil, err
	}
	var undecoded diag.Problems
	for _, name := range listing.Files {
		text, err := textfile.Read(name)
		if problems, ok := errors.AsType[diag.Problems](err); ok {
			undecoded = append(undecoded, problems...)
		} else if err != nil {
			return nil, nil, err
		} else {
			files = append(files, File{Name: name, Text: text})
		}
	}
	if len(files) == 0 && len(undecoded) > 0 {
		return nil, nil, undecoded
	}
	for _, problem := range undecoded {
		unread = append(unread, Unchecked{Pos: problem.Pos, Reason: problem.Cause + "; " + problem.Fix})
	}
	for _, name := range listing.Misnamed {
		unread = append(unread, Unchecked{Pos: diag.Pos{File: name}, Reason: "Supabase does not apply this, so it was not read; a migration is migrations/VERSION_name.sql"})
	}
	return files, unread, nil
}

// Reader lints one stream, such as the output of pg_dump.
func Reader(name string, input io.Reader, options Options) (*Result, error) {
	data, err := io.ReadAll(io.LimitReader(input, textfile.MaxBytes+1))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", name, err)
	}
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	return check([]*model.Source{{Name: name, Text: text, Piped: true}}, options)
}

// Database lints a live database in a read-only transaction. Any login that can connect will do.
func Database(ctx context.Context, conn *pgx.Conn, options Options) (*Result, error) {
	sources, err := live.Read(ctx, conn)
	if err != nil {
		return nil, err
	}
	options.Platform = replay.Postgres // the catalog has the platform's own objects
	return check(sources, options)
}

func check(sources []*model.Source, options Options) (*Result, error) {
	if err := sqlparse.Available(); err != nil {
		return nil, err
	}
	scripts := make([]script.Script, len(sources))
	for i, source := range sources {
		scripts[i] = script.Read(source)
	}
	db, statements := replay.Run(scripts, options.Platform, options.Cache)
	suppressions, invalid := readSuppressions(scripts, db)

	result := &Result{Findings: []Finding{}, Unchecked: []Unchecked{}, Statements: statements}
	for _, hit := range append(rules.Check(db, options.Charter), invalid...) {
		if suppressions.cover(hit.Rule, hit.At, hit.Object.Head().Comment) {
			result.Suppressed++
			continue
		}
		result.Findings = append(result.Findings, Finding{
			Rule: hit.Rule, Severity: hit.Severity, Pos: hit.At.Pos(), Object: hit.Subject(), Message: hit.Message, Fix: hit.Fix,
			mend: mendOf(hit),
		})
	}
	for _, gap := range db.Unchecked {
		if suppressions.cover(uncheckedID, gap.At, "") {
			result.Suppressed++
			continue
		}
		unchecked := Unchecked{Pos: gap.At.Pos(), Reason: gap.Reason}
		if gap.At.Source != nil && gap.At.Source.Live {
			unchecked.Object = gap.At.Source.Name
		}
		result.Unchecked = append(result.Unchecked, unchecked)
	}
	result.sort(sources)
	return result, nil
}
