package compile

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// addUserGrants opens a table to principals.
func (cc *compiler) addUserGrants(t *table) {
	privileges := slices.Clone(columnPrivileges)
	if t.mayDelete() || t.Approval.Delete != nil { // so that a gated delete reaches the guard, which says how to propose it
		privileges = append(privileges, "DELETE")
	}
	if !t.Columns.Restricts() {
		cc.addTableGrants(t.found, UserRole, privileges)
		return
	}
	cc.addColumnLists(t)
	cc.addTableGrants(t.found, UserRole, privileges[len(columnPrivileges):])
	cc.addColumnGrants(t)
	cc.addSequenceGrants(t.found, UserRole)
}

// grant is one privilege of one role on one object.
type grant struct {
	Privilege string
	On        string // with its kind: "SCHEMA public"
	Role      string
}

func (g grant) name() string { return fmt.Sprintf("%s on %s to %s", g.Privilege, g.On, g.Role) }

func (cc *compiler) addGrant(g grant, about sqltext.Name, existing catalog.Grants) {
	o := Object{Kind: KindGrant, Name: g.name(), Table: about, Attached: !about.IsZero()}
	// Where the last migration granted by column, a database that has not applied it yet still has our own grant.
	isPending := !cc.built.IsCurrent && cc.built.byColumn[about] && g.Role == UserRole
	cc.add(unlessFound(existing.Has(g.Role, g.Privilege) && !isPending, object(o, "grant", g)))
}

// addTableGrants also grants what using the table takes: its schema, and the sequences behind its defaults.
func (cc *compiler) addTableGrants(found *catalog.Table, role string, privileges []string) {
	cc.addSchemaGrant(found.Schema, role)
	for _, privilege := range privileges {
		cc.addGrant(grant{privilege, "TABLE " + found.SQL(), role}, found.Name, found.Grants)
	}
	if slices.Contains(privileges, "INSERT") {
		cc.addSequenceGrants(found, role)
	}
}

func (cc *compiler) addSequenceGrants(found *catalog.Table, role string) {
	for _, sequence := range found.Sequences {
		cc.addGrant(grant{"USAGE", "SEQUENCE " + sequence.SQL(), role}, sequence.Name, sequence.Grants)
	}
}

func (cc *compiler) addSchemaGrant(name, role string) {
	for _, schema := range cc.catalog.Schemas {
		if schema.Name == name {
			cc.addGrant(grant{"USAGE", "SCHEMA " + sqltext.Ident(name), role}, sqltext.Name{}, schema.Grants)
		}
	}
}
