// Package prove checks that a database behaves as its charter says. It works out from the charter what
// each role may do to the rows that are there, tries it, and compares. It never asks the kit what to
// expect, and it rolls everything back.
package prove

import (
	"cmp"
	"context"
	"time"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/prove/scenario"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// The defaults of Options.
const (
	DefaultSample           = 50
	DefaultStatementTimeout = 10 * time.Second
	DefaultLockTimeout      = time.Second
)

// Options say what to prove, and where. A zero number takes its default.
type Options struct {
	Charter       *charter.Charter
	Target        connect.Target
	Scenarios     []*scenario.File
	OnlyScenarios bool           // leave the matrix out, so that an ordinary gateway will do
	Tables        []sqltext.Name // the matrix for these alone; none means all

	Sample           int // rows to sample from each table
	StatementTimeout time.Duration
	LockTimeout      time.Duration
	Progress         func(step string)
}

type prover struct {
	*session
	options Options
	charter *charter.Charter
	catalog *catalog.Catalog
	login   login
	isAdmin bool

	people    *directory
	tables    []*table // parents before their children
	evaluated map[string]evaluation
	tally     tally

	principals *table // nil unless the application has a table of them
	rosters    []roster
	nestings   []nesting
	ungoverned []*table // stand-ins for the sources that have no entry
	outer      map[place][]place
}

// Run returns an error only when it could not run. What failed is in the result.
func Run(ctx context.Context, options Options) (*Result, error) {
	options.Sample = cmp.Or(options.Sample, DefaultSample)
	if options.Progress == nil {
		options.Progress = func(string) {}
	}
	options.Target.Notices = nil // thousands of writes would each repeat the notices of users' triggers
	conn, err := options.Target.Conn(ctx)
	if err != nil {
		return nil, err
	}
	defer conn.Close(context.WithoutCancel(ctx))

	p := &prover{options: options, charter: options.Charter, evaluated: map[string]evaluation{}, outer: map[place][]place{}}
	if p.catalog, err = catalog.Read(ctx, conn); err != nil {
		return nil, err
	}
	p.session, err = begin(ctx, conn, timeouts{
		Statement: cmp.Or(options.StatementTimeout, DefaultStatementTimeout),
		Lock:      cmp.Or(options.LockTimeout, DefaultLockTimeout),
	})
	if err != nil {
		return nil, err
	}
	result, err := p.run(ctx)
	if err != nil {
		return nil, err // closing the connection rolls back
	}
	return result, p.tx.Rollback(ctx)
}

func (p *prover) run(ctx context.Context) (*Result, error) {
	if err := p.checkLogin(ctx); err != nil {
		return nil, err
	}
	var err error
	if p.people, err = p.readDirectory(ctx); err != nil {
		return nil, err
	}
	if !p.options.OnlyScenarios {
		if err := p.proveMatrix(ctx); err != nil {
			return nil, err
		}
	}
	scenarios, err := p.runScenarios(ctx)
	if err != nil {
		return nil, err
	}
	return newResult(p.people.isSealed, p.tally.cells(), scenarios), nil
}

func (p *prover) proveMatrix(ctx context.Context) error {
	if err := p.resolveTables(ctx); err != nil {
		return err
	}
	if err := p.enrolCandidates(ctx); err != nil {
		return err
	}
	p.chooseHolders()
	for _, t := range p.tables {
		if !p.isChosen(t.Name) {
			continue
		}
		p.options.Progress("Proving " + t.String())
		for _, step := range []func(context.Context, *table) error{p.sample, p.proveRoles, p.proveServices} {
			if err := step(ctx, t); err != nil {
				return err
			}
		}
		p.noteUntriedCascades(t)
	}
	if err := p.proveInactive(ctx); err != nil {
		return err
	}
	return p.proveObservers(ctx)
}
