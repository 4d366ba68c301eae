package directus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/directus/api"
)

const (
	// maxRounds bounds how often Apply writes, reads again and finds more to do.
	maxRounds = 5
	// settling lets a write whose reply was lost finish before the next read. One that takes longer is
	// found as a duplicate, and removed.
	settling = 500 * time.Millisecond
)

// Apply makes Directus match the charter. The report's Changes are those that it made.
func Apply(ctx context.Context, options Options) (Report, error) {
	s, err := open(ctx, options)
	if err != nil {
		return Report{}, err
	}
	defer s.close(ctx)

	lock, err := options.Target.Conn(ctx)
	if err != nil {
		return Report{}, err
	}
	defer lock.Close(ctx)
	tx, err := lock.Begin(ctx)
	if err == nil {
		_, err = tx.Exec(ctx, lockSQL)
	}
	if err != nil {
		return Report{}, err
	}
	return s.converge(ctx)
}

// converge never repeats a write blindly. It reads again after every round, and after a lost reply.
func (s *session) converge(ctx context.Context) (Report, error) {
	if err := s.client.RefreshSchema(ctx); err != nil && !errors.Is(err, api.ErrLost) {
		return Report{}, err
	}

	made, seen := []Change{}, map[Change]bool{}
	var lastErr error
	for round := 0; ; round++ {
		d, err := s.compare(ctx)
		switch {
		case err != nil && round > 0:
			return Report{}, partly(err)
		case err != nil:
			return Report{}, err
		case len(d.report.Conflicts) > 0 && round == 0:
			return Report{}, fmt.Errorf("%w: %s", ErrRefused, strings.Join(d.report.Conflicts, ". "))
		case len(d.report.Conflicts) > 0:
			return Report{}, partly(errors.New(strings.Join(d.report.Conflicts, ". ")))
		case len(d.report.Changes) == 0:
			d.report.Changes = made
			return d.report, nil
		case round == maxRounds && lastErr != nil:
			return Report{}, partly(lastErr)
		case round == maxRounds:
			left := d.report.Changes[0]
			return Report{}, fmt.Errorf("after %d rounds of writing, this %s is still not right: %s; look for a hook, a flow or a cache in Directus that undoes or hides changes",
				maxRounds, left.Kind, left.Subject)
		}

		fresh := slices.DeleteFunc(d.report.Changes, func(c Change) bool { return seen[c] })
		for _, change := range fresh {
			seen[change] = true
		}
		made = append(made, fresh...)
		if lastErr = s.carryOut(ctx, d); errors.Is(lastErr, api.ErrLost) {
			time.Sleep(settling)
		} else if lastErr != nil {
			return Report{}, partly(lastErr)
		}
	}
}

func partly(err error) error {
	return fmt.Errorf("%w; some changes may have been made, and the next run goes on from there", err)
}

// carryOut takes away before it gives, so that wherever it stops, nobody has more than they had before or
// will have after. A user who moves between policies has neither for a moment, and never both.
func (s *session) carryOut(ctx context.Context, d *diff) error {
	c := s.client
	for _, step := range []func() error{
		func() error { return api.Remove(ctx, c, d.bindings.remove) },
		func() error { return api.Remove(ctx, c, d.users.remove) },
		func() error { return api.Replace(ctx, c, d.roles.replace) },
		func() error { return api.Replace(ctx, c, d.policies.replace) },
		func() error { return api.Remove(ctx, c, d.permissions.remove) },
		func() error { return api.Replace(ctx, c, d.permissions.replace) },
		func() error { return api.Replace(ctx, c, d.users.replace) },
		func() error { return api.Remove(ctx, c, d.policies.remove) },
		func() error { return api.Remove(ctx, c, d.roles.remove) },

		func() error { return s.register(ctx, d.register) },
		func() error { return api.Add(ctx, c, d.roles.add) },
		func() error { return api.Add(ctx, c, d.policies.add) },
		func() error { return api.Add(ctx, c, d.permissions.add) },
		func() error { return api.Add(ctx, c, d.bindings.add) },
		func() error { return s.link(ctx, d.links) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) register(ctx context.Context, tables []string) error {
	for _, table := range tables {
		if err := s.client.Register(ctx, table); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) link(ctx context.Context, policies map[string]string) error {
	return pgx.BeginFunc(ctx, s.conn, func(tx pgx.Tx) error {
		for _, role := range sortedKeys(policies) {
			var id pgtype.UUID
			if policies[role] != "" {
				if err := id.Scan(policies[role]); err != nil {
					return err
				}
			}
			if err := gen.New(tx).LinkDirectusPolicy(ctx, gen.LinkDirectusPolicyParams{RoleCode: role, DirectusPolicyID: id}); err != nil {
				return err
			}
		}
		return nil
	})
}
