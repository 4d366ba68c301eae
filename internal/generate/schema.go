package generate

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/migrate"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/verify"
)

// schema is one look at the database that the folder leads to.
type schema struct {
	catalog     *catalog.Catalog
	drift       verify.Drift
	states      []verify.StateCount
	isReplayed  bool
	needsTexts  bool               // of policies
	awaited     []compile.Replaced // the policies that a migration drops which the database may not have applied
	attachments []string           // of a replay
	unsound     diag.Problems      // the conditions that Postgres refuses
	unindexed   diag.Problems      // searches that no index serves
}

func readSchema(ctx context.Context, c *charter.Charter, lock *migration.Lock, options Options) (*schema, error) {
	if options.Target.URL == "" {
		s, err := replaySchema(ctx, c, lock, options)
		if errors.Is(err, migrate.ErrReplay) {
			err = fmt.Errorf("%w; to read the schema from a database instead, pass --db", err)
		}
		return s, err
	}
	s := &schema{needsTexts: options.ReplacePolicies}
	if lock.Kit > 0 && c.Format == layout.RunGoose && hasPending(ctx, c, options.Target) {
		s.drift.NotCompared = "the database has not applied every migration of the folder"
	}
	return s, s.read(ctx, c, lock, options.Target)
}

func replaySchema(ctx context.Context, c *charter.Charter, lock *migration.Lock, options Options) (*schema, error) {
	s := &schema{isReplayed: true, needsTexts: options.ReplacePolicies}
	var prepare func(context.Context, *sql.DB) error
	if c.Kit == charter.KitExternal {
		prepare = func(ctx context.Context, db *sql.DB) error { return pgcharter.Migrate(ctx, db) }
	}
	server, err := migrate.Replay(ctx, c, prepare, options.Progress)
	if err != nil {
		return nil, err
	}
	return s, errors.Join(s.read(ctx, c, lock, connect.Target{URL: server.URL()}), server.Stop())
}

// hasPending is false where goose's history cannot tell. The revision that the kit records then decides alone.
func hasPending(ctx context.Context, c *charter.Charter, target connect.Target) bool {
	history, err := migrate.Status(ctx, migrate.Options{Dir: c.Migrations, Target: target})
	return err == nil && history.Count(migrate.Applied) > 0 && history.Count(migrate.Pending) > 0
}

func (s *schema) read(ctx context.Context, c *charter.Charter, lock *migration.Lock, target connect.Target) error {
	return catalog.Inspect(ctx, target, func(tx pgx.Tx, cat *catalog.Catalog) (err error) {
		s.catalog = cat
		if s.needsTexts {
			if err := cat.ReadConditions(ctx, tx); err != nil {
				return err
			}
		}
		if s.isReplayed {
			if s.attachments, err = catalog.Attachments(ctx, tx); err != nil {
				return err
			}
		}
		probes := compile.Probes(c, cat)
		if s.unsound, err = tryConditions(ctx, tx, probes); err != nil {
			return err
		}
		if s.unindexed, err = tryIndexes(ctx, tx, probes); err != nil {
			return err
		}
		if lock.Kit > 0 && s.drift.NotCompared == "" {
			if s.drift, err = verify.Compare(ctx, tx, c, lock, cat); err != nil {
				return err
			}
		}
		s.states, err = verify.CountStates(ctx, tx, c, cat)
		return err
	})
}

// weakened lists what no generated migration mends. A replayed folder that cannot be compared has itself to blame.
func (s *schema) weakened() []verify.Finding {
	if s.isReplayed && s.drift.NotCompared != "" {
		return []verify.Finding{{Check: "unchecked", Object: "the kit", Advice: "find the migration of yours that changes the kit",
			Problem: "the replayed folder could not be compared with the lock file: " + s.drift.NotCompared}}
	}
	return append([]verify.Finding{}, s.drift.Weakened...)
}

func (s *schema) notices(c *charter.Charter) diag.Problems {
	notices := append(s.awaitedNotice(c), s.unindexed...)
	for _, count := range s.states {
		notices = append(notices, count.Problem)
	}
	if reason := s.drift.NotCompared; reason != "" && !s.isReplayed {
		notices.Add(diag.Pos{File: migration.LockPath(c.File)}, "the schema was not compared with this file, so nothing that it has lost is restored: "+reason,
			"use a database that has applied the whole folder, as the kit's owner or an administrator")
	}
	return notices
}
