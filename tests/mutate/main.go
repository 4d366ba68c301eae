// Command mutate shows that the invariant tests can fail. It weakens one guard at a time, runs the
// tests of the invariant that the guard serves, and expects one to fail. docs/invariants.md has the method.
//
//	go run ./tests/mutate                     every mutant
//	go run ./tests/mutate -only GV,AP3,ID4.2  a group, an invariant and one mutant
//
// It exits with 1 if a mutant survives or is invalid, and with 2 if it cannot run.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/pinned"
)

type options struct {
	only    string
	list    bool
	verbose bool
	jobs    int
	timeout time.Duration
}

func main() {
	var o options
	flag.StringVar(&o.only, "only", "", "groups, invariants or mutants, such as GV,AP3,ID4.2")
	flag.BoolVar(&o.list, "list", false, "list the mutants and run nothing")
	flag.BoolVar(&o.verbose, "v", false, "print the tests' output for killed mutants too")
	flag.IntVar(&o.jobs, "jobs", runtime.NumCPU(), "mutants to run at once, each on a server of its own")
	flag.DurationVar(&o.timeout, "timeout", 5*time.Minute, "the limit for the tests of one mutant")
	flag.Parse()
	if flag.NArg() > 0 || o.jobs < 1 {
		flag.Usage()
		os.Exit(2)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	allKilled, err := mutate(ctx, o)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "mutate:", err)
		os.Exit(2)
	} else if !allKilled {
		os.Exit(1)
	}
}

func mutate(ctx context.Context, o options) (allKilled bool, err error) {
	root, err := pinned.ModuleRoot()
	if err != nil {
		return false, err
	}
	mutants, err := loadMutants(root)
	if err == nil && o.only != "" {
		mutants, err = choose(mutants, strings.Split(o.only, ","))
	}
	if err != nil {
		return false, err
	}
	if o.list {
		for _, m := range mutants {
			fmt.Printf("%-7s %s (%s)\n", m.name, m.Weakens, m.File)
		}
		return true, nil
	}

	started, counts := time.Now(), map[outcome]int{}
	err = runAll(ctx, root, o, mutants, func(m mutant, v verdict) {
		counts[v.outcome]++
		fmt.Printf("%-8s %-7s %s\n", v.outcome, m.name, m.Weakens)
		if v.reason != "" {
			fmt.Printf("%17s%s\n", "", v.reason)
		}
		if v.outcome == invalid || o.verbose {
			fmt.Print(v.output)
		}
	})
	if err != nil {
		return false, err
	}
	fmt.Printf("%d mutants in %s: %d killed, %d survived, %d invalid\n",
		len(mutants), time.Since(started).Round(time.Second), counts[killed], counts[survived], counts[invalid])
	return counts[killed] == len(mutants), nil
}
