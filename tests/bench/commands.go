package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

// wideProject has many tables, half of them with a lifecycle and a gated move, and half their children.
type wideProject struct {
	program string
	dir     string
	url     string
}

func wideSchema(tables int) (charter string, scripts []string) {
	var numbers []int
	scripts = []string{"SET synchronous_commit = off", render("wide_members.sql", "")}
	for n := range tables / 2 {
		numbers, scripts = append(numbers, n), append(scripts, render("wide.sql", n))
	}
	return render("wide.yaml", numbers), scripts
}

// measureCommands runs the real program, so that its peak memory is its own.
func (b *bench) measureCommands(ctx context.Context) error {
	if !b.only.MatchString("commands") {
		return nil
	}
	c := b.cluster
	p := wideProject{program: filepath.Join(b.scratch, "pgcharter"), dir: filepath.Join(b.scratch, "commands"), url: c.url("commands", ownerLogin)}
	build := exec.CommandContext(ctx, "go", "build", "-C", repository, "-o", p.program, "./cmd/pgcharter")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building pgcharter, from tests/bench: %w\n%s", err, output)
	}
	charter, scripts := wideSchema(b.scale.many.Tables)
	if _, err := writeCharter(p.dir, charter); err != nil {
		return err
	}
	if err := c.create(ctx, "commands", ""); err != nil {
		return err
	}
	if err := c.exec(ctx, p.url, scripts...); err != nil {
		return err
	}
	for _, arguments := range [][]string{{"generate"}, {"migrate", "up"}, {"verify"}} {
		// As autovacuum would have by the time that anyone runs a command.
		if err := c.exec(ctx, c.adminURL("commands"), render("analyse_catalog.sql", "")); err != nil {
			return err
		}
		t, peak, err := p.time(ctx, arguments...)
		if err != nil {
			return err
		}
		b.record(result{ID: "commands/" + arguments[0], Heading: "Commands, given `--db`", Timings: []timing{t}, Figures: []string{fmt.Sprint(peak/1e6, " MB at its peak")},
			Work: fmt.Sprintf("`%s`, %s tables", arguments[0], thousands(b.scale.many.Tables))}, nil)
	}
	// Autovacuum would go on visiting these tables during the other cases.
	return c.create(ctx, "commands", "")
}

// time runs a command, which must succeed.
func (p wideProject) time(ctx context.Context, arguments ...string) (t timing, peak int64, err error) {
	cmd := exec.CommandContext(ctx, p.program, append(arguments, "--db", p.url)...)
	cmd.Dir = p.dir
	started := time.Now()
	if output, err := cmd.CombinedOutput(); err != nil {
		return timing{}, 0, fmt.Errorf("pgcharter %s: %w\n%.2000s", arguments[0], err, output)
	}
	return summarise(charterName, []time.Duration{time.Since(started)}), peakBytes(cmd.ProcessState), nil
}

func peakBytes(state *os.ProcessState) int64 {
	peak := state.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak * 1024
}
