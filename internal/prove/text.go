package prove

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

// failuresPerTable keeps one loosened policy from filling a log. JSON and JUnit have them all.
const failuresPerTable = 8

// WriteText prints a line for each table, then what failed and what was not exercised.
func (r *Result) WriteText(w io.Writer, strict bool) error {
	var out strings.Builder
	tables := groupBy(r.Cells, func(c Cell) string { return c.Table })
	if err := terminal.Table(&out, []string{"", "Passed", "Failed", "Not exercised"}, r.summaryRows(tables)); err != nil {
		return err
	}
	for _, section := range []struct {
		status  Status
		heading string
		lines   func([]Cell) []string
	}{{NotExercised, "Not exercised", omissionLines}, {Failed, "FAILED", failureLines}} {
		for _, cells := range tables {
			chosen := slices.DeleteFunc(slices.Clone(cells), func(c Cell) bool { return c.Status != section.status })
			if len(chosen) > 0 {
				printBlock(&out, section.heading+": "+chosen[0].Table, section.lines(chosen))
			}
		}
		for _, s := range r.Scenarios {
			if s.Status == section.status {
				printBlock(&out, section.heading+": "+s.Name, []string{s.String() + ": " + s.Detail})
			}
		}
	}
	fmt.Fprintf(&out, "\n%s Everything was rolled back.\n", r.conclusion(strict))
	_, err := io.WriteString(w, out.String())
	return err
}

func (r *Result) summaryRows(tables [][]Cell) [][]string {
	var rows [][]string
	add := func(name string, t Totals) {
		rows = append(rows, []string{name, strconv.Itoa(t.Passed), strconv.Itoa(t.Failed), strconv.Itoa(t.NotExercised)})
	}
	for _, cells := range tables {
		var totals Totals
		for _, cell := range cells {
			totals.add(cell.Status)
		}
		add(cells[0].Table, totals)
	}
	if len(r.Scenarios) > 0 {
		var totals Totals
		for _, s := range r.Scenarios {
			totals.add(s.Status)
		}
		add("scenarios", totals)
	}
	return rows
}

func printBlock(out *strings.Builder, heading string, lines []string) {
	fmt.Fprintf(out, "\n%s\n", terminal.Line(heading))
	for _, line := range lines {
		fmt.Fprintf(out, "  %s\n", terminal.Line(line))
	}
}

// failureLines shows each verb's first failure before any verb's second.
func failureLines(cells []Cell) []string {
	failures := groupBy(cells, func(c Cell) string { return c.Detail })
	byVerb := groupBy(failures, func(same []Cell) Verb { return same[0].Verb })
	var lines []string
	shown, covered := 0, 0
	for round := 0; shown < min(len(failures), failuresPerTable); round++ {
		for _, ofVerb := range byVerb {
			if round < len(ofVerb) && shown < failuresPerTable {
				same := ofVerb[round]
				lines = append(lines, fmt.Sprintf("%s: %s (%s)", same[0].Subject, verbsOf(same), casesOf(same)), "    "+same[0].Detail)
				shown, covered = shown+1, covered+len(same)
			}
		}
	}
	if covered < len(cells) {
		lines = append(lines, fmt.Sprintf("and %d more; --format json lists them all", len(cells)-covered))
	}
	return lines
}

func omissionLines(cells []Cell) []string {
	var lines []string
	for _, same := range groupBy(cells, func(c Cell) string { return c.Detail }) {
		subjects := listOf(same, func(c Cell) string { return c.Subject.Name })
		lines = append(lines, fmt.Sprintf("%s (%d)", same[0].Detail, len(same)),
			fmt.Sprintf("    %s: %s (%s)", subjects, verbsOf(same), casesOf(same)))
	}
	return lines
}

func verbsOf(cells []Cell) string {
	return listOf(cells, func(c Cell) string { return string(c.Verb) })
}
func casesOf(cells []Cell) string {
	return listOf(cells, func(c Cell) string { return string(c.Case) })
}

func listOf(cells []Cell, name func(Cell) string) string {
	const most = 6
	groups := groupBy(cells, name)
	var names []string
	for _, group := range groups[:min(len(groups), most)] {
		names = append(names, name(group[0]))
	}
	if len(groups) > most {
		names = append(names, fmt.Sprintf("%d more", len(groups)-most))
	}
	return strings.Join(names, ", ")
}

func (r *Result) conclusion(strict bool) string {
	counts := fmt.Sprintf("%d passed, %d failed, %d not exercised.", r.Totals.Passed, r.Totals.Failed, r.Totals.NotExercised)
	if r.Sealed {
		counts += " The database is sealed, so only the holders that exist were used."
	}
	switch {
	case r.Totals.Failed > 0:
		return "The database does not behave as the charter says: " + counts
	case r.Totals.Passed == 0:
		return "Nothing could be proved: " + counts
	case !r.Holds(strict):
		return "With --strict, what is not exercised fails: " + counts
	}
	return counts
}
