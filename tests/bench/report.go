package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

type report struct {
	Machine string   `json:"machine"`
	Seconds int      `json:"seconds"`
	Results []result `json:"results"`
}

type result struct {
	ID       string    `json:"id"`
	Heading  string    `json:"heading"`
	Work     string    `json:"work"`
	Timings  []timing  `json:"timings"`
	Figures  []string  `json:"figures,omitempty"` // what was counted beside the times
	Verdicts []verdict `json:"verdicts"`
}

// result is empty for a case that did not run.
func (r report) result(id string) result {
	if i := slices.IndexFunc(r.Results, func(r result) bool { return r.ID == id }); i >= 0 {
		return r.Results[i]
	}
	return result{}
}

func (r result) String() string {
	var times []string
	for _, t := range r.Timings {
		times = append(times, t.Contender+" "+duration(t.Median))
	}
	return fmt.Sprintf("%s: %s; %s", r.ID, strings.Join(times, ", "), r.judgement("; "))
}

var columns = []string{floorName, charterName, usualName, firstName, openFGAName, casbinName}

// judgement also gives the times of contenders that have no column.
func (r result) judgement(separator string) string {
	var parts []string
	for _, v := range r.Verdicts {
		switch {
		case v.Target == "":
			parts = append(parts, v.Measured)
		case v.IsMet:
			parts = append(parts, fmt.Sprintf("%s: met (%s)", v.Measured, v.Target))
		default:
			parts = append(parts, fmt.Sprintf("%s: **missed** (%s)", v.Measured, v.Target))
		}
	}
	for _, t := range r.Timings {
		if !slices.Contains(columns, t.Contender) {
			parts = append(parts, t.Contender+": "+t.cell())
		}
	}
	return strings.Join(append(parts, r.Figures...), separator)
}

func (t timing) cell() string {
	if t.Samples == 1 {
		return duration(t.Median)
	}
	return fmt.Sprintf("%s ±%.0f%%", duration(t.Median), 50*float64(t.Upper-t.Lower)/float64(t.Median))
}

func (r report) markdown() string {
	if len(r.Results) == 0 {
		return ""
	}
	var met, targets int
	var headings, missed []string
	sections := map[string][]result{}
	for _, result := range r.Results {
		if sections[result.Heading] == nil {
			headings = append(headings, result.Heading)
		}
		sections[result.Heading] = append(sections[result.Heading], result)
		for _, v := range result.Verdicts {
			if v.Target != "" {
				targets++
			}
			if v.IsMet {
				met++
			} else if v.Target != "" {
				missed = append(missed, fmt.Sprintf("- `%s`: %s (%s)", result.ID, v.Measured, v.Target))
			}
		}
	}

	var page strings.Builder
	fmt.Fprintf(&page, "%s.\nThe run took %d s and met %d of %d targets.\n", r.Machine, r.Seconds, met, targets)
	for _, heading := range headings {
		fmt.Fprintf(&page, "\n### %s\n\n%s", heading, table(sections[heading]))
	}
	if met < targets {
		fmt.Fprintf(&page, "\n### Missed\n\n%s\n", strings.Join(missed, "\n"))
	}
	return page.String()
}

func table(results []result) string {
	used := slices.DeleteFunc(slices.Clone(columns), func(name string) bool {
		return !slices.ContainsFunc(results, func(r result) bool { _, ran := find(r.Timings, name); return ran })
	})
	rows := make([][]string, len(results))
	for i, r := range results {
		row := make([]string, len(used))
		for i, name := range used {
			if t, ran := find(r.Timings, name); ran {
				row[i] = t.cell()
			}
		}
		rows[i] = slices.Concat([]string{r.Work}, row, []string{r.judgement("<br>")})
	}
	return markdownTable(slices.Concat([]string{"Work"}, used, []string{"Result (target)"}), rows)
}

func readReport(path string) (r report, err error) {
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &r)
	}
	if err != nil {
		return r, fmt.Errorf("-from takes a file that -json wrote: %w", err)
	}
	return r, nil
}

func (r report) writeJSON(path string) error {
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o644)
}

func describeMachine(ctx context.Context, c *cluster) (string, error) {
	server, err := queryAll(ctx, c.adminURL(""), pgx.RowTo[string], `SELECT format('Postgres %s with shared_buffers %s and fsync %s',
		split_part(current_setting('server_version'), ' ', 1), current_setting('shared_buffers'), current_setting('fsync'))`)
	if err != nil {
		return "", err
	}
	parts := []string{fmt.Sprintf("%d cores", runtime.NumCPU())}
	if name := procValue("cpuinfo", `model name\s*: (.+)`); name != "" {
		parts[0] += " of " + name
	}
	if kilobytes, err := strconv.Atoi(procValue("meminfo", `MemTotal:\s*(\d+)`)); err == nil {
		parts = append(parts, fmt.Sprint(kilobytes>>20, " GiB of memory"))
	}
	if load := procValue("loadavg", `^(\S+)`); load != "" {
		parts = append(parts, "load "+load+" at the start")
	}
	parts = append(parts, runtime.GOOS+"/"+runtime.GOARCH, server[0], runtime.Version())
	if build, ok := debug.ReadBuildInfo(); ok {
		peers := map[string]string{"github.com/openfga/openfga": openFGAName, "github.com/casbin/casbin/v2": casbinName}
		for _, module := range build.Deps {
			if name, isPeer := peers[module.Path]; isPeer {
				parts = append(parts, name+" "+module.Version)
			}
		}
	}
	return strings.Join(parts, ", "), nil
}

// procValue is empty where there is no /proc.
func procValue(file, pattern string) string {
	text, _ := os.ReadFile("/proc/" + file)
	if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
		return string(match[1])
	}
	return ""
}

func duration(d time.Duration) string {
	switch {
	case d >= time.Second:
		return significant(d.Seconds()) + " s"
	case d >= time.Millisecond:
		return significant(d.Seconds()*1e3) + " ms"
	}
	return significant(d.Seconds()*1e6) + " µs"
}

// significant keeps three digits, and never uses an exponent.
func significant(value float64) string {
	switch {
	case value >= 100:
		return thousands(int(value + 0.5))
	case value >= 10:
		return fmt.Sprintf("%.1f", value)
	}
	return fmt.Sprintf("%.2f", value)
}

func thousands(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}
