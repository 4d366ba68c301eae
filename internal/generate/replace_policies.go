package generate

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// takePolicies leaves the catalog without the policies that are on their way out, and returns those that the next migration
// must drop. One that an up-to-date database has in spite of the lock was made again, and is treated like any other.
func (s *schema) takePolicies(c *charter.Charter, lock *migration.Lock, isAsked bool) []compile.Replaced {
	if !s.isReplayed && s.drift.NotCompared != "" {
		s.awaited = compile.TakePolicies(c, s.catalog, func(id compile.PolicyID) bool { return slices.Contains(lock.Replaced, id) })
	}
	return compile.TakePolicies(c, s.catalog, func(compile.PolicyID) bool { return isAsked })
}

func (s *schema) awaitedNotice(c *charter.Charter) diag.Problems {
	if len(s.awaited) == 0 {
		return nil
	}
	first := s.awaited[0]
	return diag.Problems{{
		Pos: diag.Pos{File: migration.LockPath(c.File)},
		Cause: fmt.Sprintf("the database still has %d of the policies that the migrations drop, such as %s on %s",
			len(s.awaited), sqltext.Ident(first.Name), first.Table),
		Fix: "apply the migrations, then run pgcharter verify",
	}}
}
