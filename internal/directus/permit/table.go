// Package permit writes rights, as the database reports them, as Directus permission rows. A row is
// never wider than the rights: what Directus cannot express is left out, and named.
package permit

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/reach"
)

// CurrentUser is the variable that Directus replaces with the id of the signed-in user.
const CurrentUser = "$CURRENT_USER"

// Table is a governed table that Directus serves, or the parent of one.
type Table struct {
	*catalog.Table
	PrimaryKey  string
	Attributes  map[string]string // the column for owner, assignee, state and each scope kind
	DraftStates []string

	Parent      *Table
	Via         []string // the columns that refer to the parent
	HasRelation bool     // Directus can follow Via to the parent

	Source *Source // nil for a table whose rows give no rights

	MayDelete bool // some role may
	// Hidden and Readonly are the columns that principals are not granted to read, and to write.
	Hidden, Readonly []string
	// A foreign key's action changes rows of other governed tables, which Postgres checks against a
	// principal and Directus does not.
	DeleteReaches string   // such a table, if a delete has one
	Referenced    []string // the columns whose update has one
}

// Root is the table whose rights decide for this one.
func (t *Table) Root() *Table {
	if t.Parent == nil {
		return t
	}
	return t.Parent.Root()
}

// depth counts the tables above this one.
func (t *Table) depth() int {
	if t.Parent == nil {
		return 0
	}
	return t.Parent.depth() + 1
}

// at is this table, or the one above it, that has that depth.
func (t *Table) at(depth int) *Table {
	if t.depth() == depth {
		return t
	}
	return t.Parent.at(depth)
}

// Source says how a table's rows are principals, memberships or nestings of scopes. Postgres holds a principal's writes
// to them to may_grant and the like (AC13), and not those of Directus's login, which is a service.
type Source struct {
	HasMembers bool
	Columns    []string // those that decide what a row gives; none where that is unknown
}

// Rights are all that one holder has, by table.
type Rights map[*Table][]Right

// Right is one way in which a principal reaches the rows of a table.
type Right struct {
	Verb      string // view, insert, update or delete
	Reach     string // scope, own or assigned
	DraftOnly bool
	Places    []string // "*", or as in "department:5"
	// Way has the terms of a permission that is not plain, and On the table that it names, if it names one.
	Way reach.Way
	On  *Table
}

// IsListable reports whether a column can be named in a field list, which is stored with commas between.
func IsListable(column string) bool { return !strings.ContainsAny(column, ",*.") }

// isFilterable rules out names that a filter would read as an operator, a path or a function.
func isFilterable(column string) bool {
	return !strings.HasPrefix(column, "_") && !strings.ContainsAny(column, ".:()$")
}

// match says what becomes of comparing a column with a text, as policies do: by how the value prints.
type match int

const (
	exact         match = iota
	never               // no value of the column prints so
	inexpressible       // Directus would compare in some other way
)

var canonicalUUID = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)

var integerBits = map[string]int{"int2": 16, "int4": 32, "int8": 64}

func isText(c *catalog.Column) bool {
	return slices.Contains([]string{"text", "varchar", "bpchar"}, c.BuiltIn())
}

func compare(c *catalog.Column, value string) match {
	if c == nil || !isFilterable(c.Name) || c.IsLoose {
		return inexpressible
	}
	// Directus reads these as a variable, a boolean or a null.
	isReserved := strings.HasPrefix(value, "$") || slices.Contains([]string{"true", "false", "null", "NULL"}, value)

	switch bits := integerBits[c.BuiltIn()]; {
	case bits > 0:
		n, err := strconv.ParseInt(value, 10, bits)
		return exactIf(err == nil && strconv.FormatInt(n, 10) == value)
	case c.BuiltIn() == "uuid":
		return exactIf(canonicalUUID.MatchString(value))
	case c.BuiltIn() == "bool":
		return exactIf(value == "true" || value == "false")
	case c.IsEnum && !isReserved:
		return exactIf(slices.Contains(c.Labels, value))
	case isText(c) && !isReserved:
		return exact
	}
	return inexpressible
}

// compareCurrentUser is compare for CurrentUser, which stands for some UUID.
func compareCurrentUser(c *catalog.Column) match {
	return compare(c, "00000000-0000-0000-0000-000000000000")
}

func exactIf(holds bool) match {
	if holds {
		return exact
	}
	return never
}
