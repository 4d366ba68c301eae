package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"regexp"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
)

// A scale gives each data set its size. One that is zero is left out, with the cases that need it.
type scale struct {
	base, large, small, aged size
	tables                   []int
	rounds                   int // the fewest for a case
}

var (
	baseSize  = size{Rows: 1_000_000, Grants: 10_000}
	smallSize = size{Rows: 50_000, Grants: 1_000}
	tinySize  = size{Rows: 20_000, Grants: 400}

	scales = map[string]scale{
		"full": {
			base: baseSize, large: size{Rows: 10_000_000, Grants: 1_000_000},
			small: smallSize, aged: size{Rows: smallSize.Rows, Grants: smallSize.Grants, Requests: 1_000_000},
			tables: []int{500, 5000}, rounds: 5,
		},
		"base": {base: baseSize, tables: []int{500}, rounds: 5},
		// For checking that the contenders agree. Its times mean nothing.
		"tiny": {
			base: tinySize, large: size{Rows: 30_000, Grants: 1_000},
			small: tinySize, aged: size{Rows: tinySize.Rows, Grants: tinySize.Grants, Requests: 200},
			tables: []int{2, 20}, rounds: 1,
		},
	}
)

// A mode is how statements are sent. Either takes one round trip.
type mode struct {
	name string
	exec pgx.QueryExecMode
}

var (
	prepared   = mode{"prepared", pgx.QueryExecModeCacheStatement}
	unprepared = mode{"unprepared", pgx.QueryExecModeExec}
)

// A work is one line of the results. Nothing is built for it unless it is chosen.
type work struct {
	id, title string
	targets   []target
	setUp     func(ctx context.Context, s *session) (trial, error)
}

type bench struct {
	scale   scale
	only    *regexp.Regexp
	perCase time.Duration

	cluster *cluster
	project *project
	sets    map[size]*dataSet
	report  report
}

func (b *bench) run(ctx context.Context, url string) (report, error) {
	started := time.Now()
	scratch, err := os.MkdirTemp("", "pgcharter-bench")
	if err != nil {
		return b.report, err
	}
	defer os.RemoveAll(scratch)
	if b.cluster, err = openCluster(ctx, url); err != nil {
		return b.report, err
	}
	if b.report.Machine, err = describeMachine(ctx, b.cluster); err != nil {
		return b.report, err
	}
	// First, because a child's peak memory is never reported as less than its parent's.
	if err := b.measureCommands(ctx, scratch); err != nil {
		return b.report, err
	}
	if b.project, err = generateProject(ctx, b.cluster, scratch); err != nil {
		return b.report, err
	}
	err = b.measureStatements(ctx)
	if err == nil && len(b.report.Results) == 0 {
		err = fmt.Errorf("no case of this scale matches %q; docs/performance.md lists the ids", b.only)
	}
	b.report.Seconds = int(time.Since(started).Seconds())
	return b.report, err
}

func (b *bench) measureStatements(ctx context.Context) error {
	defer func() {
		for _, set := range b.sets {
			set.closePeers()
		}
	}()
	base, large := b.scale.base, b.scale.large
	// Each further scan of all the large data would add half a minute.
	largeWorks := slices.DeleteFunc(everyWork(withoutPeers), func(w work) bool { return w.id == "scan/serial" || w.id == "scan/scopes" })
	for _, part := range []struct {
		id, heading string
		size        size
		mode        mode
		works       []work
	}{
		{"prepared", base.String() + ", prepared", base, prepared, everyWork(withPeers)},
		{"unprepared", base.String() + ", unprepared", base, unprepared, everyWork(withoutPeers)},
		{"large", large.String() + ", prepared", large, prepared, largeWorks},
		{"growth", "More grants and more history, prepared", b.scale.small, prepared, growthWorks(b.scale)},
	} {
		for _, w := range part.works {
			id := part.id + "/" + w.id
			if part.size == (size{}) || !b.only.MatchString(id) {
				continue
			}
			timings, err := b.measureWork(ctx, w, part.size, part.mode)
			if err != nil {
				return fmt.Errorf("%s: %w", id, err)
			}
			b.record(result{ID: id, Heading: part.heading, Work: w.title, Timings: timings}, w.targets)
		}
	}
	return nil
}

func (b *bench) measureWork(ctx context.Context, w work, size size, mode mode) ([]timing, error) {
	set, err := b.dataSet(ctx, size)
	if err != nil {
		return nil, err
	}
	s := &session{bench: b, set: set, mode: mode}
	defer s.close(ctx)
	t, err := w.setUp(ctx, s)
	if err != nil {
		return nil, err
	}
	if s.err != nil {
		return nil, s.err
	}
	return t.run(ctx, b.scale.rounds, b.perCase)
}

func (b *bench) record(r result, targets []target) {
	for _, t := range targets {
		if v, applies := t.judge(r.Timings); applies {
			r.Verdicts = append(r.Verdicts, v)
		}
	}
	log.Print(r)
	b.report.Results = append(b.report.Results, r)
}

// everyWork puts reads before writes, so that they find the table as it was loaded.
func everyWork(peers peerChoice) []work {
	var works []work
	for _, group := range [][]work{scanWorks(), keyWorks(), pageWorks(), checkWorks(peers), listWorks(peers), updateWorks(), approvalWorks()} {
		works = append(works, group...)
	}
	return works
}
