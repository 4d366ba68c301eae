package invariants

import (
	"cmp"
	"slices"
)

// Who holds which role where, by the rows as they are.

type modelPrincipal struct {
	id               string
	human, suspended bool
	isUser           bool          // it has, or once had, a row in the table of principals
	grants           []*modelGrant // direct and delegated
}

type modelGrant struct {
	holder *modelPrincipal
	role   *modelRole
	modelPlace
	revoked, isMembership bool
	source                *modelGrant // of a delegation
	terms                 []modelTerm // it is in force while all hold
	id                    string
}

// modelTerm is what one key of the charter says.
type modelTerm struct {
	key   string
	holds bool
}

// modelEntry is what a row of a members table says.
type modelEntry struct {
	principal, role, expiry string
	place                   modelPlace
	meetsWhere              bool
}

const (
	longAgo = "2001-01-01"
	farOff  = "2999-01-01"
)

func (m modelMembers) entry(row writeRow) modelEntry {
	role := cmp.Or(m.value, row[m.role])
	if m.roles != nil {
		role = m.roles[role]
	}
	return modelEntry{row[m.principal], role, row[m.expiry], modelPlace{m.kind, row[m.ref]}, m.where == "" || row[m.where] == "true"}
}

func (e modelEntry) isSomewhere() bool { return e.place.ref != "" || e.place.kind == "platform" }

func (w *world) role(code string) *modelRole {
	if at := slices.IndexFunc(w.roles, func(r *modelRole) bool { return r.code == code }); at >= 0 {
		return w.roles[at]
	}
	return nil
}

func (w *world) principal(id string) *modelPrincipal {
	if at := slices.IndexFunc(w.principals, func(p *modelPrincipal) bool { return p.id == id }); at >= 0 {
		return w.principals[at]
	}
	return nil
}

func (w *world) hasActiveRow(p *modelPrincipal) bool {
	return !p.isUser || w.users.row(p.id) != nil && w.users.row(p.id)["disabled"] == ""
}

func (w *world) isActive(p *modelPrincipal) bool {
	return p != nil && !p.suspended && w.hasActiveRow(p)
}

// grantsOf also lists the grants that a principal nearly holds, with the term that fails. Nil is a session with no principal.
func (w *world) grantsOf(p *modelPrincipal) (grants []modelGrant) {
	if p != nil && !p.suspended {
		grants = append(w.memberships(p), w.givenGrants(p)...)
		if w.common != nil {
			grants = append(grants, modelGrant{role: w.common, terms: []modelTerm{{"principals.role", p.isUser}}})
		}
		for i, g := range grants {
			grants[i].holder = p
			grants[i].terms = append(grants[i].terms, modelTerm{"principals.active", w.hasActiveRow(p)})
			if g.role.isForHumans {
				grants[i].terms = append(grants[i].terms, modelTerm{"holder", p.human})
			}
		}
	} else if w.common != nil {
		grants = append(grants, modelGrant{role: w.common, terms: []modelTerm{{"anonymous", false}}})
	}
	if w.anonymous != nil {
		grants = append(grants, modelGrant{role: w.anonymous, terms: []modelTerm{{"anonymous", true}}})
	}
	return grants
}

func (w *world) memberships(p *modelPrincipal) (grants []modelGrant) {
	for _, m := range w.members {
		for _, row := range m.table.rows {
			e := m.entry(row)
			terms := []modelTerm{{"members of " + m.kind, e.principal == p.id}}
			if m.where != "" {
				terms = append(terms, modelTerm{"members.where", e.meetsWhere})
			}
			if e.expiry != "" {
				terms = append(terms, modelTerm{"members.expires", e.expiry != longAgo})
			}
			if m.roles != nil {
				terms = append(terms, modelTerm{"members.roles", e.role != ""})
			}
			if role := w.role(cmp.Or(e.role, row[m.role])); role != nil && e.isSomewhere() {
				grants = append(grants, modelGrant{role: role, modelPlace: e.place, isMembership: true, terms: terms})
			}
		}
	}
	return grants
}

func (w *world) givenGrants(p *modelPrincipal) (grants []modelGrant) {
	for _, given := range p.grants {
		g := *given
		g.terms = []modelTerm{{"revocation", !g.revoked}}
		if g.source != nil {
			g.terms = append(g.terms, modelTerm{"a delegation's source", w.stands(g.source)})
			if g.source.ref != "" && g.source.modelPlace != g.modelPlace {
				g.terms = append(g.terms, modelTerm{"delegation across scopes", w.around(g.modelPlace)[g.source.modelPlace]})
			}
		}
		grants = append(grants, g)
	}
	return grants
}

func (w *world) stands(source *modelGrant) bool {
	return w.isActive(source.holder) && !source.revoked && (!source.isMembership || slices.ContainsFunc(w.memberships(source.holder), func(g modelGrant) bool {
		return g.role == source.role && g.modelPlace == source.modelPlace && !slices.ContainsFunc(g.terms, func(t modelTerm) bool { return !t.holds })
	}))
}

// around gives the places that one lies inside, at any depth. It is among them only on a cycle.
func (w *world) around(place modelPlace) map[modelPlace]bool {
	found := map[modelPlace]bool{}
	for next := []modelPlace{place}; len(next) > 0; next = next[1:] {
		for _, n := range w.nestings {
			for _, row := range n.table.rows {
				if n.inner != next[0].kind || row[n.ref] != next[0].ref {
					continue
				}
				if outer := (modelPlace{n.outer, row[n.via]}); outer.ref != "" && !found[outer] {
					found[outer], next = true, append(next, outer)
				}
			}
		}
	}
	return found
}

// places gives the scopes that a row names, through its topmost parent.
func (w *world) places(table *modelTable, row writeRow) []modelPlace {
	top := table.top()
	row = table.above(row, top)
	places := []modelPlace{{"collection", top.resource()}, {"collection", top.class}, top.fixed}
	for kind, column := range top.scopes {
		places = append(places, modelPlace{kind, row[column]})
	}
	for _, n := range w.nestings {
		if n.table == top && !n.isLink() && top.row(row["id"]) == nil {
			places = append(places, modelPlace{n.outer, row[n.via]})
		}
	}
	return slices.DeleteFunc(places, func(p modelPlace) bool { return p.ref == "" })
}
