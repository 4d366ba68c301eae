package charter

import (
	"fmt"
	"time"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// Role is an organisational role. An entry with the name of a preset role adds permissions to it
// and overrides the attributes that it sets.
type Role struct {
	Code        string
	Pos         diag.Pos // zero for a preset role that the charter leaves alone
	Alias       string
	Holder      Holder
	UsualScope  string // a scope kind, or empty
	IsSeat      bool
	MayDelegate []string // role codes
	MayGrant    []string // role codes
	EscalatesTo string   // a role code, or empty
	Law         string   // created_by_law
	Permissions []Permission
	Requestable *Requestable // nil unless a principal may ask for the role
}

// Requestable is the terms on which a principal may ask for a role that ends by itself.
type Requestable struct {
	Rule   string
	AtMost Duration
}

func (r Requestable) String() string { return "rule " + r.Rule + ", at most " + r.AtMost.String() }

// Duration is a number of seconds.
type Duration int

const day = 24 * time.Hour

// String uses the largest unit that leaves no remainder.
func (d Duration) String() string {
	length, unit := time.Duration(d)*time.Second, "second"
	for _, larger := range []string{"minute", "hour", "day"} {
		if length%durationUnits[larger] == 0 {
			unit = larger
		}
	}
	if length == durationUnits[unit] {
		return "1 " + unit
	}
	return fmt.Sprintf("%d %ss", int64(length/durationUnits[unit]), unit)
}

// Holder is the kind of principal that may hold a role.
type Holder string

// The values of the holder key.
const (
	HolderHuman Holder = "human"
	HolderAgent Holder = "agent"
	HolderAny   Holder = "any"
)

// Permission is one verb on one resource. Lists in the file are expanded to one Permission each.
type Permission struct {
	Pos       diag.Pos
	Verb      string
	Resource  string // "*", a class code, or a governed table as sqltext.Name.String gives it
	Reach     Reach
	DraftOnly bool
	Effect    Effect
	Law       string
	// Where is a SQL condition on the row before and after a write. Check replaces it for the new row.
	Where, Check Word
	Columns      []Word // the only ones that an insert or update may set; nil for all
}

// HasTerms reports whether the permission has a condition or columns.
func (p Permission) HasTerms() bool {
	return p.Where.Text != "" || p.Check.Text != "" || p.Columns != nil
}

// Reach narrows a grant's scope.
type Reach string

// The values of the reach key.
const (
	ReachScope    Reach = "scope"
	ReachOwn      Reach = "own"
	ReachAssigned Reach = "assigned"
)

// Effect says whether a permission gives a verb or takes it away.
type Effect string

// The values of the effect key.
const (
	Allow Effect = "allow"
	Deny  Effect = "deny"
)
