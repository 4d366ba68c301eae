package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/mutate/mutation"
)

// installTest applies the kit and a charter, and no more.
const installTest = "TestTheKitAndACharterApply"

type runner struct {
	checkout
	options
	scratch string
	binary  string              // the unmutated tests
	tests   map[string][]string // by invariant
}

// runAll calls report once for each mutant, from one goroutine at a time.
func runAll(ctx context.Context, root string, o options, mutants []mutant, report func(mutant, verdict)) (err error) {
	r := &runner{options: o}
	if r.checkout, err = readCheckout(root); err != nil {
		return err
	}
	if r.tests, err = testsByInvariant(root); err != nil {
		return err
	}
	for id, names := range r.tests {
		r.tests[id] = slices.DeleteFunc(names, slowTest.MatchString)
	}
	if r.scratch, err = os.MkdirTemp("", "pgcharter-mutate-"); err != nil {
		return err
	}
	defer os.RemoveAll(r.scratch)

	fmt.Fprintln(os.Stderr, "Building the tests, and running them unmutated")
	if r.binary, err = r.build(ctx, r.scratch, nil); err != nil {
		return err
	}
	if err := r.checkUnmutated(ctx, mutants); err != nil {
		return err
	}

	queue := make(chan mutant, len(mutants))
	for _, m := range mutants {
		queue <- m
	}
	close(queue)
	var (
		workers   sync.WaitGroup
		reporting sync.Mutex
		failures  = make([]error, min(o.jobs, len(mutants)))
	)
	for i := range failures {
		workers.Go(func() {
			failures[i] = r.work(ctx, queue, func(m mutant, v verdict) {
				reporting.Lock()
				defer reporting.Unlock()
				report(m, v)
			})
		})
	}
	workers.Wait()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return errors.Join(failures...)
}

// work has a server of its own, because runs that share one take turns.
func (r *runner) work(ctx context.Context, queue <-chan mutant, report func(mutant, verdict)) error {
	server, err := throwaway.Start(ctx, throwaway.Options{})
	if err != nil {
		return err
	}
	for m := range queue {
		v := r.try(ctx, m, "PGCHARTER_TEST_DB="+server.URL())
		if ctx.Err() != nil {
			break
		}
		report(m, v)
		if v.outcome == invalid { // it may have died before it dropped its roles
			return errors.Join(server.Stop(), r.work(ctx, queue, report))
		}
	}
	return server.Stop()
}

// checkUnmutated also leaves out the tests that skip here.
func (r *runner) checkUnmutated(ctx context.Context, mutants []mutant) error {
	names := []string{installTest}
	for _, m := range mutants {
		if _, err := r.replacements(m); err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
		names = append(names, r.tests[m.invariant]...)
	}
	slices.Sort(names)

	output, passed := r.test(ctx, r.binary, slices.Compact(names), nil, "-test.v", fmt.Sprint("-test.parallel=", r.jobs), "-test.timeout=1h")
	if r.verbose || !passed {
		fmt.Print(output)
	}
	didNotPass := func(name string) bool { return !strings.Contains(output, "--- PASS: "+name+" ") }
	if !passed || didNotPass(installTest) {
		return errors.New("the unmutated tests must pass first")
	}
	for _, m := range mutants {
		if r.tests[m.invariant] = slices.DeleteFunc(r.tests[m.invariant], didNotPass); len(r.tests[m.invariant]) == 0 {
			return fmt.Errorf("%s has no test that runs here", m.invariant)
		}
	}
	return nil
}

func (r *runner) try(ctx context.Context, m mutant, server string) verdict {
	dir, err := os.MkdirTemp(r.scratch, m.name)
	if err != nil {
		return verdict{outcome: invalid, reason: err.Error()}
	}
	defer os.RemoveAll(dir)
	binary, setting, err := r.prepare(ctx, m, dir)
	if err != nil {
		return verdict{invalid, "it does not build", err.Error() + "\n"}
	}

	env, flags := []string{server, setting}, []string{"-test.failfast", "-test.parallel=1", "-test.timeout=" + r.timeout.String()}
	output, passed := r.test(ctx, binary, r.tests[m.invariant], env, flags...)
	v := judge(output, passed, m.Rebuild)
	if v.outcome == killed && !strings.Contains(output, mutation.Installed) {
		if output, passed := r.test(ctx, binary, []string{installTest}, env, flags...); !passed {
			return verdict{invalid, "the kit or a charter was not applied", output}
		}
	}
	return v
}

// prepare returns the test binary for a mutant, and the variable with which to run it.
func (r *runner) prepare(ctx context.Context, m mutant, dir string) (binary, setting string, err error) {
	if !m.Rebuild {
		replacements, err := r.replacements(m)
		return r.binary, mutation.Setting(replacements), err
	}
	overlay, err := r.overlay(m, dir)
	if err != nil {
		return "", "", err
	}
	// In the environment, so that it also holds for the programs that tests build.
	setting = fmt.Sprintf("GOFLAGS=%s '-overlay=%s'", os.Getenv("GOFLAGS"), overlay)
	binary, err = r.build(ctx, dir, []string{setting})
	return binary, setting, err
}

func (r *runner) build(ctx context.Context, dir string, env []string) (string, error) {
	binary := filepath.Join(dir, "invariants.test")
	if output, err := r.execute(ctx, env, "go", "test", "-c", "-vet=off", "-ldflags=-s -w", "-o", binary, "."); err != nil {
		return "", fmt.Errorf("building the tests: %w\n%s", err, output)
	}
	return binary, nil
}

func (r *runner) test(ctx context.Context, binary string, names, env []string, flags ...string) (output string, passed bool) {
	output, err := r.execute(ctx, env, binary, append(flags, "-test.run=^("+strings.Join(names, "|")+")$")...)
	return output, err == nil
}

func (r *runner) execute(ctx context.Context, env []string, program string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, program, args...)
	command.Dir, command.Env = testsDir(r.root), append(os.Environ(), env...)
	command.WaitDelay = 10 * time.Second // a server that a test left may hold the pipes
	output, err := command.CombinedOutput()
	return string(output), err
}
