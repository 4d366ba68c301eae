package directus

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/directus/api"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const description = "Made by pgcharter from charter.yaml. Changes made here are undone."

// wanted is everything that pgcharter should own in Directus.
type wanted struct {
	collections []string // every table of the charter that Directus serves
	roles       []api.Role
	policies    []api.Policy
	permissions []api.Permission
	bindings    []api.Binding
	rolePolicy  map[string]string // by role code
	report      Report
}

type deriver struct {
	wanted
	db       *database
	have     *present
	listed   map[sqltext.Name]bool // the tables that Directus lists
	schemas  map[string]bool       // and their schemas
	problems diag.Problems
}

// derive takes only the grants that last beyond the horizon.
func derive(c *charter.Charter, db *database, have *present, horizon time.Time) (*wanted, error) {
	d := deriver{
		wanted: wanted{rolePolicy: map[string]string{}, report: newReport()},
		db:     db, have: have, listed: map[sqltext.Name]bool{}, schemas: map[string]bool{},
	}
	for _, collection := range have.collections {
		if collection.Schema != nil {
			d.listed[collection.Table()], d.schemas[collection.Table().Schema] = true, true
		}
	}

	governed, err := d.governedTables()
	if err != nil {
		return nil, err
	}
	for _, table := range c.Tables {
		if governed[table.String()] == nil {
			d.problems.Add(table.Pos, table.String()+" is not governed in this database", migrateFirst)
		}
	}
	for _, service := range c.Services {
		d.addService(service)
	}
	for _, observer := range c.Observers {
		d.addObserver(observer)
	}
	if len(d.problems) > 0 {
		return nil, d.problems
	}
	d.addOrganisation(governed, reach.Of(c), horizon)
	if role := c.Principals.Anonymous; role != "" {
		d.report.leaveOut("the anonymous role "+role+": nothing for the public, because only a principal's user gets a policy", "")
	}
	return &d.wanted, nil
}

const migrateFirst = "run pgcharter generate and pgcharter migrate up, or check --db"

// serves reports whether a table can be a collection. It wants one that can, and names one that cannot.
func (d *deriver) serves(table sqltext.Name) bool {
	if reason := d.whyNotServed(table); reason != "" {
		d.report.leaveOut(table.String()+": not served, because "+reason, "")
		return false
	}
	if !slices.Contains(d.collections, table.Name) {
		d.collections = append(d.collections, table.Name)
	}
	return true
}

// whyNotServed does not try a read of the table, which Directus would answer from a schema that it
// cached before the latest migration.
func (d *deriver) whyNotServed(table sqltext.Name) string {
	hasNamesake := slices.ContainsFunc(d.db.catalog.Tables, func(other *catalog.Table) bool {
		return other.Name.Name == table.Name && other.Schema != table.Schema && d.schemas[other.Schema]
	})
	switch {
	case d.db.primaryKeys[table] == "":
		return "Directus needs a primary key of one column"
	case d.db.catalog.Table(table).IsPartitioned:
		return "Directus lists no partitioned table"
	case strings.HasPrefix(table.Name, "directus_") || strings.ContainsAny(table.Name, " ./"):
		return "its name starts with directus_, or holds a space, a dot or a slash"
	case hasNamesake:
		return "another schema on Directus's DB_SEARCH_PATH has a table of that name"
	case !d.listed[table]:
		return fmt.Sprintf("Directus does not list it; check that its DB_SEARCH_PATH holds %s, and that it uses this database", table.Schema)
	case d.db.closed[table]:
		return "Directus's database login may not read it"
	}
	return ""
}

func (d *deriver) addPolicy(policy api.Policy, rows []api.Permission) {
	policy.Description = description
	d.policies = append(d.policies, policy)
	for _, row := range rows {
		row.Policy = policy.ID
		d.permissions = append(d.permissions, row)
	}
}

func (d *deriver) bind(binding api.Binding) {
	binding.ID = idFor("binding", binding.Policy, binding.Role, binding.User)
	d.bindings = append(d.bindings, binding)
}
