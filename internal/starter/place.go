package starter

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// placed is a table's entry in an application's charter.
type placed struct {
	*entry
	Reason      string
	Caution     string // why the draft lets nobody write it
	IsUnread    bool   // nor read it
	CascadeFrom []sqltext.Name

	kind     kind
	inTenant bool
}

// kind is what a table is for, which decides who gets what on it.
type kind int

const (
	unplaced kind = iota
	ofUsers
	ofScopes
	ofMembers
	ofInvitations
	ofContent
	ofOneUser // within a tenant, but no business of its other members
)

var (
	rightsTable  = having(`roles?|permissions?|privileges?|grants?|acls?|admins?|bans?|shares?`)
	accountTable = having(`subscriptions?|billing|credits?|quotas?|entitlements?|licen[sc]es?|usages?|rate_limits?|audits?|audit_\w+|logs?|wallets?`)
	privateTable = having(`notifications?|preferences?|bookmarks?|favou?rites?|(user|member)_settings?`)
	chatTable    = having(`messages?|chats?`)
	// Whoever sets such a column may be giving themselves something.
	privilegeColumn = ending(`roles?|role_id|permissions?|privileges?|access_level|admin|superuser|staff|is_owner|verified(_at)?|` +
		`is_billing_\w+|can_\w+|plan(_id)?|tier|credits?|quota|stripe_\w+|subscription_\w+|trial_\w+`)
)

func (a *application) placeTables() {
	for _, t := range a.tables {
		e := &placed{entry: guess(t)}
		e.Owner, e.Assignee, e.Scopes = "", "", map[string]string{}
		a.Tables, a.placeOf[t] = append(a.Tables, e), e
		a.placeByRole(e)
	}
	// A table takes only a parent that has its place, so no cycle can form. Each way is tried only when the surer ones are spent.
	ways := []func(*placed) bool{
		func(e *placed) bool { return a.placeInScope(e, true) },
		func(e *placed) bool { return a.placeUnder(e, true, true) },
		func(e *placed) bool { return a.placeInScope(e, false) },
		func(e *placed) bool { return a.placeUnder(e, true, false) },
		func(e *placed) bool { return !a.awaitsParent(e) && a.placeWithOwner(e) },
		a.placeWithOwner,
		func(e *placed) bool { return a.placeUnder(e, false, false) },
	}
	for way := 0; way < len(ways); way++ {
		found := false
		for _, e := range a.Tables {
			if e.kind == unplaced && ways[way](e) {
				a.classify(e)
				found = true
			}
		}
		if found {
			way = -1
		}
	}

	entries := a.entries()
	for _, e := range a.Tables {
		a.findCascades(e)
		e.withhold(entries, secretColumns(e.table), a.fixedColumns(e))
	}
}

func (a *application) entries() []*entry {
	entries := make([]*entry, len(a.Tables))
	for i, e := range a.Tables {
		entries[i] = e.entry
	}
	return entries
}

// placeByRole places the users, the scopes and their members.
func (a *application) placeByRole(e *placed) {
	t := e.table
	switch s, m := a.scopeOf[t], a.membersIn(t); {
	case a.isUsers(t):
		e.kind, e.Owner, e.Reason = ofUsers, idOf(t), "each user's own row"
	case s != nil:
		e.kind, e.inTenant, e.Scopes[s.Name], e.Reason = ofScopes, true, s.ID, "each row is one "+s.Name
	case m != nil:
		e.kind, e.inTenant, e.Scopes[m.of.Name], e.Owner, e.Reason = ofMembers, true, m.Ref, m.Principal, "the members of each "+m.of.Name
	}
}

// placeInScope maps only the innermost scope. With an outer one beside it, a right in either would do to write the row.
func (a *application) placeInScope(e *placed, isRequired bool) bool {
	keys := only(a.pointers(e.table), func(p pointer) bool { return a.scopeOf[p.To] != nil })
	for _, s := range a.Scopes {
		for _, name := range a.unkeyed(e.table, s.Table) {
			if stem, ok := strings.CutSuffix(snakeCase(name), "_id"); ok && (stem == noun(s.Table) || stem == "org" && strings.HasPrefix(s.Name, "organi")) {
				keys = append(keys, pointer{e.table, s.Table, name})
			}
		}
	}
	p := a.innermost(only(keys, func(p pointer) bool {
		return p.isRequired() == isRequired && !bookmark.MatchString(snakeCase(p.Column))
	}))
	if p.To == nil {
		return false
	}
	name := a.scopeOf[p.To].Name
	e.inTenant, e.Scopes[name], e.Reason = true, p.Column, fmt.Sprintf("%s names its %s", p.Column, name)
	if !isRequired {
		e.Reason += ", and no member reaches a row where that is NULL"
	}
	return true
}

// parentKeys are the foreign keys by which a table could follow another.
func (a *application) parentKeys(e *placed, isRequired bool) []catalog.ForeignKey {
	return only(e.table.ForeignKeys, func(key catalog.ForeignKey) bool {
		parent := a.placeOf[a.catalog.Table(key.Table)]
		return parent != nil && parent != e && parent.kind != ofUsers && (len(parent.table.Children) == 0 || parent.table.IsPartitioned) &&
			isRequired != slices.ContainsFunc(key.Columns, func(name string) bool { return !e.table.Column(name).NotNull })
	})
}

// awaitsParent says that a table that this one requires may yet turn out to be some user's.
func (a *application) awaitsParent(e *placed) bool {
	return slices.ContainsFunc(a.parentKeys(e, true), func(key catalog.ForeignKey) bool {
		parent := a.placeOf[a.catalog.Table(key.Table)]
		return parent.kind == unplaced && (a.ownerOf(parent.table) != "" || len(a.parentKeys(parent, true)) > 0)
	})
}

// placeUnder prefers the parent that the table is named after, and then one whose deletion takes the row along.
func (a *application) placeUnder(e *placed, isRequired, inTenant bool) bool {
	keys := only(a.parentKeys(e, isRequired), func(key catalog.ForeignKey) bool {
		parent := a.placeOf[a.catalog.Table(key.Table)]
		return parent.kind != unplaced && (parent.inTenant || !inTenant)
	})
	if len(keys) == 0 {
		return false
	}
	key := slices.Concat(
		only(keys, func(key catalog.ForeignKey) bool {
			return strings.HasPrefix(noun(e.table), noun(a.catalog.Table(key.Table)))
		}),
		only(keys, func(key catalog.ForeignKey) bool { return key.OnDelete == "CASCADE" }), keys)[0]
	e.Parent, e.inTenant, e.Reason = &key, a.placeOf[a.catalog.Table(key.Table)].inTenant, "each row belongs to one of "+key.Table.String()
	if len(keys) > 1 {
		e.Reason += ", though it refers to other tables too"
	}
	return true
}

func (a *application) placeWithOwner(e *placed) bool {
	column := a.ownerOf(e.table)
	if column != "" {
		e.Reason = "each row belongs to the user in " + column
	}
	return column != ""
}

// classify finds what a table that has just been placed is for.
func (a *application) classify(e *placed) {
	t := e.table
	e.kind, e.Owner = ofContent, a.ownerOf(t)
	e.Assignee = first(only(a.userColumns(t), func(name string) bool { return assigneeName.MatchString(snakeCase(name)) }))
	privileged := only(columnsLike(t, privilegeColumn), func(name string) bool { return snakeCase(name) != "role" || !isNamed(t, chatTable) })

	switch parent := a.parentOf(e); {
	case !policiesAllow(t, "SELECT", "INSERT", "UPDATE", "DELETE") && !isNamed(t, invitationTable):
		e.IsUnread, e.Caution = true, "row security closes it today"
	case isNamed(t, invitationTable):
		e.kind, e.Caution = ofInvitations, "an invitation becomes a membership, past may_grant"
	case parent != nil && parent.kind != ofContent && parent.kind != ofOneUser, parent != nil && parent.Caution != "":
		e.Caution = "its parent is not for members to write"
	case isNamed(t, rightsTable), isNamed(t, membersTable):
		e.Caution = "its name says that it gives rights"
	case isNamed(t, accountTable):
		e.Caution = "its name says that the application keeps it"
	case !policiesAllow(t, "INSERT", "UPDATE", "DELETE"):
		e.Caution = "no policy lets anyone write it today"
	case len(privileged) > 0:
		e.Caution = privileged[0] + " may give rights"
	}
	if parent := a.parentOf(e); parent != nil && parent.IsUnread {
		e.IsUnread = true
	}
	if e.kind == ofContent && e.inTenant && e.Owner != "" && isNamed(t, privateTable) {
		e.kind = ofOneUser
	}
}

func (a *application) parentOf(e *placed) *placed {
	if e.Parent == nil {
		return nil
	}
	return a.placeOf[a.catalog.Table(e.Parent.Table)]
}

// fixedColumns are those of a scope or a membership that may give rights which may_grant knows nothing of.
func (a *application) fixedColumns(e *placed) []string {
	if e.kind != ofScopes && e.kind != ofMembers {
		return nil
	}
	m := cmp.Or(a.membersIn(e.table), &membership{members: &members{}})
	return only(columnsLike(e.table, privilegeColumn), func(name string) bool { return name != m.Role && !e.table.Column(name).IsComputed })
}

// findCascades lets a row go with its user, its scope or its parent, though whoever deletes those may not write it.
// No user goes with a tenant.
func (a *application) findCascades(e *placed) {
	for _, key := range e.table.ForeignKeys {
		from := a.catalog.Table(key.Table)
		isKept := a.placeOf[from] != nil && a.placeOf[from].Caution != "" // its rows go only by a cascade
		isAbove := a.scopeOf[from] != nil && e.kind != ofUsers || e.Caution != "" && (isKept || e.Parent != nil && e.Parent.Table == key.Table)
		if key.OnDelete != "" && (a.isUsers(from) || isAbove) && from != e.table && !slices.Contains(e.CascadeFrom, key.Table) {
			e.CascadeFrom = append(e.CascadeFrom, key.Table)
		}
	}
}

// IsClosed says that no role of the draft reaches the table.
func (e *placed) IsClosed() bool { return e.kind == unplaced }
