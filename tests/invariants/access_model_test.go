package invariants

import "slices"

// The model restates docs/access.md in Go. It shares no code with the compiler or the kit.

type modelPermission struct {
	verb, resource, reach string
	draftOnly, deny       bool
}

type modelRole struct {
	code        string
	mayDelegate []string
	permissions []modelPermission
}

type modelGrant struct {
	holder    *modelPrincipal
	role      *modelRole
	kind, ref string
	revoked   bool
	source    *modelGrant // of a delegation
	id        string
}

type modelPrincipal struct {
	id               string
	human, suspended bool
	grants           []*modelGrant
}

type modelTable struct {
	name, class, columnType           string
	owner, assignee, department       bool // whether the charter maps that column
	domain                            string
	shared, lifecycle, deletes, child bool // child: it has a child table, with one row for each of its own
	rows                              []modelRow
}

// modelRow has "" for NULL. The states are draft, open and closed, which is frozen.
type modelRow struct{ owner, assignee, department, state string }

func (m *modelTable) resource() string { return "public." + m.name }

func (p modelPermission) bearsOn(verb string, table *modelTable) bool {
	return p.verb == verb && (p.resource == "*" || p.resource == table.class || p.resource == table.resource())
}

func (r *modelRole) denies(verb string, table *modelTable) bool {
	return slices.ContainsFunc(r.permissions, func(p modelPermission) bool { return p.deny && p.bearsOn(verb, table) })
}

func (p *modelPrincipal) isDenied(verb string, table *modelTable) bool {
	return slices.ContainsFunc(p.grants, func(g *modelGrant) bool { return !g.revoked && g.source == nil && g.role.denies(verb, table) })
}

func (g *modelGrant) holdsRow(verb string, table *modelTable, row modelRow) bool {
	switch {
	case g.ref == "", table.shared && verb == "view":
		return true
	case g.kind == "collection":
		return g.ref == table.resource()
	case g.kind == "domain":
		return g.ref == table.domain
	}
	return g.kind == "department" && table.department && g.ref == row.department
}

func (g *modelGrant) carries(p modelPermission, table *modelTable) bool {
	if g.source == nil {
		return true
	}
	sourceHas := func(verb string) bool {
		return !g.source.holder.isDenied(verb, table) && slices.ContainsFunc(g.source.role.permissions, func(s modelPermission) bool {
			return !s.deny && s.bearsOn(verb, table) && s.reach == "scope" && (!s.draftOnly || p.draftOnly)
		})
	}
	return !g.source.revoked && !g.source.holder.suspended && p.verb != "delegate" &&
		!g.role.denies(p.verb, table) && sourceHas(p.verb) && sourceHas("delegate")
}

func (p *modelPrincipal) reaches(permission modelPermission, table *modelTable, row modelRow) bool {
	switch {
	case permission.draftOnly && (!table.lifecycle || row.state != "draft"):
		return false
	case permission.reach == "own":
		return table.owner && row.owner == p.id
	case permission.reach == "assigned":
		return table.assignee && row.assignee == p.id
	}
	return true
}

func (p *modelPrincipal) can(verb string, table *modelTable, row modelRow) bool {
	switch {
	case p.suspended:
		return false
	case verb == "escalate":
		return true
	case !p.human && (verb == "approve" || verb == "delegate"),
		verb == "edit" && table.lifecycle && row.state == "closed",
		p.isDenied(verb, table):
		return false
	}
	for _, g := range p.grants {
		for _, permission := range g.role.permissions {
			if !g.revoked && !permission.deny && permission.bearsOn(verb, table) && g.holdsRow(verb, table, row) &&
				g.carries(permission, table) && p.reaches(permission, table, row) {
				return true
			}
		}
	}
	return false
}
