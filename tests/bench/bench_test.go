package main

import (
	"context"
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestEveryContenderAgreesOnEveryCase(t *testing.T) {
	server, err := startServer(t.Context(), false)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Stop() })

	// The other ways of sending a statement run the same works, so one of each is enough.
	const cases = `^(base|teams)/(bound/prepared/|.*/(key|insert)/)|^(stale|search|history|other|approval|requests|rights|commands)`
	b := &bench{scale: scales["tiny"], only: regexp.MustCompile(cases)}
	report, err := b.run(t.Context(), server.URL())
	if err != nil {
		t.Fatal(err)
	}
	wantPage(t, report)
	for id, want := range map[string]int64{"base/bound/unprepared/key/lead": 1, "base/gateway/prepared/key/lead": 3} {
		timings := report.result(id).Timings
		if len(timings) < 2 {
			t.Errorf("%s was not measured", id)
		}
		for _, timing := range timings {
			if timing.RoundTrips != want {
				t.Errorf("%s: %s took %d round trips, want %d", id, timing.Contender, timing.RoundTrips, want)
			}
		}
	}
}

func TestAWrongOrEmptyAnswerStopsTheTrial(t *testing.T) {
	giving := func(answers ...answer) contender {
		return contender{name: "contender", call: func(_ context.Context, turn int) (answer, error) { return answers[turn], nil }}
	}
	row, other := answer{rows: 1, digest: 1}, answer{rows: 1, digest: 2}
	unwritten := giving(row)
	unwritten.stored = giving(other).call

	for name, c := range map[string]struct {
		trial   trial
		isRight bool
	}{
		"the same rows":          {trial{inputs: 2, contenders: []contender{giving(row, other), giving(row, other)}}, true},
		"another row, later":     {trial{inputs: 2, contenders: []contender{giving(row, row), giving(row, other)}}, false},
		"no rows from anyone":    {trial{contenders: []contender{giving(answer{}), giving(answer{})}}, false},
		"another value stored":   {trial{contenders: []contender{giving(row), unwritten}}, false},
		"a row that is not ours": {trial{refusals: &trial{wantsNothing: true, contenders: []contender{giving(row)}}}, false},
	} {
		if err := c.trial.check(t.Context()); (err == nil) != c.isRight {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestTargetsAreJudgedOnMedians(t *testing.T) {
	timings := []timing{
		summarise(floorName, []time.Duration{900, 100, 90}),
		summarise(charterName, []time.Duration{100, 200, 300, 9000}),
		summarise(usualName, []time.Duration{25_000}),
	}
	for i, c := range []struct {
		target target
		isMet  bool
	}{
		{atMost(2.5, floorName), true},
		{atMost(2.49, floorName), false},
		{atMost(249, floorName).of(usualName), false},
		{keyLimits.target(way{bound, prepared}), false},
		{keyLimits.target(way{alikeGateway, prepared}), false},
		{keyLimits.target(way{mixedGateway, prepared}), true},
		{keyLimits.target(way{bound, unprepared}), true},
	} {
		if v, _ := c.target.judge(timings); v.IsMet != c.isMet {
			t.Errorf("target %d: got %+v", i, v)
		}
	}
	if v, applies := atMost(5, openFGAName).judge(timings); applies {
		t.Errorf("a contender that did not run gave %+v", v)
	}
}

// wantPage writes the manual's page from a run, over figures of an earlier one.
func wantPage(t *testing.T, r report) {
	t.Helper()
	stale, err := fillPage(filepath.Join(repository, "docs", "performance.md"), "stale summary\n", "stale results\n")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "page.md")
	if err := errors.Join(os.WriteFile(path, []byte(stale), 0o600), r.writePage(path)); err != nil {
		t.Fatal(err)
	}
	if emptied, _ := fillPage(path, "stale summary\n", "stale results\n"); emptied != stale {
		t.Error("the page's prose was changed")
	}
	written, _ := os.ReadFile(path)
	if found := regexp.MustCompile(`stale (summary|results)|\*\*missed|met \(`).Find(written); found != nil {
		t.Errorf("the page has %q", found)
	}

	var chart struct {
		Labels []string `xml:"text"`
	}
	drawn, _ := os.ReadFile(filepath.Join(filepath.Dir(path), "page.svg"))
	if err := xml.Unmarshal(drawn, &chart); err != nil {
		t.Fatal(err)
	}
	for _, h := range highlights {
		if !slices.Contains(chart.Labels, h.title) || !strings.Contains(string(written), "| "+h.title+" |") {
			t.Errorf("the chart or the table lacks %q", h.title)
		}
	}
}
