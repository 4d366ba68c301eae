package compile

import (
	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// UserRole is the database role of everyone who acts as a principal.
const UserRole = "charter_user"

// GuardSchema holds the generated trigger functions.
const GuardSchema = "charter_guard"

type compiler struct {
	charter *charter.Charter
	catalog *catalog.Catalog
	built   builtIndex

	tables     []*table // parents before their children
	byName     map[sqltext.Name]*table
	observed   []*observedTable
	sources    []*source
	ungoverned []*table // the sources that are not among the tables
	conditions []*condition
	searches   []*search
	problems   diag.Problems
	exposures  []Exposure

	plan    Plan
	heading string
	added   map[ID]bool
}

// Compile checks the charter against the catalog and plans its objects. The error is diag.Problems,
// with all that is wrong.
func Compile(c *charter.Charter, cat *catalog.Catalog, built Built) (*Plan, error) {
	cc := resolve(c, cat, built)
	cc.checkExposure()
	if err := cc.problems.Err(); err != nil {
		return nil, err
	}
	return cc.build(), nil
}

// Survey is Compile for a database that is already governed. What reaches around the charter there
// comes back as exposures, and does not stop the plan. What PUBLIC and pgcharter's own roles are granted on tables is left to the caller.
func Survey(c *charter.Charter, cat *catalog.Catalog, built Built) (Surveyed, error) {
	cc := resolve(c, cat, built)
	cc.checkTrustedNames()
	cc.checkTables()
	var s Surveyed
	for _, t := range cc.tables {
		cc.checkColumnGrants(t, func(role string) bool { return !isEveryPrincipals(role) })
		s.Widenings = append(s.Widenings, cc.checkWidening(t)...)
	}
	s.Exposures = cc.exposures
	if err := cc.problems.Err(); err != nil {
		return s, err
	}
	s.Plan = cc.build()
	return s, nil
}

// Surveyed is what Survey found. With an error it has no plan.
type Surveyed struct {
	Plan      *Plan
	Exposures []Exposure
	Widenings diag.Problems // the columns that principals have and their roles' own grants withhold
}

func resolve(c *charter.Charter, cat *catalog.Catalog, built Built) *compiler {
	cc := &compiler{charter: c, catalog: cat, built: built.index(), byName: map[sqltext.Name]*table{}, added: map[ID]bool{}}
	cc.resolveTables()
	cc.resolveWays()
	cc.resolveSources()
	cc.checkSources()
	for _, t := range cc.tables {
		cc.checkColumnLists(t)
		cc.checkCascades(t)
		cc.resolveSearches(t)
		cc.checkIgnored(t)
		cc.checkHistory(t)
	}
	cc.resolveObservers()
	cc.checkEvents()
	cc.checkKitCodes()
	return cc
}

func (cc *compiler) build() *Plan {
	cc.addGuardSchema()
	cc.addScopes()
	for _, t := range cc.tables {
		cc.addTable(t)
		cc.adviseIndexes(t)
		cc.adviseGates(t)
		cc.adviseStateDefault(t)
		cc.adviseStrayNames(t)
		cc.adviseCascades(t)
		cc.adviseTriggers(t)
		cc.adviseNesting(t)
		cc.adviseReadBack(t)
		cc.adviseHistory(t)
	}
	cc.addRoles()
	cc.addSources()
	cc.addRules()
	cc.addRequestables()
	cc.addActions()
	cc.addServices()
	cc.addPages()
	cc.addSearches()
	cc.addObservers()
	cc.addEvents()
	cc.describeAccess()
	cc.plan.Notices = cc.plan.Notices.Sorted()
	return &cc.plan
}

// add appends an object under the current heading. Several tables may ask for one grant; the first gets it.
func (cc *compiler) add(object Object) {
	if cc.added[object.ID()] {
		return
	}
	cc.added[object.ID()] = true
	object.Heading = cc.heading
	cc.plan.Objects = append(cc.plan.Objects, object)
}
