package main

import (
	"fmt"
	"slices"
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
	PeakBytes  int64         `json:"peak_bytes,omitempty"`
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
	compare func(ours, theirs timing) verdict
}

// judge has nothing to say if the other contender did not run.
func (t target) judge(timings []timing) (v verdict, applies bool) {
	ours, _ := find(timings, charterName)
	theirs, ran := find(timings, t.against)
	if t.against != "" && !ran {
		return verdict{}, false
	}
	return t.compare(ours, theirs), true
}

func ratio(a, b timing) float64 { return float64(a.Median) / float64(b.Median) }

func prose(contender string) string {
	switch contender {
	case floorName:
		return "the floor"
	case usualName:
		return "the usual advice"
	}
	return contender
}

func beside(other string) target {
	return target{other, func(ours, theirs timing) verdict {
		return verdict{Measured: fmt.Sprintf("%s× %s", significant(ratio(ours, theirs)), prose(other))}
	}}
}

func atMost(times float64, other string) target {
	return target{other, func(ours, theirs timing) verdict {
		return verdict{beside(other).compare(ours, theirs).Measured, fmt.Sprintf("%g×", times), ratio(ours, theirs) <= times}
	}}
}

func fasterBy(times float64, other string) target {
	return target{other, func(ours, theirs timing) verdict {
		gain := ratio(theirs, ours)
		return verdict{fmt.Sprintf("%s× as fast as %s", significant(gain), prose(other)), fmt.Sprintf("%g×", times), gain >= times}
	}}
}

func noMoreRoundTrips() target {
	return target{floorName, func(ours, theirs timing) verdict {
		return verdict{fmt.Sprint(ours.RoundTrips, " round trips"), fmt.Sprint("the floor's ", theirs.RoundTrips), ours.RoundTrips <= theirs.RoundTrips}
	}}
}

func withinSeconds(limit float64) target {
	return target{compare: func(ours, _ timing) verdict {
		return verdict{duration(ours.Median), fmt.Sprintf("%g s", limit), ours.Median.Seconds() <= limit}
	}}
}

func withinMegabytes(limit int64) target {
	return target{compare: func(ours, _ timing) verdict {
		return verdict{fmt.Sprint(ours.PeakBytes/1e6, " MB"), fmt.Sprint(limit, " MB"), ours.PeakBytes <= limit*1e6}
	}}
}

// linearFrom allows time and memory to grow as much as the input has.
func linearFrom(smaller timing, growth float64) []target {
	grown := func(what string, by float64) verdict {
		return verdict{fmt.Sprintf("%s× the %s", significant(by), what), fmt.Sprintf("%g×", growth), by <= growth}
	}
	return []target{
		{compare: func(ours, _ timing) verdict { return grown("time", ratio(ours, smaller)) }},
		{compare: func(ours, _ timing) verdict {
			return grown(fmt.Sprintf("memory, at %d MB", ours.PeakBytes/1e6), float64(ours.PeakBytes)/float64(smaller.PeakBytes))
		}},
	}
}
