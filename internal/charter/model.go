// Package charter reads charter.yaml into a checked model. It knows nothing of any database:
// whether a table or column exists is the compiler's question.
package charter

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/layout"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Charter is one charter file with its preset merged in and its aliases resolved.
// Every list is sorted by name, so the order of the file never reaches the output.
type Charter struct {
	File        string // as the user named it
	Migrations  string // the folder, joined to the charter's own
	Format      layout.Runner
	Assumes     Assumes
	Queries     string // likewise; empty when no sqlc queries are wanted
	Kit         KitSource
	Preset      string
	Principals  Principals
	Scopes      []ScopeKind
	Roles       []Role
	Tables      []Table
	Rules       []Rule // only those that the charter adds or changes
	Actions     []Action
	ActionRules []ActionRule
	Events      []EventType
	Observers   []Observer
	Services    []Service
	Trusted     Trusted
}

// KitSource says how schema charter gets into the database.
type KitSource string

// The values of the kit key.
const (
	KitInMigrations KitSource = "migrations" // generate copies the kit's migrations into the folder
	KitExtension    KitSource = "extension"  // generated migrations run CREATE EXTENSION pgcharter
	KitExternal     KitSource = "external"   // pgcharter.Migrate installs it beforehand
)

// Word is a column name or a value, with the place where the user wrote it.
type Word struct {
	Text string
	Pos  diag.Pos
}

// Ref is the name of a table, view or function, with the place where the user wrote it.
type Ref struct {
	sqltext.Name
	Pos diag.Pos
}

// Texts drops the positions.
func Texts(words []Word) []string {
	texts := make([]string, len(words))
	for i, word := range words {
		texts[i] = word.Text
	}
	return texts
}

// Table returns the governed table of that name, or nil.
func (c *Charter) Table(name sqltext.Name) *Table {
	for i := range c.Tables {
		if c.Tables[i].Name == name {
			return &c.Tables[i]
		}
	}
	return nil
}

// Trusted lists what the DBA has reviewed and accepts although it reaches around the charter.
type Trusted struct {
	Policies  []TrustedPolicy
	Views     []Ref
	Functions []Ref  // every overload of the name
	Roles     []Word // database roles that may have BYPASSRLS or REPLICATION
}

// HasRole reports whether a database role is listed.
func (t Trusted) HasRole(name string) bool {
	return slices.ContainsFunc(t.Roles, func(role Word) bool { return role.Text == name })
}

// TrustedPolicy is a permissive policy that may stay on a governed table.
type TrustedPolicy struct {
	Table  Ref
	Policy Word
}
