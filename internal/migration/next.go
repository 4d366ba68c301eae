package migration

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/migrations"
)

// File is a migration to be written, or a part of one.
type File struct {
	Path string
	SQL  string
	// IsAside marks what is not run on the way up: a Down of its own, or the runner's index.
	IsAside bool
}

// Request is what Next needs to know.
type Request struct {
	Folder *Folder
	Lock   *Lock
	Plan   *compile.Plan
	Kit    charter.KitSource
	// Replaced are the user's policies that the migration is to drop.
	Replaced []compile.Replaced
	// Exists says whether the database still has a table and, unless it is "", a column of it.
	Exists  func(table sqltext.Name, column string) bool
	Damage  Damage
	Renames Renames
	Now     time.Time // used only in the names of a folder numbered by time
}

// Result is the next migrations, if any are needed, and the lock that goes with them.
type Result struct {
	Files   []File
	Lock    *Lock
	Summary []string // what is restored, and who gains and loses access
}

// Next writes nothing itself. The same request always gives the same bytes.
func Next(r Request) (Result, error) {
	lock, damage := r.Renames.followed(r.Lock, r.Damage, r.Plan.Objects)
	c := diff(lock, r.Plan.Objects, r.Exists, damage, r.Renames.repinned(r.Lock, damage.Lost))
	c.down = r.Renames.sparingTheDropped(c.down, r.Lock, r.Exists, damage)
	followed := r.Renames.summarize()
	result := Result{
		Summary: slices.Concat(followed, summarizeRestored(c.up, damage.Strays), summarize(lock.Access, r.Plan.Access)),
		Lock: &Lock{
			Format: lockFormat, Kit: migrations.Latest(), KitSource: r.Kit, Revision: r.Lock.Revision, Migrations: maps.Clone(r.Lock.Migrations),
			Access: r.Plan.Access, Objects: c.objects, Left: c.left,
		},
	}
	result.Lock.Runner = r.Folder.lockedRunner()

	var err error
	replacePolicies(r, &c, &result)
	if result.Files, err = replacedKit(r, result.Lock); err != nil {
		return Result{}, err
	}
	for version := r.Lock.Kit + 1; version <= migrations.Latest(); version++ {
		sql, err := kitMigration(r.Kit, version)
		if err != nil {
			return Result{}, err
		}
		if sql == "" {
			continue
		}
		if err := r.Folder.add(&result, kitName(version), sql, r.Now); err != nil {
			return Result{}, err
		}
	}

	if len(c.up) > 0 || len(c.down) > 0 || len(followed) > 0 {
		result.Lock.Revision++
		name := fmt.Sprintf("charter_r%d", result.Lock.Revision)
		sql, err := r.Folder.renderCharter(name, result.Summary, r.Renames.around(c, lock, result.Lock), r.Lock, result.Lock)
		if err != nil {
			return Result{}, err
		}
		if err := r.Folder.add(&result, name, sql, r.Now); err != nil {
			return Result{}, err
		}
	}
	return result, nil
}

// Detached is the lock's plan without the objects that pin the columns of these tables. Row security
// stays on, so until the next migration the tables show no rows to anyone but their owner.
func Detached(lock *Lock, tables []sqltext.Name) *compile.Plan {
	plan := &compile.Plan{Access: lock.Access}
	for _, o := range lock.Objects {
		switch {
		case !slices.ContainsFunc(o.Pins, func(pinned sqltext.Name) bool { return slices.Contains(tables, pinned) }):
		case o.Unpinned != nil:
			o.Create, o.Pins, o.Unpinned = o.Unpinned, nil, nil
		default:
			continue
		}
		plan.Objects = append(plan.Objects, o)
	}
	return plan
}
