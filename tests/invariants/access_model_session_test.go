package invariants

import "slices"

// modelSession decides for one principal, or for none, while the rows stay as they are.
type modelSession struct {
	*world
	principal *modelPrincipal // whom the session names, active or not
	claim     string
	grants    []modelGrant

	supposed modelTerm       // a key whose answer is overruled, to see whether a decision turns on it
	met      map[string]bool // the keys that were asked

	// Only to save time.
	arounds  map[modelPlace]map[modelPlace]bool
	relevant map[modelUse][]heldRight
}

type modelUse struct {
	verb  string
	table *modelTable
}

type heldRight struct {
	modelRight
	grant     *modelGrant
	isCarried bool // by a delegation
}

// modelView is a row as a question or a statement shows it.
type modelView struct {
	table *modelTable
	row   writeRow
	state string
	isNew bool
	// lacks says which tables' columns the question did not give.
	lacks        func(*modelTable) bool
	ignoresWhere bool
}

func viewOf(table *modelTable, row writeRow) modelView {
	return modelView{table: table, row: row, state: table.state(row), lacks: func(*modelTable) bool { return false }}
}

func (w *world) session(p *modelPrincipal, claim string) *modelSession {
	return &modelSession{
		world: w, principal: p, claim: claim, grants: w.grantsOf(p),
		met: map[string]bool{}, arounds: map[modelPlace]map[modelPlace]bool{}, relevant: map[modelUse][]heldRight{},
	}
}

// says passes on what a key of the charter says of a case: true for the side that allows.
func (s *modelSession) says(key string, answer bool) bool {
	if key == "" {
		return answer
	}
	if s.supposed.key == key {
		return s.supposed.holds
	}
	s.met[key] = true
	return answer
}

// me is charter.current_principal().
func (s *modelSession) me() string {
	if !s.isActive(s.principal) {
		return ""
	}
	return s.principal.id
}

func (s *modelSession) isHuman() bool {
	return s.principal != nil && s.says("principals.human", s.principal.human)
}

func (s *modelSession) isInForce(g modelGrant) bool {
	return !slices.ContainsFunc(g.terms, func(t modelTerm) bool { return !s.says(t.key, t.holds) })
}

func (s *modelSession) isDenied(verb string, table *modelTable) bool {
	return slices.ContainsFunc(s.grants, func(g modelGrant) bool {
		return g.source == nil && s.isInForce(g) && slices.ContainsFunc(g.role.denials(table), func(p modelPermission) bool {
			return !s.says("deny "+p.verb, !p.isAbout(verb, table))
		})
	})
}

// nestingKeys names the ways for one kind of scope to lie inside another.
var nestingKeys = map[[2]string]string{
	{"project", "organisation"}: "within", {"project", "company"}: "within, two levels",
	{"project", "department"}: "within, by a link table", {"department", "department"}: "within a tree",
}

// encloses says whether a grant's scope holds one of these places.
func (s *modelSession) encloses(outer modelPlace, places ...modelPlace) bool {
	return outer.ref == "" || slices.Contains(places, outer) || slices.ContainsFunc(places, func(inner modelPlace) bool {
		if s.arounds[inner] == nil {
			s.arounds[inner] = s.around(inner)
		}
		around, key := s.arounds[inner], nestingKeys[[2]string{inner.kind, outer.kind}]
		if key != "" && around[inner] {
			key = "within a cycle"
		}
		return s.nestings != nil && s.says(key, around[outer])
	})
}

// carries says whether a delegator has all of a right, and may delegate it.
func (w *world) carries(g *modelGrant, right modelRight, verb string, table *modelTable) bool {
	sourceHas := func(verb string) bool {
		return !w.session(g.source.holder, "").isDenied(verb, table) && slices.ContainsFunc(g.source.role.rights(verb, table), func(own modelRight) bool {
			return own.reach == "scope" && (!own.draftOnly || right.draftOnly) && (!own.hasTerms() || own.hasWayOf(right) && !own.isPersonal())
		})
	}
	return verb != "delegate" && !g.role.denies(verb, table) && sourceHas(verb) && sourceHas("delegate")
}

func (s *modelSession) rightsTo(use modelUse) []heldRight {
	if _, isKnown := s.relevant[use]; !isKnown {
		s.relevant[use] = nil
		for _, g := range s.grants {
			for _, right := range g.role.rights(use.verb, use.table) {
				s.relevant[use] = append(s.relevant[use], heldRight{right, &g, g.source != nil && s.carries(&g, right, use.verb, use.table)})
			}
		}
	}
	return s.relevant[use]
}

// held lists the rights to a verb that the session has over one of these places.
func (s *modelSession) held(verb string, table *modelTable, places ...modelPlace) (rights []modelRight) {
	for _, h := range s.rightsTo(modelUse{verb, table}) {
		if s.isInForce(*h.grant) && (verb == "view" && table.top().shared || s.encloses(h.grant.modelPlace, places...)) &&
			(h.grant.source == nil || s.says("what a delegation carries", h.isCarried)) {
			rights = append(rights, h.modelRight)
		}
	}
	if rights == nil || (verb == "approve" || verb == "delegate") && !s.isHuman() || s.isDenied(verb, table) {
		return nil
	}
	return rights
}

func (s *modelSession) reaches(right modelRight, verb string, v modelView) bool {
	row, key := v.table.above(v.row, right.on), ""
	isMine := func(column string) bool {
		return s.me() != "" && row[column] == s.me() && (right.on.parent == nil || !v.lacks(right.on))
	}
	switch {
	case right.on.parent != nil && right.on != v.table:
		key = "a child's right on a grandchild"
	case right.on.parent != nil && right.on.parent.parent != nil:
		key = "a grandchild's own right"
	case right.on.parent != nil:
		key = "a child's own right"
	case right.on != v.table:
		key = "a parent's right on a child"
	}
	return s.says(key, (!right.draftOnly || s.says("draft_only", v.state == "draft")) &&
		(right.reach != "own" || s.says("reach own", isMine(right.on.owner))) &&
		(right.reach != "assigned" || s.says("reach assigned", isMine(right.on.assignee))) &&
		s.meets(right, verb, v))
}

func (s *modelSession) meets(right modelRight, verb string, v modelView) bool {
	key, condition := "where", right.where
	if right.check != nil && (verb == "insert" || v.isNew && right.on == v.table) {
		key, condition = "check", right.check
	}
	if condition == nil || v.ignoresWhere && right.on == v.table {
		return true
	}
	isTold := !condition.readsRow || !v.lacks(right.on)
	return s.says(key+" "+condition.kind, isTold && condition.holds(s, v.table.above(v.row, right.on)))
}

// covering lists the session's rights to a verb that reach a row.
func (s *modelSession) covering(verb string, v modelView) []modelRight {
	return slices.DeleteFunc(s.held(verb, v.table, s.places(v.table, v.row)...), func(right modelRight) bool { return !s.reaches(right, verb, v) })
}

func (s *modelSession) viewsParent(v modelView) bool {
	if v.table.parent == nil {
		return true
	}
	v.table, v.row, v.ignoresWhere = v.table.parent, v.table.above(v.row, v.table.parent), false
	return s.says("a parent in view", s.can("view", v))
}

// can is charter.can.
func (s *modelSession) can(verb string, v modelView) bool {
	switch verb {
	case "escalate":
		return s.me() != ""
	case "edit":
		return s.can("insert", v) && s.can("update", v)
	case "view":
		return len(s.covering(verb, v)) > 0 && s.viewsParent(v)
	}
	isFrozen := v.state == "closed" && (verb == "insert" || verb == "update" || verb == "delete")
	return !isFrozen && len(s.covering(verb, v)) > 0
}

// lenders lists the grants from which the session can delegate a role in a place.
func (s *modelSession) lenders(role *modelRole, place modelPlace) []modelGrant {
	return slices.DeleteFunc(slices.Clone(s.grants), func(g modelGrant) bool {
		return g.source != nil || !slices.Contains(g.role.mayDelegate, role.code) || !s.isInForce(g) || !s.isHuman() ||
			g.ref != "" && g.modelPlace != place && !s.says("delegating an inner scope", s.encloses(g.modelPlace, place))
	})
}
