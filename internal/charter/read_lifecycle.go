package charter

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

func (r *reader) lifecycle(v value) *Lifecycle {
	if v.isEmpty() {
		return nil
	}
	f := r.fields(v, lifecycleKeys)
	r.require(v, f, "column", "draft")
	lifecycle := &Lifecycle{Column: r.ident(f.required("column")), Draft: sortedWords(r.words(f["draft"], r.literal))}
	drafts := wordSet(lifecycle.Draft)
	for _, state := range sortedWords(r.words(f["frozen"], r.literal)) {
		if drafts[state.Text] {
			r.problems.Add(state.Pos, "state "+quote(state.Text)+" is both draft and frozen", "take it out of one list")
			continue
		}
		lifecycle.Frozen = append(lifecycle.Frozen, state)
	}
	lifecycle.Transitions = r.transitions(f["transitions"], wordSet(lifecycle.Frozen))
	if lifecycle.Column.Text == "" || len(lifecycle.Draft) == 0 {
		return nil
	}
	return lifecycle
}

func (r *reader) transitions(v value, frozen map[string]bool) []Transition {
	var moves []Transition
	firstLine := map[[2]string]int{}
	for _, item := range r.list(v) {
		item.label = "a transition"
		for _, move := range r.moves(item) {
			from, to := move.From.Text, move.To.Text
			switch line, repeated := firstLine[[2]string{from, to}]; {
			case frozen[from]:
				r.problems.Add(move.From.Pos, "no move can leave the frozen state "+quote(from),
					"remove the move, or take the state out of frozen")
			case from == to:
				r.problems.Add(move.To.Pos, "a move from "+quote(from)+" to itself changes nothing",
					"remove it: a row can be edited without moving")
			case repeated:
				r.problems.Add(move.To.Pos, fmt.Sprintf("the move from %s to %s is already on line %d", quote(from), quote(to), line),
					"keep one of them")
			default:
				firstLine[[2]string{from, to}] = item.at.Line
				moves = append(moves, move)
			}
		}
	}
	slices.SortFunc(moves, func(a, b Transition) int {
		return cmp.Or(strings.Compare(a.From.Text, b.From.Text), strings.Compare(a.To.Text, b.To.Text))
	})
	return moves
}

// moves multiplies out one transition's from and to.
func (r *reader) moves(v value) []Transition {
	f := r.fields(v, transitionKeys)
	r.require(v, f, "from", "to")
	sources, targets := r.words(f["from"], r.literal), r.words(f["to"], r.literal)
	approval := r.gates(f["approval"])
	if r.movesLeft < 0 {
		return nil
	}
	if r.movesLeft -= int64(len(sources)) * int64(len(targets)) * int64(max(len(approval), 1)); r.movesLeft < 0 {
		r.problems.Add(v.at, fmt.Sprintf("the lifecycles pass the limit of %d moves", maxMoves), "shorten the from and to lists")
		return nil
	}
	var moves []Transition
	for _, from := range sources {
		for _, to := range targets {
			moves = append(moves, Transition{From: from, To: to, Approval: approval})
		}
	}
	return moves
}
