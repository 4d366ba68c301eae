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
}

// change is the way from a lock to a plan and back.
type change struct {
	up, down      []step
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

// diff compares what is built with what is wanted. exists says whether a table is still in the database.
func diff(lock *Lock, wanted []compile.Object, exists func(sqltext.Name) bool) change {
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

	isGone := func(o compile.Object) bool { return !o.Table.IsZero() && !exists(o.Table) }
	c.up = slices.DeleteFunc(steps(lock.Objects, c.objects), func(s step) bool {
		return s.Drops && (s.Stays || s.Attached && isGone(s.Object))
	})
	c.down = slices.DeleteFunc(steps(c.objects, lock.Objects), func(s step) bool {
		return !s.Drops && (s.Stays || isGone(s.Object))
	})

	kept := setOf(c.objects)
	for _, o := range slices.Concat(lock.Left, lock.Objects) {
		if _, ok := kept[o.ID()]; !ok && o.Stays && !isGone(o) {
			c.left = append(c.left, o)
		}
	}
	return c
}

// steps drops, in reverse, what the target lacks or cannot replace, and then creates what is new in it.
func steps(from, to []compile.Object) []step {
	source, target := setOf(from), setOf(to)
	var all []step
	for _, o := range slices.Backward(from) {
		next, stays := target[o.ID()]
		if len(o.Drop) > 0 && (!stays || !next.Replaces && !slices.Equal(o.Create, next.Create)) {
			all = append(all, step{o, true})
		}
	}
	for _, o := range to {
		if old, had := source[o.ID()]; !had || !slices.Equal(old.Create, o.Create) {
			all = append(all, step{o, false})
		}
	}
	return all
}
