package model

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Public stands for PUBLIC among role names. No role can have this name.
const Public = "public"

// RoleText is a role as SQL names it.
func RoleText(role string) string {
	if role == Public {
		return "PUBLIC"
	}
	return sqltext.Ident(role)
}

// Privileges is a set of privileges, or of a policy's commands.
type Privileges uint16

// The privileges that the rules look at, in the order of privilegeNames.
const (
	Select Privileges = 1 << iota
	Insert
	Update
	Delete
	Truncate
	Execute
	Usage
	Create

	Writes      = Insert | Update | Delete
	RowCommands = Select | Writes
)

var privilegeNames = []string{"SELECT", "INSERT", "UPDATE", "DELETE", "TRUNCATE", "EXECUTE", "USAGE", "CREATE"}

// PrivilegeNamed returns the privilege of that name, or none.
func PrivilegeNamed(name string) Privileges {
	if i := slices.Index(privilegeNames, strings.ToUpper(name)); i >= 0 {
		return 1 << i
	}
	return 0
}

// Any reports whether the two sets overlap.
func (p Privileges) Any(of Privileges) bool { return p&of != 0 }

func (p Privileges) String() string {
	var names []string
	for i, name := range privilegeNames {
		if p.Any(1 << i) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// Grant is what one role holds on an object, or on one column of it.
type Grant struct {
	At         Place
	Role       string
	Column     string
	Privileges Privileges
}

// Grants is an access list.
type Grants []Grant

// Add merges a grant into the list.
func (gs *Grants) Add(grant Grant) {
	at := slices.IndexFunc(*gs, func(g Grant) bool { return g.Role == grant.Role && g.Column == grant.Column })
	switch {
	case grant.Privileges == 0:
	case at < 0:
		*gs = append(*gs, grant)
	default:
		grant.Privileges |= (*gs)[at].Privileges
		(*gs)[at] = grant
	}
}

// Remove takes a grant out of the list. One on the whole table also removes those on its columns.
func (gs *Grants) Remove(grant Grant) {
	for i, held := range *gs {
		if held.Role == grant.Role && (grant.Column == "" || grant.Column == held.Column) {
			(*gs)[i].Privileges &^= grant.Privileges
		}
	}
	*gs = slices.DeleteFunc(*gs, func(g Grant) bool { return g.Privileges == 0 })
}

// Of merges all that is granted directly to one role, on the object or any column.
func (gs Grants) Of(role string) Grant {
	merged := Grant{Role: role}
	for _, grant := range gs {
		if grant.Role == role {
			merged.At = grant.At
			merged.Privileges |= grant.Privileges
		}
	}
	return merged
}

// ObjectClass is a group of objects that share their privileges.
type ObjectClass string

// The classes of object.
const (
	Tables    ObjectClass = "TABLES"
	Functions ObjectClass = "FUNCTIONS"
	Schemas   ObjectClass = "SCHEMAS"
)

// DefaultGrant is what new objects of one class start with.
type DefaultGrant struct {
	Creator string // empty for whoever runs the migrations
	Schema  string // empty for every schema
	Class   ObjectClass
	Grants  Grants
}

// Role is a database role.
type Role struct {
	Header
	Name      string
	Superuser bool
	BypassRLS bool
	// Builtin marks a role that comes with the server or the platform, and is not the user's to change.
	Builtin  bool
	MemberOf []Membership
}

// Membership is one GRANT of a role.
type Membership struct {
	At   Place
	Role *Role
}

// Label implements Object.
func (r *Role) Label() string { return "role " + RoleText(r.Name) }

// Groups lists r and every role that it is a member of, at any remove.
func (r *Role) Groups() []*Role {
	return Reachable(r, func(member *Role) []*Role {
		groups := make([]*Role, len(member.MemberOf))
		for i, membership := range member.MemberOf {
			groups[i] = membership.Role
		}
		return groups
	})
}

// Role returns the role of that name, adding it as undefined if it is new.
func (db *Database) Role(name string) *Role {
	if db.Roles[name] == nil {
		db.Roles[name] = &Role{Name: name}
	}
	return db.Roles[name]
}
