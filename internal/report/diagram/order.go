// Package diagram lays a lifecycle out as a column of states, with forward moves on its right and moves
// back on its left. Each move has its own track and its own ends, so no two ever run together.
package diagram

import (
	"cmp"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// State is one state, with the moves that leave it.
type State struct {
	Name              string
	IsDraft, IsFrozen bool
	Moves             []Move
}

// Move leads to another state, under a quorum rule or none.
type Move struct{ To, Rule string }

// States orders a lifecycle so that a move goes back only where it closes a loop. Frozen states come last.
func States(lifecycle *charter.Lifecycle) []State {
	byName := map[string]*State{}
	var named []*State
	state := func(name charter.Word) *State {
		if byName[name.Text] == nil {
			byName[name.Text] = &State{Name: name.Text}
			named = append(named, byName[name.Text])
		}
		return byName[name.Text]
	}
	for _, name := range lifecycle.Draft {
		state(name).IsDraft = true
	}
	// The author's order is the best guess at which path is the usual one.
	moves := slices.SortedStableFunc(slices.Values(lifecycle.Transitions), func(a, b charter.Transition) int {
		return cmp.Or(cmp.Compare(a.To.Pos.Line, b.To.Pos.Line), cmp.Compare(a.To.Pos.Column, b.To.Pos.Column))
	})
	for _, move := range moves {
		from := state(move.From)
		from.Moves = append(from.Moves, Move{state(move.To).Name, move.Rules()})
	}
	for _, name := range lifecycle.Frozen {
		state(name).IsFrozen = true
	}

	var finished []State
	visited := map[*State]bool{}
	var visit func(s *State)
	visit = func(s *State) {
		if visited[s] {
			return
		}
		visited[s] = true
		for _, move := range s.Moves {
			visit(byName[move.To])
		}
		finished = append(finished, *s)
	}
	for _, s := range named {
		visit(s)
	}
	slices.Reverse(finished)
	slices.SortStableFunc(finished, func(a, b State) int { return cmp.Compare(a.rank(), b.rank()) })
	return finished
}

func (s State) rank() int {
	switch {
	case s.IsDraft:
		return 0
	case s.IsFrozen:
		return 2
	}
	return 1
}
