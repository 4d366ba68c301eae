package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A highlight is one of the rows that the manual's page opens with.
type highlight struct{ id, title string }

var highlights = []highlight{
	{"base/bound/prepared/key/staff", "One row by key"},
	{"base/gateway/prepared/key/staff", "The same through a gateway"},
	{"base/bound/prepared/newest/staff", "Newest 50 of one's own rows"},
	{"base/bound/prepared/newest/lead", "Newest 50 of a department"},
	{"base/bound/prepared/scan/staff", "Sum of one's own rows"},
	{"base/bound/prepared/scan/lead", "Sum of a department"},
	{"base/bound/prepared/scan/all", "Sum of the whole table"},
	{"base/bound/prepared/join/staff", "Join of three tables"},
	{"teams/bound/prepared/newest/member", "Teams: a member's newest 50"},
	{"base/bound/prepared/insert/one", "Insert one row"},
	{"base/bound/prepared/update/one", "Update one row"},
	{"base/bound/prepared/update/many", "Update 10,000 rows"},
}

// writePage replaces the figures in the manual's page, which states no targets, and draws its chart.
func (r report) writePage(path string) error {
	var shown []result
	for _, h := range highlights {
		found := r.result(h.id)
		if found.ID == "" {
			return fmt.Errorf("the results lack %s, which %s shows; run all of them", h.id, path)
		}
		found.Work = h.title
		shown = append(shown, found)
	}
	chart := strings.TrimSuffix(path, filepath.Ext(path)) + ".svg"
	page, err := fillPage(path, summary(filepath.Base(chart), shown), r.details())
	if err != nil {
		return err
	}
	if err := os.WriteFile(chart, []byte(drawChart(shown)), 0o644); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(page), 0o644)
}

// fillPage returns the page with new text between each pair of marks.
func fillPage(path, summary, results string) (string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	page := string(text)
	for name, figures := range map[string]string{"summary": summary, "results": results} {
		begin, end := "<!-- "+name+": written by tests/bench -->\n", "<!-- end of "+name+" -->\n"
		before, rest, _ := strings.Cut(page, begin)
		_, after, found := strings.Cut(rest, end)
		if !found {
			return "", fmt.Errorf("%s has no place for the %s; add the lines %q and %q", path, name, begin, end)
		}
		page = before + begin + figures + "\n" + end + after
	}
	return page, nil
}

// timesFloor is 0 for a contender that did not run.
func (r result) timesFloor(contender string) float64 {
	floor, hasFloor := find(r.Timings, floorName)
	if t, ran := find(r.Timings, contender); ran && hasFloor {
		return ratio(t, floor)
	}
	return 0
}

// cell is a contender's time, and how many times the floor's that is.
func (r result) cell(contender string) string {
	t, ran := find(r.Timings, contender)
	switch times := r.timesFloor(contender); {
	case !ran:
		return ""
	case times == 0 || contender == floorName:
		return duration(t.Median)
	default:
		return fmt.Sprintf("%s (%s)", duration(t.Median), timesText(times))
	}
}

func timesText(times float64) string {
	if times >= 10 {
		return thousands(int(times+0.5)) + "×"
	}
	if times < 0.95 {
		return fmt.Sprintf("%.2f×", times)
	}
	return fmt.Sprintf("%.1f×", times)
}

func summary(chart string, shown []result) string {
	rows := make([][]string, len(shown))
	for i, r := range shown {
		rows[i] = []string{r.Work, r.cell(floorName), r.cell(charterName), r.cell(usualName)}
	}
	return fmt.Sprintf("![The table below as a chart, in multiples of the time of a hand-written WHERE](%s)\n\n%s",
		chart, markdownTable([]string{"Work", "Hand-written `WHERE`", charterName, usualName}, rows))
}

func markdownTable(header []string, rows [][]string) string {
	line := func(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }
	var text strings.Builder
	text.WriteString(line(header) + "|---|" + strings.Repeat("--:|", len(header)-1) + "\n")
	for _, row := range rows {
		text.WriteString(line(row))
	}
	return text.String()
}

func (r report) under(prefix string) []result {
	return slices.DeleteFunc(slices.Clone(r.Results), func(found result) bool { return !strings.HasPrefix(found.ID, prefix) })
}

func (r report) details() string {
	var page strings.Builder
	fmt.Fprintf(&page, "Measured on %s.\n", r.Machine)
	section := func(heading, table string) { fmt.Fprintf(&page, "\n### %s\n\n%s", heading, table) }
	for _, set := range []string{"base/", "large/", "teams/"} {
		if usual := r.under(set + usualWay.id() + "/"); len(usual) > 0 {
			section(strings.TrimSuffix(usual[0].Heading, ", "+usualWay.title()), r.byWay(set, usual))
		}
	}
	section("Teams, beside a hand-written policy and OpenFGA", byContender(r.under("teams/"+usualWay.id())))
	section("Expenses, beside OpenFGA and Casbin", byContender(slices.Concat(r.under("base/"+usualWay.id()+"/can/"), r.under("list/"))))
	if stale := r.under("stale/"); len(stale) > 0 {
		section(stale[0].Heading, slowestPlans(stale))
	}
	for _, prefix := range []string{"search/", "history/", "requests/", "other/", "approval/", "rights/", "commands/"} {
		if found := r.under(prefix); len(found) > 0 {
			section(found[0].Heading, byContender(found))
		}
	}
	return page.String()
}

func (r report) byWay(set string, usual []result) string {
	header := []string{"Work", floorName, "Prepared", "Unprepared", "Gateway, same kind", "Gateway, other kind", "The same, unprepared"}
	var rows [][]string
	for _, first := range usual {
		row := []string{first.Work, first.cell(floorName)}
		for _, w := range ways {
			cell := ""
			if times := r.result(strings.Replace(first.ID, set+usualWay.id(), set+w.id(), 1)).timesFloor(charterName); times > 0 {
				cell = timesText(times)
			}
			row = append(row, cell)
		}
		rows = append(rows, row)
	}
	return markdownTable(header, rows)
}

func slowestPlans(results []result) string {
	var rows [][]string
	for _, r := range results {
		slowest := timing{}
		for _, planner := range append([]reader{anyone}, readers...) {
			if t, _ := find(r.Timings, plannedFor(planner)); t.Median > slowest.Median {
				slowest = t
			}
		}
		rows = append(rows, []string{r.Work, r.cell(floorName), duration(slowest.Median) + ", " + slowest.Contender})
	}
	return markdownTable([]string{"Work", floorName, "The slowest plan"}, rows)
}

// byContender has a column for each that ran, but the earlier version, and then lists what was counted.
func byContender(results []result) string {
	var names, counted []string
	for _, r := range results {
		for _, t := range r.Timings {
			if t.Contender != firstName && !slices.Contains(names, t.Contender) {
				names = append(names, t.Contender)
			}
		}
		for _, figure := range r.Figures {
			counted = append(counted, "- "+r.Work+": "+figure+".\n")
		}
	}
	header, rows := []string{"Work"}, make([][]string, len(results))
	for _, name := range names {
		if name != charterName {
			name = strings.ToUpper(name[:1]) + name[1:]
		}
		header = append(header, name)
	}
	for i, r := range results {
		rows[i] = []string{r.Work}
		for _, name := range names {
			rows[i] = append(rows[i], r.cell(name))
		}
	}
	if len(counted) == 0 {
		return markdownTable(header, rows)
	}
	return markdownTable(header, rows) + "\n" + strings.Join(counted, "")
}
