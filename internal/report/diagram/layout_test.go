package diagram

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
)

func lifecycle(moves ...[2]string) *charter.Lifecycle {
	l := &charter.Lifecycle{Draft: []charter.Word{{Text: moves[0][0]}}}
	for _, move := range moves {
		l.Transitions = append(l.Transitions, charter.Transition{From: charter.Word{Text: move[0]}, To: charter.Word{Text: move[1]}})
	}
	return l
}

func TestOnlyALoopPointsBack(t *testing.T) {
	d := Draw(States(lifecycle([2]string{"new", "done"}, [2]string{"new", "check"}, [2]string{"check", "done"}, [2]string{"check", "new"})))
	var back []string
	for _, a := range d.Arrows {
		if a.IsBack {
			back = append(back, d.Boxes[a.from].Name+" to "+d.Boxes[a.to].Name)
		}
	}
	if !slices.Equal(back, []string{"check to new"}) {
		t.Errorf("these point back: %q", back)
	}
}

func TestNoTwoMovesRunTogether(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var moves [][2]string
		for range 40 {
			move := [2]string{fmt.Sprint(random.IntN(12)), fmt.Sprint(random.IntN(12))}
			if move[0] != move[1] && !slices.Contains(moves, move) {
				moves = append(moves, move)
			}
		}
		d := Draw(States(lifecycle(moves...)))
		if len(d.Arrows) != len(moves) {
			t.Fatalf("%d arrows for %d moves", len(d.Arrows), len(moves))
		}
		bent := slices.DeleteFunc(slices.Clone(d.Arrows), (*Arrow).isStraight)
		span := func(a *Arrow) (int, int) { return d.Boxes[a.top()].portY(a), d.Boxes[a.bottom()].portY(a) }
		for i, a := range bent {
			for _, b := range bent[:i] {
				aTop, aBottom := span(a)
				bTop, bBottom := span(b)
				sharesEnd := aTop == bTop || aTop == bBottom || aBottom == bTop || aBottom == bBottom
				sharesTrack := a.track == b.track && aTop < bBottom && bTop < aBottom
				if a.side() == b.side() && (sharesEnd || sharesTrack) {
					t.Fatalf("%s and %s run together, for %q", a.Path, b.Path, moves)
				}
			}
		}
	}
}

func TestTooManyStatesAreNotDrawn(t *testing.T) {
	var moves [][2]string
	for i := range MaxStates {
		moves = append(moves, [2]string{fmt.Sprint(i), fmt.Sprint(i + 1)})
	}
	if Draw(States(lifecycle(moves[1:]...))) == nil || Draw(States(lifecycle(moves...))) != nil {
		t.Errorf("the limit is not %d states", MaxStates)
	}
}
