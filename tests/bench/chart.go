package main

import "math"

// A chart has a row of bars for each result. Its fields are read by data/chart.svg.
type chart struct {
	Height, Bottom int
	Left           int // where the bars begin
	Ticks          []tick
	Rows           []chartRow
}

type tick struct {
	X     int
	Label string
}

type chartRow struct {
	Y     int
	Title string
	Bars  []bar
}

type bar struct {
	Y, Width, End int
	Class, Label  string
	IsCut         bool // it is longer than the chart is wide
}

// drawChart keeps the scale linear, and as short as pgcharter's own bars allow, up to ten times the floor.
func drawChart(results []result) string {
	const left, span, top, rowHeight, barHeight = 230, 440, 64, 38, 14
	most := 3.0
	for _, r := range results {
		most = min(max(most, math.Ceil(r.timesFloor(charterName))), 10)
	}
	width := func(times float64) int { return int(min(times, most) / most * span) }

	c := chart{Left: left, Bottom: top + rowHeight*len(results)}
	c.Height = c.Bottom + 30
	for times := 1; times <= int(most); times++ {
		c.Ticks = append(c.Ticks, tick{left + width(float64(times)), thousands(times) + "×"})
	}
	for i, r := range results {
		y := top + i*rowHeight
		row := chartRow{Y: y + barHeight + 4, Title: r.Work}
		for place, series := range []struct{ contender, class string }{{charterName, "ours"}, {usualName, "theirs"}} {
			if times := r.timesFloor(series.contender); times > 0 {
				row.Bars = append(row.Bars, bar{y + place*(barHeight+1), width(times), left + width(times), series.class, timesText(times), times > most})
			}
		}
		c.Rows = append(c.Rows, row)
	}
	return render("chart.svg", c)
}
