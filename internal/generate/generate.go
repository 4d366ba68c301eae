// Package generate runs the stages from a charter file to files on disk: charter, catalog, compile, migration.
package generate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/internal/verify"
	"github.com/pgcharter/pgcharter/migrations"
)

// Options say what to generate.
type Options struct {
	CharterFile string
	// Target is where the schema is read. With no URL, the folder is replayed on a throwaway Postgres.
	Target connect.Target
	// Check writes nothing, and only reports what is stale.
	Check bool
	// Detach asks for a migration that frees the columns of these tables, and for nothing else.
	Detach []sqltext.Name
	// ReplacePolicies has the migration drop the user's policies that would give rows beyond the charter.
	ReplacePolicies bool
	// ReplaceKit lets the kit's files in the folder be rewritten, where the charter's kit key has changed.
	ReplaceKit bool
	Progress   func(step string) // may be nil
	// Cache, if set, spares a program that generates many times from parsing the kit for each.
	Cache *sqlparse.Cache
}

// Report is what a run did or, with Check, would do.
type Report struct {
	Files   []string      `json:"files"`
	Summary []string      `json:"summary"` // what is restored, and who gains and loses access
	Notices diag.Problems `json:"notices"`
	// Weakened is what the schema has beyond the charter, which only a migration of the user's can undo.
	Weakened []verify.Finding `json:"weakened"`
	// Problems are why nothing was written, for a caller that reports an error in this form.
	Problems diag.Problems `json:"problems,omitempty"`
}

// Run writes the next migrations, the queries and the lock, or none of them.
func Run(ctx context.Context, options Options) (Report, error) {
	c, loadErr := charter.Load(options.CharterFile)
	if c == nil {
		return Report{}, loadErr
	}
	request, err := readProject(c)
	if err != nil {
		return Report{}, merge(loadErr, err)
	}

	if loadErr == nil {
		loadErr = refusal(request.Lock.CheckKitSource(c, options.ReplaceKit))
	}

	found := &schema{}
	if len(options.Detach) > 0 {
		err = detach(&request, options.Detach)
	} else {
		found, err = plan(ctx, &request, c, options)
	}
	if err := merge(loadErr, err); err != nil {
		return Report{}, err
	}

	next, err := migration.Next(request)
	if err != nil {
		return Report{}, err
	}
	unlinted, err := lintOutput(c, next.Files, options.Cache)
	if err != nil {
		return Report{}, err
	}
	files, err := outputs(c, found.catalog, next)
	if err != nil {
		return Report{}, err
	}

	report := Report{Files: []string{}, Summary: append([]string{}, next.Summary...), Notices: append(diag.Problems{}, request.Plan.Notices...)}
	report.Notices = append(append(report.Notices, found.notices(c)...), unlinted...)
	report.Weakened = found.weakened()
	for _, file := range files {
		report.Files = append(report.Files, file.Path)
	}
	if options.Check || ctx.Err() != nil {
		return report, ctx.Err()
	}
	return report, atomicfile.WriteAll(files...)
}

// readProject reads what earlier runs left.
func readProject(c *charter.Charter) (migration.Request, error) {
	request := migration.Request{Kit: c.Kit, Now: time.Now()}
	lockPath := migration.LockPath(c.File)
	var err error
	if request.Lock, err = migration.ReadLock(lockPath); err != nil {
		return request, err
	}
	if request.Lock.Kit > migrations.Latest() {
		return request, diag.Problems{{Pos: diag.Pos{File: lockPath}, Fix: "upgrade pgcharter",
			Cause: fmt.Sprintf("the migrations use kit version %d, and this program knows %d", request.Lock.Kit, migrations.Latest())}}
	}
	if err := request.Lock.CheckRunner(c).Err(); err != nil {
		return request, refusal(err)
	}
	if request.Folder, err = migration.ReadFolder(c.Migrations, c.Format); err != nil {
		return request, err
	}
	problems, err := request.Folder.Check(request.Lock, lockPath)
	if err == nil && len(problems) > 0 {
		err = refusal(problems)
	}
	return request, err
}

func plan(ctx context.Context, request *migration.Request, c *charter.Charter, options Options) (*schema, error) {
	found, err := readSchema(ctx, c, request.Lock, options)
	if err != nil {
		return nil, err
	}
	request.Replaced = found.takePolicies(c, request.Lock, options.ReplacePolicies)
	cat := found.catalog
	request.Damage, request.Renames = found.drift.Damage, found.drift.Renames
	request.Exists = func(name sqltext.Name, column string) bool {
		table := cat.Table(name)
		return cat.Has(name) && (column == "" || table != nil && table.Column(column) != nil)
	}
	built := compile.Built{Objects: request.Renames.Identified(request.Lock.Objects), IsCurrent: found.drift.NotCompared == ""}
	request.Plan, err = compile.Compile(c, cat, built)
	if problems, ok := errors.AsType[diag.Problems](err); ok {
		err = request.Renames.Explained(problems)
	}
	if err = merge(merge(err, found.unsound.Err()), checkNotAhead(c, cat, request)); hasTables(cat, c) {
		err = refusal(err)
	}
	return found, err
}

// checkNotAhead refuses a table that other migrations than the lock's have governed. What the table
// was like before them is unknown, so no true Down could be written.
func checkNotAhead(c *charter.Charter, cat *catalog.Catalog, request *migration.Request) error {
	var problems diag.Problems
	governed := request.Lock.Tables()
	for _, table := range c.Tables {
		found := cat.Table(table.Name)
		if found == nil || governed[table.Name] || request.Renames.Follows(table.Name) {
			continue
		}
		for _, policy := range found.Policies {
			if policy.Name == compile.PolicyName {
				problems.Add(table.Pos, fmt.Sprintf("%s has the policy %s, but the lock file does not govern it", table.Name, policy.Name),
					"migrate this database to match the folder, and connect as the kit's owner or an administrator; "+
						"if another governed table took its old name, rename one table at a time, and generate after each")
			}
		}
	}
	return problems.Err()
}

func detach(request *migration.Request, tables []sqltext.Name) error {
	var pinned []string
	for _, object := range request.Lock.Objects {
		for _, name := range object.Pins {
			pinned = append(pinned, name.String())
		}
	}
	var problems diag.Problems
	for _, table := range tables {
		if !slices.Contains(pinned, table.String()) {
			problems.Add(diag.Pos{}, "no generated policy or view depends on "+table.String(), diag.DidYouMean(table.String(), pinned))
		}
	}
	request.Plan = migration.Detached(request.Lock, tables)
	request.Exists = func(sqltext.Name, string) bool { return true }
	return problems.Err()
}

// merge reports the problems of two stages as one list. Where only the first has problems, they come
// before any other failure, since the user can mend them at once.
func merge(first, second error) error {
	if first == nil {
		return second
	}
	some, _ := errors.AsType[diag.Problems](first)
	if more, ok := errors.AsType[diag.Problems](second); ok && some != nil {
		if errors.Is(first, ErrRefused) && errors.Is(second, ErrRefused) {
			return refusal(append(some, more...).Err())
		}
		return append(some, more...).Err()
	}
	return first
}
