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

	tables   []*table // parents before their children
	byName   map[sqltext.Name]*table
	observed []*observedTable
	problems diag.Problems

	plan    Plan
	heading string
	added   map[ID]bool
}

// Compile checks the charter against the catalog and plans its objects. The error is diag.Problems,
// with all that is wrong.
func Compile(c *charter.Charter, cat *catalog.Catalog) (*Plan, error) {
	cc := &compiler{charter: c, catalog: cat, byName: map[sqltext.Name]*table{}, added: map[ID]bool{}}
	cc.resolveTables()
	cc.resolveObservers()
	cc.checkExposure()
	cc.checkEvents()
	cc.checkKitCodes()
	if err := cc.problems.Err(); err != nil {
		return nil, err
	}

	cc.addGuardSchema()
	for _, t := range cc.tables {
		cc.addTable(t)
		cc.adviseIndexes(t)
		cc.adviseGates(t)
	}
	cc.addRoles()
	cc.addRules()
	cc.addActions()
	cc.addServices()
	cc.addPages()
	cc.addObservers()
	cc.addEvents()
	cc.describeAccess()
	cc.plan.Notices = cc.plan.Notices.Sorted()
	return &cc.plan, nil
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
