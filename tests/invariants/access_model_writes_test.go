package invariants

import (
	"slices"
	"strings"
)

// Which writes pass, and what they leave behind.

type modelWrite struct {
	table *modelTable
	writeChange
	cause *modelTable // whose foreign key's action makes it, if any
}

func (c modelWrite) verb() string { return strings.ToLower(string(c.op())) }

// sets lists the columns that a write gives something other than their old or default value.
func (c modelWrite) sets() (columns []string) {
	for _, column := range c.table.columns {
		was := column.byDefault
		if c.before != nil {
			was = c.before[column.name]
		}
		if c.after[column.name] != was {
			columns = append(columns, column.name)
		}
	}
	return columns
}

func (c modelWrite) isFrozen() bool {
	return slices.ContainsFunc(c.rows(), func(row writeRow) bool { return c.table.state(row) == "closed" })
}

// views gives the row before and after. A row of its own lifecycle counts as a draft if it was one.
func (c modelWrite) views() (before, after modelView) {
	rows := c.rows()
	before, after = viewOf(c.table, rows[0]), viewOf(c.table, rows[len(rows)-1])
	if after.isNew = true; c.table.parent == nil {
		after.state = before.state
	}
	return before, after
}

// withCascades lists a write and all that foreign keys then do.
func (w *world) withCascades(c modelWrite) []modelWrite {
	writes := []modelWrite{c}
	for _, table := range w.tables {
		for _, column := range table.columns {
			for _, row := range table.rows {
				if c.after != nil || column.refersTo != c.table || row[column.name] != c.before["id"] {
					continue
				}
				next := modelWrite{table, writeChange{before: row}, c.table}
				if column.setsNull {
					next.after = row.with(column.name, "")
				}
				writes = append(writes, w.withCascades(next)...)
			}
		}
	}
	return writes
}

func (w *world) someoneMay(verb string, table *modelTable) bool {
	return verb == "delete" && table.deletes ||
		slices.ContainsFunc(w.roles, func(r *modelRole) bool { return len(r.rights(verb, table)) > 0 && !r.denies(verb, table) })
}

// stores says whether a statement that has found its row goes through.
func (s *modelSession) stores(c modelWrite) bool {
	_, after := c.views()
	after.state, after.isNew, after.ignoresWhere = c.table.state(after.row), false, true
	key := ""
	if c.table.partitioned && c.alters("part") {
		key = "a move between partitions"
	}
	return s.says(key, s.permits(c)) && s.keepsSourceRules(c, c.verb()) &&
		(c.op() != writeInsert || s.viewsParent(after)) &&
		(c.op() != writeUpdate || s.can("view", after)) && // Postgres wants that of an UPDATE with a WHERE
		!slices.ContainsFunc(s.withCascades(c), func(next modelWrite) bool { return next.isFrozen() || next.cause != nil && !s.letsCascade(next) })
}

func (s *modelSession) letsCascade(c modelWrite) bool {
	return s.says("cascade_from", slices.Contains(c.table.cascadeFrom, c.cause)) ||
		c.cause == c.table.parent && s.says("a child going with its parent", s.someoneMay("delete", c.table)) || s.permits(c)
}

func (s *modelSession) permits(c modelWrite) bool {
	before, after := c.views()
	allowsColumns := func(right modelRight) bool {
		return right.columns == nil || s.says("columns of an "+c.verb(), !slices.ContainsFunc(c.sets(), func(column string) bool {
			return !slices.Contains(right.columns, column)
		}))
	}
	switch c.op() {
	case writeInsert:
		return s.says("insert", slices.ContainsFunc(s.covering("insert", after), allowsColumns))
	case writeDelete:
		return s.says("delete", len(s.covering("delete", before)) > 0)
	default:
		return s.says("update", slices.ContainsFunc(s.covering("update", before), func(right modelRight) bool {
			return allowsColumns(right) && slices.ContainsFunc(s.covering("update", after), right.hasWayOf)
		}))
	}
}

// keepsSourceRules holds a write to what tables of principals, members and nestings ask besides. The verb is the write's, or approve.
func (s *modelSession) keepsSourceRules(c modelWrite, verb string) bool {
	if c.table == s.users && c.op() == writeInsert && !s.says("a new principal's id", s.world.principal(c.after["id"]) == nil) {
		return false
	}
	return !slices.ContainsFunc(s.members, func(m modelMembers) bool { return m.table == c.table && !s.mayChangeMember(m, c, verb) }) &&
		!slices.ContainsFunc(s.nestings, func(n modelNesting) bool { return n.table == c.table && !s.mayMove(n, c, verb) })
}

func (s *modelSession) mayChangeMember(m modelMembers, c modelWrite, verb string) bool {
	was, will := m.entry(c.before), m.entry(c.after)
	if c.op() == writeUpdate && was == will {
		return true
	}
	isMine := verb != "approve" && c.before != nil && was.principal == s.me()
	flipped := was
	flipped.meetsWhere = will.meetsWhere
	if c.op() == writeDelete && s.says("leaving", isMine) || flipped == will && s.takesInvitations(m) && s.says("accepting an invitation", isMine) {
		return true
	}
	mayGrant := func(e modelEntry) bool {
		if e.role == "" || !e.isSomewhere() {
			return true
		}
		return s.says("may_grant", slices.ContainsFunc(s.grants, func(g modelGrant) bool {
			return g.source == nil && slices.Contains(g.role.mayGrant, e.role) && s.isInForce(g) && s.isHuman() && s.encloses(g.modelPlace, e.place)
		}))
	}
	return (c.before == nil || s.role(was.role) == nil || mayGrant(was)) && (c.after == nil || mayGrant(will))
}

func (w *world) takesInvitations(m modelMembers) bool {
	return slices.ContainsFunc(w.roles, func(r *modelRole) bool {
		return slices.ContainsFunc(r.rights("update", m.table), func(right modelRight) bool {
			return right.reach == "own" && slices.Contains(right.columns, m.where)
		})
	})
}

func (s *modelSession) mayMove(n modelNesting, c modelWrite, verb string) bool {
	if c.op() == writeDelete || c.op() == writeUpdate && !c.alters(n.via) && !c.alters(n.ref) {
		return true
	}
	// Only a grant over everything holds an outer scope that is NULL.
	heldIn := func(kind, ref string) []modelRight {
		return s.held(verb, c.table, modelPlace{kind, ref}, modelPlace{"collection", c.table.resource()}, modelPlace{"collection", c.table.class})
	}
	if !s.says("moving a scope", (c.before == nil || heldIn(n.outer, c.before[n.via]) != nil) && (c.after[n.via] == "" || heldIn(n.outer, c.after[n.via]) != nil)) {
		return false
	}
	return !n.isLink() || s.says("linking a scope", slices.ContainsFunc(heldIn(n.inner, c.after[n.ref]), func(right modelRight) bool { return right.reach == "scope" }))
}

// approves says whether the session may vote on an update that someone else proposed.
func (s *modelSession) approves(c modelWrite) bool {
	before, after := c.views()
	return s.says("approving", s.can("approve", before) && s.can("approve", after))
}

// store changes the rows, and ends what rested on them.
func (w *world) store(c modelWrite) {
	for _, next := range w.withCascades(c) {
		if next.before != nil {
			next.table.rows = slices.DeleteFunc(next.table.rows, func(row writeRow) bool { return row["id"] == next.before["id"] })
		}
		if next.after != nil {
			next.table.rows = append(next.table.rows, next.after)
		}
	}
	if c.table == w.users && c.after != nil {
		w.enrol(c.after)
	}
	for _, p := range w.principals {
		for _, g := range p.grants {
			g.revoked = g.revoked || p.isUser && w.users.row(p.id) == nil || g.source != nil && w.isGone(g.source)
		}
	}
}

// enrol makes a principal of a row. Whether it is human is settled when its id first appears.
func (w *world) enrol(user writeRow) {
	if w.principal(user["id"]) == nil {
		w.principals = append(w.principals, &modelPrincipal{id: user["id"], human: user["kind"] != "bot"})
	}
	w.principal(user["id"]).isUser = true
}

// isGone says that a grant has ended for good. A membership that has only expired may yet be extended.
func (w *world) isGone(g *modelGrant) bool {
	if !g.isMembership {
		return g.holder.isUser && w.users.row(g.holder.id) == nil
	}
	return !slices.ContainsFunc(w.members, func(m modelMembers) bool {
		return slices.ContainsFunc(m.table.rows, func(row writeRow) bool {
			e := m.entry(row)
			return e.principal == g.holder.id && e.role == g.role.code && e.place == g.modelPlace && e.meetsWhere
		})
	})
}
