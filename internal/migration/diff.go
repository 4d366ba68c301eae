package migration

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// step is one object's SQL in a migration.
type step struct {
	compile.Object
	Drops bool
	// Restores marks an object that is built already, as far as the lock knows. Its Create holds whatever the database has.
	Restores bool
}

// change is the way from a lock to a plan and back.
type change struct {
	up, down      []step
	afterDown     []step
	objects, left []compile.Object // for the next lock
}

type objectSet map[compile.ID]compile.Object

func setOf(objects []compile.Object) objectSet {
	set := make(objectSet, len(objects))
	for _, o := range objects {
		set[o.ID()] = o
	}
	return set
}

// diff compares what is built with what is wanted.
func diff(lock *Lock, wanted []compile.Object, exists func(sqltext.Name, string) bool, damage Damage, repinned map[compile.ID]bool) change {
	built, left := setOf(lock.Objects), setOf(lock.Left)

	var c change
	for _, o := range wanted {
		// Only the first look at a database tells what was there before us, so a known object keeps its Drop.
		if old, ok := built[o.ID()]; ok && slices.Equal(old.Create, o.Create) {
			o.Drop = old.Drop
		} else if _, ok := left[o.ID()]; ok {
			o.Drop = nil
		}
		c.objects = append(c.objects, o)
	}

	isGone := func(o compile.Object) bool { return !o.Table.IsZero() && !exists(o.Table, o.Column) }
	c.up = slices.DeleteFunc(steps(lock.Objects, c.objects, damage.Lost), func(s step) bool {
		return s.Drops && (s.Stays || s.Attached && isGone(s.Object) || s.Kind == compile.KindSchema && damage.Lost[s.ID()])
	})
	c.up = append(damage.straySteps(), c.up...)
	c.down = slices.DeleteFunc(steps(c.objects, lock.Objects, repinned), func(s step) bool {
		_, wasBuilt := built[s.ID()]
		return !s.Drops && (s.Stays || isGone(s.Object)) || s.Drops && s.IsPresent && !wasBuilt
	})

	kept := setOf(c.objects)
	for _, o := range slices.Concat(lock.Left, lock.Objects) {
		if _, ok := kept[o.ID()]; !ok && o.Stays && !isGone(o) {
			c.left = append(c.left, o)
		}
	}
	return c
}

// steps drops, in reverse, what the target lacks or cannot replace, and then creates what is new in it or lost.
func steps(from, to []compile.Object, lost map[compile.ID]bool) []step {
	source, target := setOf(from), setOf(to)
	var all []step
	for _, o := range slices.Backward(from) {
		next, stays := target[o.ID()]
		if len(o.Drop) > 0 && (!stays || !next.Replaces && !slices.Equal(o.Create, next.Create)) {
			all = append(all, step{Object: o, Drops: true})
		}
	}
	for _, o := range to {
		if old, had := source[o.ID()]; !had || !slices.Equal(old.Create, o.Create) {
			all = append(all, step{Object: o})
		} else if lost[o.ID()] {
			o.Create = o.Restore()
			all = append(all, step{Object: o, Restores: true})
		}
	}
	return all
}
