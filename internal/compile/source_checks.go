package compile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// lastingCondition is one whose answer changes only when its row does, since no trigger would see any other change.
func (cc *compiler) lastingCondition(t *table, key string, word charter.Word) *condition {
	c := cc.resolveCondition(t, key, word)
	if c == nil {
		return nil
	}
	varying := slices.IndexFunc(c.named.functions, func(name sqltext.Name) bool { return !slices.Contains(cc.catalog.Immutables, name) })
	switch {
	case c.named.hasSubquery:
		cc.problems.Add(word.Pos, key+" has a subquery, and is asked again only when its own row changes", "use only the row's columns")
	case c.named.readsSession || len(c.calls) > 0 || varying >= 0:
		cc.problems.Add(word.Pos, key+" depends on the time or the session, and is asked again only when its row changes",
			"use only the row's columns and IMMUTABLE functions; a membership can end by its expires column")
	}
	return c
}

// checkSources refuses a charter under which a principal could give itself more (AC13).
func (cc *compiler) checkSources() {
	for _, s := range cc.sources {
		switch {
		case s.on == nil, cc.byName[s.on.Name] == nil:
		case s.Kind == "principals":
			cc.checkStanding(s, s.holds)
			cc.checkStanding(s, s.human)
		case s.Kind == "members" && s.CommonRole == "":
			s.accepted = s.on.acceptedColumns()
		}
	}
}

// checkStanding refuses a column of human or active that a row's own principal can set. Another's role may set it: an
// inactive principal has no role to use, and a principal's kind is settled when it first appears.
func (cc *compiler) checkStanding(s *source, c *condition) {
	for _, read := range c.read() {
		for _, r := range slices.Concat(s.on.rights.Allows("insert"), s.on.rights.Allows("update")) {
			isSet := !s.on.Columns.Readonly.Has(read.Name) && (r.Columns == nil || slices.Contains(charter.Texts(r.Columns), read.Name))
			if (isSet || read.IsComputed) && (r.IsEverywhere || r.Reach != charter.ReachScope) && !s.on.gatesColumn(read.Name) {
				cc.problems.Add(cmp.Or(r.Pos, c.pos), fmt.Sprintf("with this %s, a principal could set %s of its own row in %s, which decides whether it is %s",
					r.Verb, read.of(""), s.on.Name, c.key), "give the permission columns that leave it out, or list it in the table's columns.readonly")
			}
		}
	}
}

// acceptedColumns are those that a permission to update one's own row lists, and that decide whether the row counts at all.
// One that decides only some of its roles would be a promotion.
func (t *table) acceptedColumns() []string {
	var accepted []string
	for _, r := range t.rights.Allows("update") {
		if r.Reach == charter.ReachOwn {
			accepted = append(accepted, charter.Texts(r.Columns)...)
		}
	}
	return slices.DeleteFunc(accepted, func(name string) bool {
		return slices.ContainsFunc(t.sources, func(s *source) bool {
			if s.Kind == "within" {
				return slices.Contains(columnNames(s.columns), name)
			}
			return s.Kind != "members" || !slices.Contains(columnNames(s.holds.read()), name) || slices.Contains(columnNames(s.columns), name)
		})
	})
}

// exposeSources finds the writers of a source that no guard holds, since the charter does not govern it.
func (cc *compiler) exposeSources() {
	for _, t := range cc.ungoverned {
		for _, part := range append(cc.catalog.Descendants(t.found), t.found) {
			for _, role := range part.Grants.Roles() {
				writes := slices.ContainsFunc(part.Grants, func(g catalog.Grant) bool {
					return g.Role == role && !g.Bypasses && slices.Contains([]string{"INSERT", "UPDATE", "DELETE", "TRUNCATE", "TRIGGER"}, g.Privilege)
				})
				if writes && cc.actsForPrincipals(role) && !cc.isOurGrantOnly(part, role) {
					cc.exposures = append(cc.exposures, Exposure{Table: t.Name, Pos: t.Pos,
						Cause: fmt.Sprintf("%s can write %s, which gives rights and is not under tables, so a principal could give itself more", role, part),
						SQL:   fmt.Sprintf("REVOKE INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER ON %s FROM %s", part.SQL(), granteeSQL(role)), Trust: "tables"})
				}
			}
		}
	}
}

// isOurGrantOnly says that the table is leaving the charter, with the grants that it had from it.
func (cc *compiler) isOurGrantOnly(part *catalog.Table, role string) bool {
	return role == UserRole && cc.built.tables[part.Name]
}

// actsForPrincipals says that a principal's session has the role's privileges: as charter_user, or as a login in it.
func (cc *compiler) actsForPrincipals(role string) bool {
	var isIn func(member, group string) bool
	isIn = func(member, group string) bool {
		found := cc.catalog.Role(member)
		return member == group || found != nil && slices.ContainsFunc(found.ActsAs, func(above string) bool { return isIn(above, group) })
	}
	return role == catalog.Public || role == UserRole || slices.ContainsFunc(cc.catalog.Roles, func(r *catalog.Role) bool {
		return isIn(r.Name, UserRole) && isIn(r.Name, role)
	})
}

// adviseNesting catches a row that names both a scope and what that lies in. Either is enough to write it.
func (cc *compiler) adviseNesting(t *table) {
	for _, inner := range t.scopes {
		for _, outer := range t.scopes {
			isTied := slices.ContainsFunc(t.found.ForeignKeys, func(key catalog.ForeignKey) bool {
				return slices.Contains(key.Columns, inner.column.Name) && slices.Contains(key.Columns, outer.column.Name)
			})
			if inner.kind != outer.kind && slices.Contains(cc.charter.Outer(inner.kind), outer.kind) && !isTied && !t.isOwnKey(&inner.column) {
				cc.plan.Notices.Add(t.Pos, fmt.Sprintf("a row of %s names both its %s and its %s, so whoever may write in one can put any other in the second",
					t.Name, inner.kind, outer.kind),
					"tie them with one foreign key on ("+sqltext.Idents([]string{inner.column.Name, outer.column.Name})+")")
			}
		}
	}
}

// isInvited says that a row which does not yet meet where is a membership to come, and not a row of another sort. The
// owner's code may put it in force, so it needs may_grant from the start.
func (s *source) isInvited() bool {
	if s.Kind != "members" || s.holds == nil {
		return false
	}
	return len(s.accepted) > 0 || !slices.ContainsFunc(s.on.sources, func(other *source) bool {
		return other.Kind == "principals" || other.Kind == "members" && isTrue(other.holds) != isTrue(s.holds)
	})
}
