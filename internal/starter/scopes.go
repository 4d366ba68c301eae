package starter

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
)

// scope is a table whose rows are tenants, or places inside one.
type scope struct {
	Name, ID, Reason string
	Table            *catalog.Table
	Members          []*members
	Within           []within
}

type within struct {
	Outer *scope
	Via   string
}

const tenantWords = `org|organi[sz]ation|tenant|workspace`

var (
	tenantTable = ending(tenantWords)
	groupTable  = ending(tenantWords + `|team|company|account|group|project|department|division|space|site|store|shop|school|club|community|household`)
	innerTable  = ending(`workspace|team|project|department|division|space`)
	ownerColumn = ending(`owner(_user)?(_id)?|owned_by`)
	parentKey   = having(`parent`)
	notInCode   = regexp.MustCompile(`[^a-z0-9]+`)
)

func (a *application) canBeScope(t *catalog.Table) bool {
	return slices.Contains(a.tables, t) && !a.isUsers(t) && idOf(t) != ""
}

func (a *application) findScopes() {
	for _, t := range a.tables {
		if m, target := a.membershipsOf(t); m != nil {
			s := a.addScope(target, "it has members")
			s.Members = append(s.Members, m)
		}
	}
	for _, t := range a.tables {
		if a.isUsers(t) {
			a.findUsersTenants(t)
		} else if a.canBeScope(t) && isNamed(t, tenantTable) && len(a.referrers[t.Name]) > 0 {
			a.addScope(t, "by its name, and other tables refer to it")
		}
	}
	for known := 0; known < len(a.Scopes); {
		known = len(a.Scopes)
		a.findInnerScopes()
	}
	for _, s := range a.Scopes {
		a.nest(s)
	}
	for _, s := range a.Scopes {
		a.seatOwner(s)
	}
}

// addScope returns the table's scope, which it may have already.
func (a *application) addScope(t *catalog.Table, reason string) *scope {
	if s := a.scopeOf[t]; s != nil {
		return s
	}
	stem := notInCode.ReplaceAllString(noun(t), "_")
	if !charter.CanNameScope(stem + "_99") {
		stem = "tenant"
	}
	name := stem
	for n := 2; !charter.CanNameScope(name) || slices.ContainsFunc(a.Scopes, func(s *scope) bool { return s.Name == name }); n++ {
		name = fmt.Sprintf("%s_%d", stem, n)
	}
	a.scopeOf[t] = &scope{Name: name, ID: idOf(t), Table: t, Reason: reason}
	a.Scopes = append(a.Scopes, a.scopeOf[t])
	return a.scopeOf[t]
}

// findUsersTenants takes a user's own row for a membership where the tenant has no table of them.
func (a *application) findUsersTenants(t *catalog.Table) {
	for _, p := range a.pointers(t) {
		hasMembers := a.scopeOf[p.To] != nil && len(a.scopeOf[p.To].Members) > 0
		if hasMembers || !a.canBeScope(p.To) || !isNamed(p.To, groupTable) || bookmark.MatchString(snakeCase(p.Column)) {
			continue
		}
		m := &members{Table: t, Principal: idOf(t), Ref: p.Column, Reason: "each user names one row of " + p.To.String()}
		m.findRole()
		if t != a.Users.Table {
			m.findTerms()
		}
		s := a.addScope(p.To, "users belong to it")
		s.Members = append(s.Members, m)
	}
}

// findInnerScopes adds the projects and teams inside a scope, and whatever stands between two scopes, since a scope cannot have a parent.
func (a *application) findInnerScopes() {
	for _, t := range a.tables {
		if a.scopeOf[t] != nil || !a.canBeScope(t) || a.membersIn(t) != nil || len(a.referrers[t.Name]) == 0 {
			continue
		}
		isHolder := slices.ContainsFunc(a.referrers[t.Name], func(p pointer) bool {
			return a.scopeOf[p.From] != nil && p.isRequired() && !slices.ContainsFunc(a.pointers(p.From), a.isOuterKey)
		})
		switch {
		case isNamed(t, innerTable) && slices.ContainsFunc(a.pointers(t), a.isOuterKey):
			a.addScope(t, "by its name, and it lies in another scope")
		case isHolder && a.reachesScope(t, map[*catalog.Table]bool{}):
			a.addScope(t, "it lies between two scopes")
		}
	}
}

func (a *application) reachesScope(t *catalog.Table, seen map[*catalog.Table]bool) bool {
	seen[t] = true
	return slices.ContainsFunc(a.pointers(t), func(p pointer) bool {
		return p.isRequired() && !seen[p.To] && a.canBeScope(p.To) && (a.scopeOf[p.To] != nil || a.reachesScope(p.To, seen))
	})
}

// isOuterKey says that a column names a scope of another kind that its row lies in.
func (a *application) isOuterKey(p pointer) bool {
	return a.scopeOf[p.To] != nil && p.To != p.From && !bookmark.MatchString(snakeCase(p.Column)) &&
		(p.isRequired() || isNamed(p.To, groupTable) && !isNamed(p.From, tenantTable))
}

// nest puts a scope inside the innermost one that it refers to, and inside its parent in a tree.
func (a *application) nest(s *scope) {
	outer := only(a.pointers(s.Table), func(p pointer) bool { return a.isOuterKey(p) && !a.scopeOf[p.To].liesIn(s) })
	if p := a.innermost(outer); p.To != nil {
		s.Within = append(s.Within, within{a.scopeOf[p.To], p.Column})
	}
	for _, p := range a.pointers(s.Table) {
		if p.To == s.Table && parentKey.MatchString(snakeCase(p.Column)) {
			s.Within = append(s.Within, within{s, p.Column})
			break
		}
	}
}

func (s *scope) liesIn(outer *scope) bool {
	return slices.ContainsFunc(s.Within, func(w within) bool { return w.Outer != s && (w.Outer == outer || w.Outer.liesIn(outer)) })
}

// innermost prefers a required column, so that no row is left outside.
func (a *application) innermost(keys []pointer) pointer {
	if required := only(keys, pointer.isRequired); len(required) > 0 {
		keys = required
	}
	inner := only(keys, func(p pointer) bool {
		return !slices.ContainsFunc(keys, func(q pointer) bool {
			return q.To != p.To && (a.scopeOf[q.To].liesIn(a.scopeOf[p.To]) || a.leadsTo(q.To, p.To) && !a.leadsTo(p.To, q.To))
		})
	})
	return first(append(inner, keys...))
}

// seatOwner makes a member of the user whom an outermost scope names as its owner. A tenant's creator may have left it since.
func (a *application) seatOwner(s *scope) {
	column := first(only(a.userColumns(s.Table), func(name string) bool {
		return ownerColumn.MatchString(snakeCase(name)) || name == a.ownerOf(s.Table) && (isUserID(snakeCase(name)) || !isNamed(s.Table, groupTable))
	}))
	if column != "" && len(s.Within) == 0 {
		s.Members = append(s.Members, &members{Table: s.Table, Principal: column, Ref: s.ID, Constant: owner, Reason: "each row names its owner"})
	}
}

// membersIn is the entry of a table that does nothing but hold memberships, or nil.
func (a *application) membersIn(t *catalog.Table) *membership {
	for _, s := range a.Scopes {
		for _, m := range s.Members {
			if m.Table == t && a.scopeOf[t] == nil && !a.isUsers(t) {
				return &membership{m, s}
			}
		}
	}
	return nil
}

type membership struct {
	*members
	of *scope
}
