package diagram

import (
	"cmp"
	"fmt"
	"slices"
)

// Past these a picture is no easier to read than the table beside it.
const (
	MaxStates = 30
	MaxMoves  = 80
)

// Sizes in pixels. Text is monospaced, so its width is known without a font.
const (
	margin     = 8
	lineHeight = 16
	padding    = 10
	boxGap     = 26
	portGap    = 12
	trackGap   = 14
	corner     = 6
	arrowhead  = 7

	nameWidth = 24 // in characters
	ruleWidth = 14
)

// Diagram is ready to be written as SVG.
type Diagram struct {
	Width, Height int
	Boxes         []*Box
	Arrows        []*Arrow
}

// Box is one state.
type Box struct {
	State
	X, Y, Width, Height int
	Lines               []Text

	ports [2][]*Arrow // on its right, then on its left, from the top down
}

// Arrow is one move.
type Arrow struct {
	Path, Head string // SVG path data
	IsBack     bool
	Label      *Text // the rule, for a gated move

	from, to, track int
	rule            string
}

// Text is a line with its baseline at Y.
type Text struct {
	X, Y    int
	Content string
	Anchor  string // start, middle or end
	IsTag   bool
}

func (a *Arrow) top() int    { return min(a.from, a.to) }
func (a *Arrow) bottom() int { return max(a.from, a.to) }

// side is 0 for the right, and 1 for the left.
func (a *Arrow) side() int {
	if a.IsBack {
		return 1
	}
	return 0
}

func (a *Arrow) isStraight() bool { return a.to == a.from+1 }

// Draw returns nil for a lifecycle past MaxStates or MaxMoves.
func Draw(states []State) *Diagram {
	if len(states) > MaxStates {
		return nil
	}
	d := &Diagram{}
	for from, state := range states {
		d.Boxes = append(d.Boxes, &Box{State: state})
		for _, move := range state.Moves {
			to := slices.IndexFunc(states, func(s State) bool { return s.Name == move.To })
			d.Arrows = append(d.Arrows, &Arrow{from: from, to: to, IsBack: to < from, rule: clip(move.Rule, ruleWidth)})
		}
	}
	if len(d.Arrows) > MaxMoves {
		return nil
	}

	tracks, reach := d.assignTracks(), [2]int{2 * trackGap, 2 * trackGap}
	for _, a := range d.Arrows {
		if !a.isStraight() {
			reach[a.side()] = max(reach[a.side()], pixels(a.rule)+trackGap+corner)
		}
	}
	room := func(side int) int { return min(tracks[side], 1) * (reach[side] + (tracks[side]-1)*trackGap) }
	d.placeBoxes(margin + room(1))
	d.Width = d.Boxes[0].X + d.Boxes[0].Width + room(0) + margin
	for _, a := range d.Arrows {
		d.route(a, reach[a.side()])
	}
	return d
}

// assignTracks puts short moves nearest the states, and returns how many tracks each side has.
func (d *Diagram) assignTracks() (tracks [2]int) {
	var placed []*Arrow
	for _, a := range slices.SortedStableFunc(slices.Values(d.Arrows), func(a, b *Arrow) int {
		return cmp.Compare(a.bottom()-a.top(), b.bottom()-b.top())
	}) {
		if a.isStraight() {
			continue
		}
		for slices.ContainsFunc(placed, func(b *Arrow) bool {
			return b.side() == a.side() && b.track == a.track && b.top() < a.bottom() && a.top() < b.bottom()
		}) {
			a.track++
		}
		placed, tracks[a.side()] = append(placed, a), max(tracks[a.side()], a.track+1)
		for _, end := range []int{a.from, a.to} {
			d.Boxes[end].ports[a.side()] = append(d.Boxes[end].ports[a.side()], a)
		}
	}

	// Ends that lead up lie above those that lead down, and inner tracks take the outer ports, so they nest.
	for i, box := range d.Boxes {
		order := func(a *Arrow) int {
			if a.bottom() == i {
				return a.track - MaxMoves
			}
			return MaxMoves - a.track
		}
		for _, ports := range box.ports {
			slices.SortStableFunc(ports, func(a, b *Arrow) int { return cmp.Compare(order(a), order(b)) })
		}
	}
	return tracks
}

func (d *Diagram) placeBoxes(x int) {
	width := 120
	for _, box := range d.Boxes {
		for _, line := range wrap(box.Name, nameWidth) {
			box.Lines, width = append(box.Lines, Text{Content: line}), max(width, pixels(line)+2*padding)
		}
		if box.IsDraft || box.IsFrozen {
			box.Lines = append(box.Lines, Text{Content: [...]string{"DRAFT", "", "FROZEN"}[box.rank()], IsTag: true})
		}
	}
	for _, a := range d.Arrows {
		if a.isStraight() {
			width = max(width, 2*(pixels(a.rule)+padding))
		}
	}

	y := margin
	for i, box := range d.Boxes {
		box.X, box.Y, box.Width = x, y, width
		box.Height = len(box.Lines)*lineHeight + padding + 4
		for _, ports := range box.ports {
			gap := portGap
			if slices.ContainsFunc(ports, func(a *Arrow) bool { return a.from == i && a.rule != "" }) {
				gap = lineHeight + 2 // a rule is written above its line
			}
			box.Height = max(box.Height, (len(ports)+1)*gap)
		}
		top := y + (box.Height-len(box.Lines)*lineHeight)/2
		for n := range box.Lines {
			box.Lines[n].X, box.Lines[n].Y, box.Lines[n].Anchor = x+width/2, top+(n+1)*lineHeight-4, "middle"
		}
		y += box.Height + boxGap
	}
	d.Height = y - boxGap + margin
}

func (b *Box) portY(a *Arrow) int {
	ports := b.ports[a.side()]
	return b.Y + b.Height*(slices.Index(ports, a)+1)/(len(ports)+1)
}

func (d *Diagram) route(a *Arrow, reach int) {
	from, to := d.Boxes[a.from], d.Boxes[a.to]
	label := Text{Content: a.rule, Anchor: "start"}
	if a.isStraight() {
		x := from.X + from.Width/2
		a.Path = fmt.Sprintf("M%d %dV%d", x, from.Y+from.Height, to.Y-arrowhead)
		a.Head = fmt.Sprintf("M%d %dl-4 -%dh8z", x, to.Y, arrowhead+1)
		label.X, label.Y = x+padding, to.Y-boxGap/2+3
	} else {
		// A move back is a forward one, turned half a circle.
		edge, turn := from.X+from.Width, 1
		if a.IsBack {
			edge, turn, label.Anchor = from.X, -1, "end"
		}
		track, y1, y2, bend := edge+turn*(reach+a.track*trackGap), from.portY(a), to.portY(a), turn*corner
		a.Path = fmt.Sprintf("M%d %dH%dq%d 0 %[4]d %[4]dV%dq0 %[4]d %[6]d %[4]dH%[7]d", edge, y1, track-bend, bend, y2-bend, -bend, edge+turn*arrowhead)
		a.Head = fmt.Sprintf("M%d %dl%d -4v8z", edge, y2, turn*(arrowhead+1))
		label.X, label.Y = edge+turn*corner, y1-4
	}
	if a.rule != "" {
		a.Label = &label
	}
}
