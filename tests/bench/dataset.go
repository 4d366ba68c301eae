package main

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/migrate"
)

const (
	readDepartment    = 7
	writtenDepartment = 50 // has no frozen rows
	clients           = 8
)

// size is what the scripts in sql/ know of a data set.
type size struct{ Rows, Grants, Requests int }

func (s size) Principals() int      { return s.Rows / 100 }
func (size) ReadDepartment() int    { return readDepartment }
func (size) WrittenDepartment() int { return writtenDepartment }
func (size) Clients() int           { return clients }
func (size) Measured() []string     { return measured() }

func (s size) String() string {
	return fmt.Sprintf("%s rows, %s principals, %s grants", thousands(s.Rows), thousands(s.Principals()), thousands(s.Grants))
}

// A dataSet is two databases with the same files. Reads all go to the governed one. Other contenders
// write to the plain one, because even a disabled trigger slows an update.
type dataSet struct {
	size
	plain, governed string
	openFGA, casbin peer // opened on first use
}

func (b *bench) dataSet(ctx context.Context, s size) (*dataSet, error) {
	if set := b.sets[s]; set != nil {
		return set, nil
	}
	name := fmt.Sprintf("%d_%d_%d", s.Rows, s.Grants, s.Requests)
	set := &dataSet{size: s, plain: name + "_plain", governed: name}
	if err := b.cluster.keep(ctx, set.governed, b.project.stamp, func() error { return b.build(ctx, set) }); err != nil {
		return nil, fmt.Errorf("building %s: %w", s, err)
	}
	b.sets[s] = set
	return set, nil
}

func (b *bench) build(ctx context.Context, set *dataSet) error {
	log.Printf("building %s, %s past requests", set.size, thousands(set.Requests))
	c := b.cluster
	plain, governed := c.url(set.plain, ownerLogin), c.url(set.governed, ownerLogin)
	for _, step := range []func() error{
		func() error { return c.create(ctx, set.plain, "") },
		func() error {
			return c.exec(ctx, plain, render("rows.sql", set.size), render("members.sql", set.size), "VACUUM (FREEZE, ANALYZE)")
		},
		func() error { return c.create(ctx, set.governed, set.plain) },
		func() error {
			_, err := migrate.Up(ctx, migrate.Options{Dir: b.project.migrations, Target: connect.Target{URL: governed}})
			return err
		},
		func() error { return c.exec(ctx, plain, render("usual.sql", set.size)) },
		func() error { return c.exec(ctx, governed, render("usual.sql", set.size)) },
		func() error { return b.addPrincipals(ctx, set) },
		func() error { return b.addHistory(ctx, set) },
		func() error { return c.exec(ctx, governed, "VACUUM (ANALYZE)") },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) addPrincipals(ctx context.Context, set *dataSet) error {
	users := prefix + strings.Join(append(measured(), gatewayLogin), ", "+prefix)
	return b.cluster.exec(ctx, b.cluster.adminURL(set.governed),
		"GRANT charter_user TO "+users+"; GRANT "+prefix+"observers TO "+prefix+observerLogin,
		render("grants.sql", set.size))
}

func (b *bench) addHistory(ctx context.Context, set *dataSet) error {
	if set.Requests == 0 {
		return nil
	}
	s := &session{bench: b, set: set, mode: prepared}
	defer s.close(ctx)
	keys, approve := s.writtenKeys(ctx), s.approval(ctx, 0)
	if s.err != nil {
		return s.err
	}
	if err := approve(ctx, keys[0], "first"); err != nil {
		return err
	}
	return b.cluster.exec(ctx, b.cluster.adminURL(set.governed), render("history.sql", set.size))
}

func (set *dataSet) closePeers() {
	if set.openFGA != nil {
		set.openFGA.close()
	}
	if set.casbin != nil {
		set.casbin.close()
	}
}
