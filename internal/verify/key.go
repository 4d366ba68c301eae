package verify

import (
	"cmp"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

const (
	kitSchema = "charter"
	adminRole = "charter_admin"
)

// The kinds of key. The kit's record and this package's queries use the same words.
const (
	kindDatabase   = "database"
	kindSchema     = "schema"
	kindTable      = "table"
	kindSequence   = "sequence"
	kindView       = "view"
	kindFunction   = "function"
	kindPolicy     = "policy"
	kindTrigger    = "trigger"
	kindRule       = "rule"
	kindConstraint = "constraint"
	kindIndex      = "index"
	kindDefault    = "default"
	kindRow        = "row"
)

// key names one thing in a database, with no oid. A schema or a database has only On.Name.
type key struct {
	Kind string       `json:"kind"`
	On   sqltext.Name `json:"on"`
	Part string       `json:"part"` // a function's argument types, or the name of something on a table
}

func schemaKey(name string) key { return key{Kind: kindSchema, On: sqltext.Name{Name: name}} }

func (k key) compare(other key) int {
	return cmp.Or(cmp.Compare(k.On.Schema, other.On.Schema), cmp.Compare(k.On.Name, other.On.Name),
		cmp.Compare(k.Kind, other.Kind), cmp.Compare(k.Part, other.Part))
}

// schema is the one that the thing is in, or is.
func (k key) schema() string {
	if k.Kind == kindSchema {
		return k.On.Name
	}
	return k.On.Schema
}

// SQL is the thing as DROP names it.
func (k key) SQL() string {
	switch kind := strings.ToUpper(k.Kind); k.Kind {
	case kindSchema, kindDatabase:
		return kind + " " + sqltext.Ident(k.On.Name)
	case kindFunction:
		return "ROUTINE " + k.On.SQL() + "(" + k.Part + ")"
	case kindTable, kindSequence, kindView:
		return kind + " " + k.On.SQL()
	default:
		return kind + " " + sqltext.Ident(k.Part) + " ON " + k.On.SQL()
	}
}

// asRelation is the thing as GRANT and ALTER ... OWNER name it, which take any relation for a table.
func (k key) asRelation() key {
	if k.Kind == kindView || k.Kind == kindSequence {
		k.Kind = kindTable
	}
	return k
}

func (k key) String() string {
	switch k.Kind {
	case kindSchema, kindDatabase:
		return k.Kind + " " + sqltext.Ident(k.On.Name)
	case kindFunction:
		return k.Kind + " " + k.On.String() + "(" + k.Part + ")"
	case kindTable, kindSequence, kindView:
		return k.Kind + " " + k.On.String()
	case kindRow:
		return k.Kind + " " + k.Part + " of " + k.On.String()
	default:
		return k.Kind + " " + sqltext.Ident(k.Part) + " on " + k.On.String()
	}
}
