package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// The contenders that have a column in the results.
const (
	floorName   = "Floor"
	charterName = "pgcharter"
	usualName   = "Hand-written policy"
	openFGAName = "OpenFGA"
	casbinName  = "Casbin"
	firstName   = "Version 1"
)

// An answer stands for the rows that a call returned or changed.
type answer struct {
	rows   int
	digest uint64
}

// A call does the work once. The turn chooses its input, which is the same for every contender.
type call func(ctx context.Context, turn int) (answer, error)

type contender struct {
	name string
	call call
	// before, if set, precedes each call and is not timed.
	before call
	// stored, for a write, reads back what the call of that turn left.
	stored call
	// wire, if set, has its round trips reported.
	wire *wire
	// isYardstick marks one that does other work than the rest, and so has no answer to compare.
	isYardstick bool
	// isSlow marks one that is there to show an order of magnitude. It is checked on one input, and timed once.
	isSlow bool
}

// A trial is the contenders for one piece of work.
type trial struct {
	contenders []contender
	// inputs is how many turns have their answers compared, if more than one.
	inputs int
	// wantsNothing is for work whose right answer is no row or a refusal. Any other must find something.
	wantsNothing bool
	// refusals, if set, is the same work on rows that the principal may not see. It is checked and not timed.
	refusals *trial
	// figures are what was counted beside the times, and verdicts judge them.
	figures  []string
	verdicts []verdict
	// rounds, if set, is the most that this work is worth.
	rounds int
}

const (
	// Postgres settles on a generic or a custom plan after five runs, in functions too.
	warmUpCalls = 12
	warmUpLimit = 100 * time.Millisecond
	// Calls that take this long differ little, and need fewer rounds.
	steadyCall = 700 * time.Millisecond
	// A contender keeps the processor this long, so that it is measured with warm caches.
	slice = 5 * time.Millisecond
)

// run checks that the contenders agree, and then times them in rounds, each in a new order.
func (t trial) run(ctx context.Context, rounds int, duration time.Duration) ([]timing, error) {
	started := time.Now()
	if err := t.check(ctx); err != nil {
		return nil, err
	}
	perCall := time.Since(started) / time.Duration(max(t.inputs, 1)*len(t.contenders))
	if perCall > steadyCall {
		rounds = min(rounds, 3)
	}
	runners := make([]runner, len(t.contenders))
	for i, c := range t.contenders {
		runners[i] = runner{contender: c, turn: max(t.inputs, 1)}
		if perCall > warmUpLimit || c.isSlow { // its check was warm-up enough
			continue
		}
		if err := runners[i].warmUp(ctx); err != nil {
			return nil, err
		}
	}
	if t.rounds > 0 {
		rounds = min(rounds, t.rounds)
	}
	for round, started := 0, time.Now(); round < rounds || time.Since(started) < duration; round++ {
		for _, i := range rand.Perm(len(runners)) { //nolint:gosec // No secret.
			if runners[i].isSlow && round > 0 {
				continue
			}
			if err := runners[i].runSlice(ctx); err != nil {
				return nil, err
			}
		}
	}
	timings := make([]timing, len(runners))
	for i, r := range runners {
		timings[i] = summarise(r.name, r.samples)
		timings[i].RoundTrips = r.roundTrips
	}
	return timings, nil
}

func (t trial) check(ctx context.Context) error {
	if t.refusals != nil {
		if err := t.refusals.check(ctx); err != nil {
			return fmt.Errorf("on rows that are out of reach: %w", err)
		}
	}
	compared := slices.DeleteFunc(slices.Clone(t.contenders), func(c contender) bool { return c.isYardstick })
	// The floor goes last, so that what it writes cannot pass for another's write to the same table.
	slices.Reverse(compared)
	for turn := range max(t.inputs, 1) {
		var first answer
		var giver string
		for _, c := range compared {
			if c.isSlow && turn > 0 {
				continue
			}
			got, err := c.answer(ctx, turn)
			switch {
			case err != nil:
				return fmt.Errorf("%s: %w", c.name, err)
			case t.wantsNothing != (got.rows == 0):
				return fmt.Errorf("%s gives %d rows for input %d", c.name, got.rows, turn)
			case giver == "":
				first, giver = got, c.name
			case got != first:
				return fmt.Errorf("%s (%d rows) and %s (%d rows) disagree on input %d", c.name, got.rows, giver, first.rows, turn)
			}
		}
	}
	return nil
}

func (c contender) answer(ctx context.Context, turn int) (answer, error) {
	if err := c.prepare(ctx, turn); err != nil {
		return answer{}, err
	}
	got, err := c.call(ctx, turn)
	if err != nil || c.stored == nil {
		return got, err
	}
	stored, err := c.stored(ctx, turn)
	if err == nil && stored.rows == 0 {
		err = errors.New("its write left nothing to read back")
	}
	return answer{got.rows, stored.digest}, err
}

func (c contender) prepare(ctx context.Context, turn int) (err error) {
	if c.before != nil {
		_, err = c.before(ctx, turn)
	}
	return err
}

type runner struct {
	contender
	turn       int
	samples    []time.Duration
	roundTrips int64
}

func (r *runner) once(ctx context.Context) (time.Duration, error) {
	if err := r.prepare(ctx, r.turn); err != nil {
		return 0, fmt.Errorf("%s, beforehand: %w", r.name, err)
	}
	trips := r.wire.count()
	started := time.Now()
	_, err := r.call(ctx, r.turn)
	took := time.Since(started)
	r.roundTrips = r.wire.count() - trips
	r.turn++
	if err != nil {
		return 0, fmt.Errorf("%s: %w", r.name, err)
	}
	return took, nil
}

func (r *runner) warmUp(ctx context.Context) error {
	for calls, started := 0, time.Now(); calls < warmUpCalls && time.Since(started) < warmUpLimit; calls++ {
		if _, err := r.once(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) runSlice(ctx context.Context) error {
	for started := time.Now(); ; {
		took, err := r.once(ctx)
		if err != nil {
			return err
		}
		r.samples = append(r.samples, took)
		if time.Since(started) >= slice {
			return nil
		}
	}
}
