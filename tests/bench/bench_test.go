package main

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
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

	b := &bench{scale: scales["tiny"], only: regexp.MustCompile(""), sets: map[size]*dataSet{}}
	report, err := b.run(t.Context(), server.URL())
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range report.Results {
		if r.ID != "prepared/as" {
			continue
		}
		for _, timing := range r.Timings {
			if timing.RoundTrips != 3 {
				t.Errorf("%s took %d round trips, want BEGIN, the query and COMMIT", timing.Contender, timing.RoundTrips)
			}
		}
		return
	}
	t.Error("pgcharter.As was not measured")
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
		{fasterBy(100, usualName), true},
		{fasterBy(101, usualName), false},
	} {
		if v, _ := c.target.judge(timings); v.IsMet != c.isMet {
			t.Errorf("target %d: got %+v", i, v)
		}
	}
	if v, applies := fasterBy(5, openFGAName).judge(timings); applies {
		t.Errorf("a contender that did not run gave %+v", v)
	}
}

func TestOnlyThePagesResultsAreReplaced(t *testing.T) {
	before, after, err := splitPage(filepath.Join("..", "..", "docs", "performance.md"))
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "page.md")
	if err := os.WriteFile(path, []byte(before+resultsBegin+"stale figures\n"+resultsEnd+after), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := replaceResults(path, "fresh figures\n"); err != nil {
		t.Fatal(err)
	}
	written, _ := os.ReadFile(path)
	if page := string(written); !strings.HasPrefix(page, before+resultsBegin+"fresh figures\n") || !strings.HasSuffix(page, after) || strings.Contains(page, "stale figures") {
		t.Errorf("the page is now:\n%s", page)
	}
}
