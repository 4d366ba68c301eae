package charter

import "github.com/pgcharter/pgcharter/internal/diag"

// Principals makes the rows of one of the application's tables principals.
type Principals struct {
	Table         Ref // absent where the entry has only Anonymous
	ID            Word
	Name          Word   // the column that people are shown by
	Email         Word   // the column that notifications go to
	Human, Active Word   // conditions on the row; absent means true
	Role          string // held everywhere by each of them
	Anonymous     string // held by every session
}

// Platform is the kind of scope that holds everything, and so has no reference.
const Platform = "platform"

// ScopeKind is an entry under scopes.
type ScopeKind struct {
	Name    string
	Pos     diag.Pos
	Members []Members // in the file's order
	Within  []Within  // likewise
}

// Members makes each row of a table a grant.
type Members struct {
	Table      Ref
	Principal  Word
	Ref        Word   // absent for the platform
	RoleColumn Word   // absent where every row gives Role
	Role       string // a role code
	// Roles gives the role code for each stored value. Without it the values are the codes.
	Roles   map[string]string
	Where   Word
	Expires Word
}

// Within puts the scope that a row's Ref names inside the one, of kind Scope, that its Via names.
type Within struct {
	Scope    string
	Table    Ref
	Ref, Via Word
}

// Scope returns the entry of that kind, or nil.
func (c *Charter) Scope(kind string) *ScopeKind {
	for i := range c.Scopes {
		if c.Scopes[i].Name == kind {
			return &c.Scopes[i]
		}
	}
	return nil
}

// Outer lists the kinds of scope that one of this kind can lie inside, at any depth.
func (c *Charter) Outer(kind string) []string {
	var outer []string
	seen := map[string]bool{}
	for next := []string{kind}; len(next) > 0; next = next[1:] {
		entry := c.Scope(next[0])
		if entry == nil {
			continue
		}
		for _, within := range entry.Within {
			if !seen[within.Scope] {
				seen[within.Scope] = true
				outer, next = append(outer, within.Scope), append(next, within.Scope)
			}
		}
	}
	return outer
}
