package migration

import (
	"cmp"
	"fmt"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/layout"
)

// lockedRunner leaves goose out, so that a lock from before there was a choice stays as it is.
func (f *Folder) lockedRunner() layout.Runner {
	if f.runner == layout.RunGoose {
		return ""
	}
	return f.runner
}

// CheckRunner refuses a format key that is not that of the generated migrations or, before there is one, of the folder's own.
func (l *Lock) CheckRunner(c *charter.Charter) diag.Problems {
	var problems diag.Problems
	at := diag.Pos{File: c.File}
	if was := cmp.Or(l.Runner, layout.RunGoose); len(l.Migrations) > 0 && was != c.Format {
		problems.Add(at, fmt.Sprintf("the format is %s, and the migrations so far were generated for %s", c.Format, was),
			"if no database has applied them, delete them and the lock file; otherwise convert them as you do your own, "+
				`give them other names, and empty "migrations" in the lock file`)
	}
	if l.Kit > 0 {
		return problems
	}
	found, err := layout.Read(c.Migrations)
	if err != nil || !found.HasSQL() { // opening the folder will say what is wrong with it
		return problems
	}
	if fitting := found.Format.Runner(); fitting != c.Format {
		fix := "write format: " + string(fitting)
		if fitting == "" {
			fix = "write format: sql, name another folder under migrations, and have your tool run its files"
		}
		problems.Add(at, fmt.Sprintf("the format is %s, and %s is laid out for %s", c.Format, c.Migrations, found.Format), fix)
	}
	return problems
}
