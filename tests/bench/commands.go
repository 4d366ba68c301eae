package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"
)

const (
	commandsHeading = "Commands, given `--db`"
	commandRuns     = 3
)

// wideProject has many tables, half of them with a lifecycle and a gated move, and half their children.
type wideProject struct {
	program string
	dir     string
	url     string
}

// measureCommands runs the real program, so that its peak memory is its own.
func (b *bench) measureCommands(ctx context.Context, scratch string) error {
	program := filepath.Join(scratch, "pgcharter")
	first := map[string]timing{}
	for i, tables := range b.scale.tables {
		id := "commands/" + strconv.Itoa(tables)
		if !b.only.MatchString(id) {
			continue
		}
		if len(first) == 0 {
			build := exec.CommandContext(ctx, "go", "build", "-C", filepath.Join("..", ".."), "-o", program, "./cmd/pgcharter")
			if output, err := build.CombinedOutput(); err != nil {
				return fmt.Errorf("building pgcharter, from tests/bench: %w\n%s", err, output)
			}
		}
		p := wideProject{program: program, dir: filepath.Join(scratch, strconv.Itoa(tables)), url: b.cluster.url("wide", ownerLogin)}
		runs := min(commandRuns, b.scale.rounds)
		if i > 0 {
			runs = 1 // each takes tens of seconds
		}
		timings, err := p.measure(ctx, b.cluster, tables, runs)
		if err != nil {
			return fmt.Errorf("%s: %w", id, err)
		}
		for _, t := range timings {
			command := t.Contender
			t.Contender = charterName
			r := result{ID: id + "/" + command, Heading: commandsHeading, Work: fmt.Sprintf("`%s`, %s tables", command, thousands(tables)), Timings: []timing{t}}
			var targets []target
			switch smaller, isMeasured := first[command]; {
			case i == 0:
				first[command] = t
				targets = []target{withinSeconds(3), withinMegabytes(200)}
			case isMeasured:
				targets = linearFrom(smaller, float64(tables)/float64(b.scale.tables[0]))
			}
			if command == "migrate" {
				targets = nil
			}
			b.record(r, targets)
		}
	}
	return nil
}

func (p wideProject) measure(ctx context.Context, c *cluster, tables, runs int) ([]timing, error) {
	log.Printf("building %s tables", thousands(tables))
	var numbers []int
	var scripts []string
	for n := range tables / 2 {
		numbers, scripts = append(numbers, n), append(scripts, render("wide.sql", n))
	}
	if err := c.create(ctx, "wide", ""); err != nil {
		return nil, err
	}
	if err := c.exec(ctx, p.url, append([]string{"SET synchronous_commit = off"}, scripts...)...); err != nil {
		return nil, err
	}
	// As autovacuum would have by the time that anyone runs a command.
	analyse := func() error { return c.exec(ctx, c.adminURL("wide"), render("analyse_catalog.sql", "")) }
	if err := analyse(); err != nil {
		return nil, err
	}

	generate, err := p.time(ctx, runs, func() error {
		if err := os.RemoveAll(p.dir); err != nil {
			return err
		}
		_, err := writeCharter(p.dir, render("wide.yaml", numbers))
		return err
	}, "generate")
	if err != nil {
		return nil, err
	}
	migrate, err := p.time(ctx, 1, func() error { return nil }, "migrate", "up")
	if err != nil {
		return nil, err
	}
	verify, err := p.time(ctx, runs, analyse, "verify")
	if err != nil {
		return nil, err
	}
	// Autovacuum would go on visiting these tables during the other cases.
	return []timing{generate, migrate, verify}, c.create(ctx, "wide", "")
}

// time runs a command, which must succeed, and names the timing after it.
func (p wideProject) time(ctx context.Context, runs int, prepare func() error, arguments ...string) (timing, error) {
	var samples []time.Duration
	var peak int64
	for range runs {
		if err := prepare(); err != nil {
			return timing{}, err
		}
		cmd := exec.CommandContext(ctx, p.program, append(arguments, "--db", p.url)...)
		cmd.Dir = p.dir
		started := time.Now()
		if output, err := cmd.CombinedOutput(); err != nil {
			return timing{}, fmt.Errorf("pgcharter %s: %w\n%.2000s", arguments[0], err, output)
		}
		samples, peak = append(samples, time.Since(started)), max(peak, peakBytes(cmd.ProcessState))
	}
	t := summarise(arguments[0], samples)
	t.PeakBytes = peak
	return t, nil
}

func peakBytes(state *os.ProcessState) int64 {
	peak := state.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak * 1024
}
