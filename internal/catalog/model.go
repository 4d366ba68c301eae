// Package catalog reads what a database has: its tables, their shape, and who can reach them.
package catalog

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Public is the grantee that stands for every role.
const Public = "PUBLIC"

// Catalog is the user's part of one database. Every list is in a stable order.
type Catalog struct {
	Tables          []*Table
	Views           []*View
	Schemas         []Schema
	DefaultGrants   []DefaultGrant
	Definers        []Definer
	Immutables      []sqltext.Name // functions that, in every overload, promise to read no table
	Volatiles       []sqltext.Name // functions that, in some overload, look past their statement's snapshot
	TriggerDefiners []Definer      // those that triggers call
	StrayNames      []StrayName
	Roles           []*Role // of the whole cluster

	tables    map[sqltext.Name]*Table
	roles     map[string]*Role
	relations map[sqltext.Name]bool
}

// Has reports whether a table, view or sequence of that name exists.
func (c *Catalog) Has(name sqltext.Name) bool { return c.relations[name] }

// Table returns the table of that name, or nil.
func (c *Catalog) Table(name sqltext.Name) *Table { return c.tables[name] }

// Role returns the database role of that name, or nil.
func (c *Catalog) Role(name string) *Role {
	return c.roles[name]
}

// Descendants returns the partitions and inheritance children of a table, at every depth.
func (c *Catalog) Descendants(table *Table) []*Table {
	var all []*Table
	for _, name := range table.Children {
		if child := c.Table(name); child != nil {
			all = append(append(all, child), c.Descendants(child)...)
		}
	}
	return all
}

// Table is an ordinary, partitioned or foreign table.
type Table struct {
	sqltext.Name
	IsPartitioned    bool           `json:"is_partitioned"`
	IsForeign        bool           `json:"is_foreign"`
	InExtension      bool           `json:"in_extension"`
	Owner            string         `json:"owner"`
	RowSecurity      bool           `json:"row_security"`
	ForceRowSecurity bool           `json:"force_row_security"`
	Parents          []sqltext.Name `json:"parents"`           // what it is a partition or an inheritance child of
	Children         []sqltext.Name `json:"children"`          // the reverse
	Columns          []Column       `json:"columns"`           // not read for partitions
	Key              []string       `json:"key"`               // the primary key, or else a unique index on NOT NULL columns
	UniqueColumns    []string       `json:"unique_columns"`    // those in any unique index
	UniqueAlone      []string       `json:"unique_alone"`      // those that are unique by themselves
	PartitionColumns []string       `json:"partition_columns"` // those that this table's own partition key uses
	Indexed          []string       `json:"indexed"`           // columns that lead a whole, valid btree index
	ForeignKeys      []ForeignKey   `json:"foreign_keys"`
	Sequences        []Sequence     `json:"sequences"` // those that column defaults draw from
	Policies         []Policy       `json:"policies"`
	Grants           Grants         `json:"grants"`
}

// Column returns the column of that name, or nil.
func (t *Table) Column(name string) *Column {
	for i := range t.Columns {
		if t.Columns[i].Name == name {
			return &t.Columns[i]
		}
	}
	return nil
}

// ColumnNames lists the columns in the table's order.
func (t *Table) ColumnNames() []string {
	names := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		names[i] = column.Name
	}
	return names
}

// Column is one column of a table.
type Column struct {
	Name    string       `json:"name"`
	Type    string       `json:"type"`     // as declared, for messages
	Base    sqltext.Name `json:"base"`     // the type below any domains, as pg_type names it
	Element sqltext.Name `json:"element"`  // for an array, the type of its elements
	Domain  sqltext.Name `json:"domain"`   // the declared domain, if it is one
	Labels  []string     `json:"labels"`   // for an enum
	IsEnum  bool         `json:"is_enum"`  // an enum may have no labels yet
	NotNull bool         `json:"not_null"` // by the column's own constraint
	Default string       `json:"default"`  // as SQL with qualified names; the domain's where the column has none
	// IsDefaultVolatile says that the default can differ each time, as a sequence's does.
	IsDefaultVolatile bool `json:"is_default_volatile"`
	IsIdentity        bool `json:"is_identity"`
	IsComputed        bool `json:"is_computed"` // GENERATED ALWAYS AS (expression)
	IsVirtual         bool `json:"is_virtual"`  // computed when read, so that triggers see NULL
	// HasCollation is true for a collation other than the database's, and IsLoose if that one holds unequal text equal.
	HasCollation bool `json:"has_collation"`
	IsLoose      bool `json:"is_loose"`
	// Checks are the conditions of the constraints on this column alone, after ReadConditions.
	Checks []string `json:"-"`
}

// BuiltIn is the name of the column's base type if Postgres itself defines it, and otherwise "".
func (c Column) BuiltIn() string {
	if c.Base.Schema == "pg_catalog" {
		return c.Base.Name
	}
	return ""
}

// ForeignKey pairs Columns with the References of another table.
type ForeignKey struct {
	Columns    []string     `json:"columns"`
	Table      sqltext.Name `json:"table"`
	References []string     `json:"references"`
	IsValid    bool         `json:"is_valid"`
	// OnDelete and OnUpdate are CASCADE, SET NULL or SET DEFAULT, and empty where the key changes no row.
	OnDelete string `json:"on_delete"`
	OnUpdate string `json:"on_update"`
}

// Sequence is a sequence with its grants.
type Sequence struct {
	sqltext.Name
	Grants Grants `json:"grants"`
}

// Schema is a schema with its grants.
type Schema struct {
	Name   string `json:"name"`
	Grants Grants `json:"grants"`
}

// Policy is a row security policy.
type Policy struct {
	Name         string   `json:"name"`
	IsPermissive bool     `json:"is_permissive"`
	Command      string   `json:"command"` // ALL, SELECT, INSERT, UPDATE or DELETE
	Roles        []string `json:"roles"`
	PolicyText            // only after ReadConditions
}

// Grant is one privilege of one role other than the object's owner.
type Grant struct {
	Role      string   `json:"role"`
	Privilege string   `json:"privilege"`
	OnColumns bool     `json:"on_columns"` // granted on some columns, not on the whole table
	Columns   []string `json:"columns"`    // which ones
	Bypasses  bool     `json:"bypasses"`   // the role is a superuser or has BYPASSRLS
}

// Grants is the access list of one object.
type Grants []Grant

// Has reports whether the privilege is granted to that very role on the whole object.
func (gs Grants) Has(role, privilege string) bool {
	return slices.ContainsFunc(gs, func(g Grant) bool { return g.Role == role && g.Privilege == privilege && !g.OnColumns })
}

// Roles lists the grantees, each once.
func (gs Grants) Roles() []string {
	roles := make([]string, len(gs))
	for i, grant := range gs {
		roles[i] = grant.Role
	}
	slices.Sort(roles)
	return slices.Compact(roles)
}

// View is a view or a materialized view.
type View struct {
	sqltext.Name
	IsMaterialized bool           `json:"is_materialized"`
	IsInvoker      bool           `json:"is_invoker"`
	InExtension    bool           `json:"in_extension"`
	Comment        string         `json:"comment"`
	Reads          []sqltext.Name `json:"reads"` // the tables and views that it names
	Grants         Grants         `json:"grants"`
}

// DefaultGrant says that Role gets privileges on the tables that Creator makes in Schema, or anywhere if that is "".
type DefaultGrant struct {
	Creator string `json:"creator"`
	Schema  string `json:"schema"`
	Role    string `json:"role"`
}

// Role is a database role.
type Role struct {
	Name       string   `json:"name"`
	Comment    string   `json:"comment"`
	Attributes []string `json:"attributes"` // LOGIN, SUPERUSER and the others that give rights, as ALTER ROLE has them
	MemberOf   []string `json:"member_of"`  // directly
	ActsAs     []string `json:"acts_as"`    // those of them that it does not only administer, as their creator does from Postgres 16 on
	Inherits   []string `json:"inherits"`   // those of them whose privileges it has without SET ROLE
}

// Definer is a SECURITY DEFINER function that roles other than its owner can call.
type Definer struct {
	sqltext.Name
	Callers []string `json:"callers"`
	Body    string   `json:"body"`
}
