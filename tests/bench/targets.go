package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A timing sums up one contender's samples.
type timing struct {
	Contender  string        `json:"contender"`
	Samples    int           `json:"samples"`
	Median     time.Duration `json:"median_ns"`
	Lower      time.Duration `json:"lower_quartile_ns"`
	Upper      time.Duration `json:"upper_quartile_ns"`
	RoundTrips int64         `json:"round_trips,omitempty"`
}

func summarise(name string, samples []time.Duration) timing {
	slices.Sort(samples)
	quantile := func(quarters int) time.Duration {
		position := (len(samples) - 1) * quarters
		below, above := samples[position/4], samples[(position+3)/4]
		return below + (above-below)*time.Duration(position%4)/4
	}
	return timing{Contender: name, Samples: len(samples), Median: quantile(2), Lower: quantile(1), Upper: quantile(3)}
}

func find(timings []timing, name string) (timing, bool) {
	i := slices.IndexFunc(timings, func(t timing) bool { return t.Contender == name })
	if i < 0 {
		return timing{}, false
	}
	return timings[i], true
}

type verdict struct {
	Measured string `json:"measured"`
	Target   string `json:"target,omitempty"` // empty for a comparison that has none
	IsMet    bool   `json:"met"`
}

// A target judges pgcharter's timing, alone or against another contender's.
type target struct {
	against string
	subject string // if set, is judged in pgcharter's place
	compare func(ours, theirs timing) verdict
}

// judge has nothing to say if the other contender did not run.
func (t target) judge(timings []timing) (v verdict, applies bool) {
	ours, _ := find(timings, cmp.Or(t.subject, charterName))
	theirs, ran := find(timings, t.against)
	if t.against != "" && !ran {
		return verdict{}, false
	}
	v = t.compare(ours, theirs)
	if t.subject != "" {
		v.Measured = t.subject + ", " + v.Measured
	}
	return v, true
}

func (t target) of(subject string) target {
	t.subject = subject
	return t
}

func ratio(a, b timing) float64 { return float64(a.Median) / float64(b.Median) }

func prose(contender string) string {
	switch contender {
	case floorName, usualName:
		return "the " + strings.ToLower(contender)
	case firstName:
		return strings.ToLower(contender)
	}
	return contender
}

func beside(other string) target {
	return target{against: other, compare: func(ours, theirs timing) verdict {
		return verdict{Measured: fmt.Sprintf("%s× %s", significant(ratio(ours, theirs)), prose(other))}
	}}
}

func atMost(times float64, other string) target {
	return target{against: other, compare: func(ours, theirs timing) verdict {
		return verdict{beside(other).compare(ours, theirs).Measured, fmt.Sprintf("%g×", times), ratio(ours, theirs) <= times}
	}}
}

// orWithin also passes whatever takes no longer than the allowance.
func (t target) orWithin(allowance time.Duration) target {
	compare := t.compare
	t.compare = func(ours, theirs timing) verdict {
		v := compare(ours, theirs)
		return verdict{v.Measured, v.Target + " or " + duration(allowance), v.IsMet || ours.Median <= allowance}
	}
	return t
}

const searchAllowance = time.Millisecond

func withinSeconds(limit float64) target {
	return target{compare: func(ours, _ timing) verdict {
		return verdict{duration(ours.Median), fmt.Sprintf("%g s", limit), ours.Median.Seconds() <= limit}
	}}
}

// limits are the most that pgcharter may take, in times the floor. The zero value sets none.
type limits struct{ prepared, unprepared float64 }

var (
	keyLimits       = limits{1.7, 2.5}
	manyScopeLimits = limits{2, 2.5}
	fewRowLimits    = limits{2, 2.5} // own rows, and the newest 50
	scopeLimits     = limits{1.15, 1.15}
	tableLimits     = limits{1.3, 1.3}
	joinLimits      = limits{3, 3}
	writeLimits     = limits{2.5, 4}
	bulkLimits      = limits{1.5, 1.5}
	canLimits       = limits{1.6, 1.6}
)

// target allows a prepared statement the unprepared limit where the kind of caller has just changed.
func (l limits) target(w way) target {
	switch {
	case l == limits{}:
		return beside(floorName)
	case w.mode == unprepared || w.route == mixedGateway:
		return atMost(l.unprepared, floorName)
	}
	return atMost(l.prepared, floorName)
}
