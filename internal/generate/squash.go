package generate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/dump"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/migrations"
)

// SquashOptions say what to squash.
type SquashOptions struct {
	CharterFile string
	// Dump is pg_dump's script of the schema of a database that has applied the whole folder.
	Dump string
	// Out, if set, gets a script that builds an empty database, and the folder is left as it is.
	Out      string
	Progress func(step string) // may be nil
}

// SquashReport is what Squash did.
type SquashReport struct {
	Written, Removed []string
	Notices          diag.Problems
}

// Squash puts one migration, made from a dump, in the place of all but the kit's. It changes nothing unless the new
// folder replays to the lock's rules and, where the old one can be replayed, to its tables.
func Squash(ctx context.Context, options SquashOptions) (SquashReport, error) {
	c, err := charter.Load(options.CharterFile)
	if err != nil {
		return SquashReport{}, err
	}
	request, err := readProject(c)
	if err != nil {
		return SquashReport{}, err
	}
	if request.Lock.Kit < migrations.Latest() || request.Lock.Revision == 0 {
		return SquashReport{}, refusal(errors.New("the lock file is missing or behind this program; run pgcharter generate, migrate, and dump the schema again"))
	}
	text, err := dump.Read(options.Dump)
	if err != nil {
		return SquashReport{}, err
	}
	if strings.HasPrefix(text, migration.ScriptHead) {
		return SquashReport{}, fmt.Errorf("%s is the output of squash, and ready to load; to bring it up to date, dump the schema again", options.Dump)
	}

	// A runner makes its own history table before a migration, but a script for psql has to bring it.
	own, err := dump.Own(options.Dump, text, request.Lock.Objects, func(schema, name string) bool {
		return options.Out == "" && c.Format.KeepsHistoryIn(schema, name)
	})
	if err != nil {
		return SquashReport{}, err
	}
	if options.Out == "" {
		return squashFolder(ctx, c, request, own, options)
	}
	script, err := migration.Script(request.Lock, own)
	if err != nil {
		return SquashReport{}, err
	}
	return SquashReport{Written: []string{options.Out}}, atomicfile.WriteAll(atomicfile.File{Path: options.Out, Content: []byte(script)})
}

func squashFolder(ctx context.Context, c *charter.Charter, request migration.Request, own string, options SquashOptions) (report SquashReport, err error) {
	squashed, err := request.Folder.Squash(request.Lock, own)
	if err != nil {
		return report, fmt.Errorf("cannot squash the folder: %w", err)
	}
	if report.Notices, err = trySquash(ctx, c, squashed, options); err != nil {
		return report, fmt.Errorf("nothing was changed: %w", err)
	}
	files, err := outputs(c, nil, migration.Result{Files: squashed.Files, Lock: squashed.Lock})
	if err != nil {
		return report, err
	}
	for _, file := range files {
		report.Written = append(report.Written, file.Path)
	}
	report.Removed = slices.DeleteFunc(squashed.Replaced, func(path string) bool { return slices.Contains(report.Written, path) })
	return report, atomicfile.Replace(report.Removed, files...)
}

// trySquash replays a copy of the folder as it would be.
func trySquash(ctx context.Context, c *charter.Charter, squashed migration.Squashed, options SquashOptions) (diag.Problems, error) {
	scratch, err := os.MkdirTemp("", "pgcharter-squash-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	trial := *c
	trial.Migrations = filepath.Join(scratch, "migrations")
	if err := stageSquash(c.Migrations, trial.Migrations, squashed); err != nil {
		return nil, err
	}

	replay := Options{Progress: options.Progress}
	found, err := replaySchema(ctx, &trial, squashed.Lock, replay)
	if err != nil {
		return nil, fmt.Errorf("the migration made from %s fails: %w", options.Dump, err)
	}
	if weakened := found.weakened(); len(weakened) > 0 {
		return nil, refusal(fmt.Errorf("%s leaves the schema less governed than the charter says: %s; %s", options.Dump, weakened[0].Problem,
			cmp.Or(weakened[0].Advice, "add to the end of the dump: "+weakened[0].SQL)))
	}
	if len(found.drift.Lost) > 0 {
		return nil, refusal(fmt.Errorf("the rules of the lock file do not hold after %s; run pgcharter verify on its database", options.Dump))
	}

	old, err := replaySchema(ctx, c, squashed.Lock, replay)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return diag.Problems{{Pos: diag.Pos{File: options.Dump}, Cause: "not compared with the old migrations, which cannot be replayed on an empty Postgres"}}, nil
	}
	if lacking := lackingColumns(old, found, c); len(lacking) > 0 {
		return nil, refusal(fmt.Errorf("%s lacks what the migrations build (%s); dump a database that has applied them all",
			options.Dump, strings.Join(lacking[:min(len(lacking), 5)], ", ")))
	}
	// A dump that leaves out a table such as auth.users leaves out what the migrations put on it.
	if lacking := slices.DeleteFunc(old.attachments, func(name string) bool { return slices.Contains(found.attachments, name) }); len(lacking) > 0 {
		return nil, refusal(fmt.Errorf("%s lacks what the migrations build (%s); copy those statements from them to the end of the dump",
			options.Dump, strings.Join(lacking, ", ")))
	}
	return nil, nil
}

func stageSquash(dir, copied string, squashed migration.Squashed) error {
	if err := os.CopyFS(copied, os.DirFS(dir)); err != nil {
		return err
	}
	moved := func(path string) string {
		inner, _ := filepath.Rel(dir, path) // the path was made from the folder's
		return filepath.Join(copied, inner)
	}
	for _, path := range squashed.Replaced {
		if err := os.Remove(moved(path)); err != nil {
			return err
		}
	}
	var files []atomicfile.File
	for _, file := range squashed.Files {
		files = append(files, atomicfile.File{Path: moved(file.Path), Content: []byte(file.SQL)})
	}
	return atomicfile.WriteAll(files...)
}

// lackingColumns names the tables, and columns of a type, that only the old schema has.
func lackingColumns(old, squashed *schema, c *charter.Charter) []string {
	var lacking []string
	for _, was := range old.catalog.Tables {
		now := squashed.catalog.Table(was.Name)
		if now == nil {
			if !c.Format.KeepsHistoryIn(was.Schema, was.Name.Name) {
				lacking = append(lacking, "table "+was.String())
			}
			continue
		}
		for _, column := range was.Columns {
			if found := now.Column(column.Name); found == nil || found.Type != column.Type {
				lacking = append(lacking, fmt.Sprintf("column %s %s of %s", column.Name, column.Type, was.Name))
			}
		}
	}
	return lacking
}
