// Package verify compares a live database with its charter, its lock file and the kit's source. It
// only reads, and for each difference gives the SQL that mends it.
package verify

import (
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/migrations"
)

// Options say what to compare.
type Options struct {
	CharterFile string
	Target      connect.Target
}

// Report is the outcome. The findings are in an order in which their SQL can be run.
type Report struct {
	Findings []Finding `json:"findings"`
	Notes    []string  `json:"notes"`  // worth knowing, and no fault
	Tables   int       `json:"tables"` // how many the migrations govern
}

// Finding is one difference. It has SQL, advice or both.
type Finding struct {
	Check   string `json:"check"`
	Object  string `json:"object"`
	Problem string `json:"problem"` // what differs, and who can now do what
	SQL     string `json:"sql,omitempty"`
	Review  string `json:"review,omitempty"` // what the SQL could break, if it undoes something that pgcharter did not make
	Advice  string `json:"advice,omitempty"`
	Found   string `json:"found,omitempty"` // a changed definition, as it stands

	lost []*compile.Object // the lock's objects that mend it when they are made again
}

// Run reports on one snapshot of the database. An error means that it could not look.
func Run(ctx context.Context, options Options) (Report, error) {
	c, err := charter.Load(options.CharterFile)
	if err != nil {
		return Report{}, err
	}
	lock, err := migration.ReadLock(migration.LockPath(c.File))
	if err != nil {
		return Report{}, err
	}

	v := newVerifier(c, lock)
	err = catalog.Inspect(ctx, options.Target, func(tx pgx.Tx, cat *catalog.Catalog) error {
		v.catalog = cat
		return v.run(ctx, tx)
	})
	if err != nil {
		return Report{}, err
	}
	return v.report, nil
}

func newVerifier(c *charter.Charter, lock *migration.Lock) *verifier {
	v := &verifier{charter: c, lock: lock, governed: lock.Tables(), mends: map[string]bool{}, membersOf: map[string]map[string]bool{}, lost: map[compile.ID]bool{}}
	v.report = Report{Findings: []Finding{}, Notes: []string{}, Tables: len(v.governed)}
	return v
}

type verifier struct {
	charter  *charter.Charter
	lock     *migration.Lock
	governed map[sqltext.Name]bool
	want     *blueprint

	catalog *catalog.Catalog
	live    *database
	record  *record // nil where the kit is too damaged to be asked

	membersOf map[string]map[string]bool // a cache, by role

	isForGenerate bool // only what makes a table of the charter less governed counts, and the SQL is for a migration
	lost          map[compile.ID]bool

	report Report
	mends  map[string]bool // those already given
}

func (v *verifier) run(ctx context.Context, tx pgx.Tx) error {
	if err := v.noteServer(ctx, tx); err != nil {
		return err
	}
	var err error
	if v.live, err = readDatabase(ctx, tx); err != nil {
		return err
	}
	if !v.checkInstalled() {
		return nil
	}
	if isHollow(ctx, tx) {
		v.add(hollowFinding())
		return nil
	}
	if err := v.live.requireAdministrator(); err != nil {
		return err
	}
	if v.want, err = readBlueprint(v.lock, migrations.Latest(), typeNamer(ctx, tx)); err != nil {
		return err
	}
	if !v.checkKitVersion() {
		return nil
	}
	if err := v.readRecord(ctx, tx); err != nil {
		return err
	}
	if !v.checkRevision() {
		return nil
	}

	if !v.checkNames() {
		v.checkCharter()
		return nil
	}
	if err := v.checkSequences(ctx, tx); err != nil {
		return err
	}

	v.checkRoles()
	v.checkOwners()
	v.checkLogins()
	if err := v.checkBuilt(ctx, tx); err != nil {
		return err
	}
	v.checkDefaultGrants()
	v.checkDefiners()
	v.noteStrayNames()
	v.checkCharter()
	if err := v.checkSources(ctx, tx); err != nil {
		return err
	}
	return v.checkStates(ctx, tx)
}

// checkBuilt compares what the kit's migrations and the lock's have built.
func (v *verifier) checkBuilt(ctx context.Context, tx pgx.Tx) error {
	v.checkExpected()
	v.checkKitTables()
	v.checkExtras()
	v.checkTables()
	v.checkSwitches()
	v.checkGrants()
	return v.checkRows(ctx, tx)
}

// add leaves out a finding that an earlier one's SQL mends too. Several statements become one
// transaction, so that nothing stands open between them.
func (v *verifier) add(finding Finding, statements ...string) {
	if v.charter != nil && v.charter.Format != layout.RunGoose {
		finding.Advice = strings.NewReplacer("then pgcharter migrate up", "then apply the new migration", "run pgcharter migrate up", "apply the folder's migrations").Replace(finding.Advice)
	}
	finding.lost = slices.DeleteFunc(finding.lost, func(o *compile.Object) bool { return o == nil }) // the kit's
	for _, o := range finding.lost {
		v.lost[o.ID()] = true
	}
	statements = slices.DeleteFunc(slices.Clone(statements), func(s string) bool { return s == "" })
	for i, statement := range statements {
		statements[i] = strings.TrimSuffix(statement, ";") + ";"
	}
	if len(statements) > 1 && !v.isForGenerate {
		statements = slices.Concat([]string{"BEGIN;"}, statements, []string{"COMMIT;"})
	}
	finding.SQL = strings.Join(statements, "\n")
	if finding.SQL == "" || !v.mends[finding.SQL] {
		v.mends[finding.SQL] = true
		v.report.Findings = append(v.report.Findings, finding)
	}
}

func (v *verifier) note(text string) { v.report.Notes = append(v.report.Notes, text) }
