package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"regexp"
	"slices"
	"time"
)

// A scale gives each data set its size. One that is nil is left out, with the cases that need it.
type scale struct {
	base, large, teams, notes source
	histories                 histories
	requests                  source
	few, many                 wide
	rounds                    int // the fewest for a case
	inputs                    int // how many rows a case cycles through, at most
}

var (
	baseSize     = expenses{Rows: 1_000_000, Grants: 12_000}
	notesSize    = notes{expenses{Rows: 300_000, Grants: 4_000}}
	historySize  = histories{expenses{Rows: 100_000, Grants: 1_500}}
	requestsSize = requests{expenses{Rows: 100_000, Grants: 1_500}, 2_000, 10_000}
	fewSize      = wide{Tables: 2, Principals: 100}

	scales = map[string]scale{
		"full": {
			base: baseSize, large: expenses{Rows: 10_000_000, Grants: 120_000}, teams: teams{Organisations: 100_000}, notes: notesSize, histories: historySize,
			requests: requestsSize, few: fewSize, many: wide{Tables: 500, Principals: 50_000}, rounds: 5, inputs: 100,
		},
		"base": {
			base: baseSize, teams: teams{Organisations: 10_000}, notes: notesSize, histories: historySize,
			requests: requestsSize, few: fewSize, many: wide{Tables: 100, Principals: 10_000}, rounds: 5, inputs: 100,
		},
		// For checking that the contenders agree. Its times mean nothing.
		"tiny": {
			base: expenses{Rows: 20_000, Grants: 500}, teams: teams{Organisations: 1_000}, notes: notes{expenses{Rows: 20_000, Grants: 500}},
			histories: histories{expenses{Rows: 1_000}}, requests: requests{expenses{Rows: 11_000, Grants: 400}, 5, 150},
			few: fewSize, many: wide{Tables: 6, Principals: 200}, rounds: 1, inputs: 8,
		},
	}
)

// A work is one line of the results. Nothing is built for it unless it is chosen.
type work struct {
	id, title string
	// limits or targets judge it. With neither, it is set beside the floor.
	limits  limits
	targets []target
	// isLong marks work that takes so long that it cannot matter who came before.
	isLong bool
	setUp  func(ctx context.Context, s *session) trial
}

// A part is works on one data set, in one way.
type part struct {
	id, heading string
	source      source
	way         way
	works       []work
}

func (sc scale) parts() []part {
	inEveryWay := func(id string, s source, works []work) (parts []part) {
		for _, w := range ways {
			chosen := slices.DeleteFunc(slices.Clone(works), func(k work) bool { return k.isLong && w.route == alikeGateway })
			parts = append(parts, part{id + "/" + w.id(), fmt.Sprint(s, ", ", w.title()), s, w, chosen})
		}
		return parts
	}
	other := func(id, heading string, s source, works ...[]work) []part {
		return []part{{id, heading, s, usualWay, slices.Concat(works...)}}
	}
	// Reads come before writes, so that they find the tables as they were loaded.
	return slices.Concat(
		inEveryWay("base", sc.base, readWorks()),
		other("stale", "A plan made for another kind of caller", sc.base, staleWorks()),
		other("list", "Listing", sc.base, listWorks()),
		other("other", "Other reads and writes", sc.base, otherReadWorks(), otherWriteWorks()),
		inEveryWay("base", sc.base, writeWorks()),
		other("approval", "Approvals", sc.base, approvalWorks()),
		other("requests", fmt.Sprint("Lists of ", sc.requests), sc.requests, requestWorks()),
		other("search", fmt.Sprint("A declared search of ", sc.notes), sc.notes, searchWorks()),
		other("history", fmt.Sprint("Writing a table of ", sc.histories, " that has history"), sc.histories, historyWorks()),
		inEveryWay("teams", sc.teams, teamWorks()),
		inEveryWay("large", sc.large, readWorks()),
		inEveryWay("large", sc.large, writeWorks()),
		other("rights", "Changing who holds what, with "+sc.many.String(), sc.many, rightsWorks(sc.few)),
	)
}

type bench struct {
	scale   scale
	only    *regexp.Regexp
	perCase time.Duration

	scratch  string
	cluster  *cluster
	projects map[string]*project
	sets     map[source]*dataSet
	report   report
}

func (b *bench) run(ctx context.Context, url string) (_ report, err error) {
	started := time.Now()
	b.projects, b.sets = map[string]*project{}, map[source]*dataSet{}
	if b.scratch, err = os.MkdirTemp("", "pgcharter-bench"); err != nil {
		return b.report, err
	}
	defer os.RemoveAll(b.scratch)
	if b.cluster, err = openCluster(ctx, url); err != nil {
		return b.report, err
	}
	if b.report.Machine, err = describeMachine(ctx, b.cluster); err != nil {
		return b.report, err
	}
	// First, because a child's peak memory is never reported as less than its parent's.
	if err := b.measureCommands(ctx); err != nil {
		return b.report, err
	}
	err = b.measureStatements(ctx)
	if err == nil && len(b.report.Results) == 0 {
		err = fmt.Errorf("no case of this scale matches %q; docs/performance.md lists the ids", b.only)
	}
	b.report.Seconds = int(time.Since(started).Seconds())
	return b.report, err
}

// measureStatements goes on after a case fails, since the data took minutes to build.
func (b *bench) measureStatements(ctx context.Context) error {
	defer func() {
		for _, set := range b.sets {
			set.closePeers()
		}
	}()
	var failures error
	for _, p := range b.scale.parts() {
		for _, w := range p.works {
			id := p.id + "/" + w.id
			if p.source == nil || !b.only.MatchString(id) {
				continue
			}
			set, err := b.dataSet(ctx, p.source)
			if err = errors.Join(err, ctx.Err()); err != nil {
				return errors.Join(failures, err)
			}
			s := &session{bench: b, set: set, way: p.way}
			if err := errors.Join(s.measure(ctx, w, result{ID: id, Heading: p.heading, Work: w.title}), s.close(ctx)); err != nil {
				log.Printf("%s failed: %v", id, err)
				failures = errors.Join(failures, fmt.Errorf("%s: %w", id, err))
			}
		}
	}
	return failures
}

func (s *session) measure(ctx context.Context, w work, r result) (err error) {
	t := w.setUp(ctx, s)
	if s.err != nil {
		return s.err
	}
	if r.Timings, err = t.run(ctx, s.bench.scale.rounds, s.bench.perCase); err != nil {
		return err
	}
	if w.targets == nil {
		w.targets = []target{w.limits.target(s.way)}
	}
	r.Figures, r.Verdicts = t.figures, t.verdicts
	s.bench.record(r, w.targets)
	return nil
}

func (b *bench) record(r result, targets []target) {
	var verdicts []verdict
	for _, t := range targets {
		if v, applies := t.judge(r.Timings); applies {
			verdicts = append(verdicts, v)
		}
	}
	r.Verdicts = append(verdicts, r.Verdicts...)
	log.Print(r)
	b.report.Results = append(b.report.Results, r)
}
