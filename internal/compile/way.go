package compile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// way is a reach.Way joined to the catalog. Nil stands for all the plain ones, which a table's shape alone decides.
type way struct {
	reach.Way
	on           *table
	where, check *condition
}

// chain names a row in SQL, and then each row above it.
type chain []string

func (c chain) top() string { return c[len(c)-1] }

// chain names the rows above one by a letter and their level.
func (t *table) chain(row, letter string) chain {
	rows := chain{row}
	for i := range t.links() {
		rows = append(rows, fmt.Sprintf("%s%d", letter, i+1))
	}
	return rows
}

// resolveWays runs once every table is resolved. A way is resolved on the table whose row it is judged on, for the tables below too.
func (cc *compiler) resolveWays() {
	rights := reach.Of(cc.charter)
	for _, t := range cc.tables {
		t.rights = rights[t.Name]
		if t.Parent != nil && t.link == nil {
			t.rights = nil // resolveLink has said why
		}
		for _, w := range t.rights.Ways() {
			if on := cc.byName[w.On.Name]; on != nil && on.way(w.Code) == nil {
				on.ways = append(on.ways, &way{w, on, cc.resolveCondition(on, "where", w.Where), cc.resolveCondition(on, "check", w.Check)})
			}
		}
	}
	for _, t := range cc.tables {
		cc.checkWays(t)
	}
}

func (t *table) way(code string) *way {
	if i := slices.IndexFunc(t.ways, func(w *way) bool { return w.Code == code }); i >= 0 {
		return t.ways[i]
	}
	return nil
}

// waysOf lists the ways, other than plain ones, in which some role has one of the verbs on the table.
func (t *table) waysOf(verbs ...string) []*way {
	var ways []*way
	for _, w := range t.rights.Ways(verbs...) {
		for on := t; on != nil; on = on.parent() {
			if on.Name == w.On.Name {
				ways = append(ways, on.way(w.Code))
			}
		}
	}
	return ways
}

func (cc *compiler) checkWays(t *table) {
	for _, r := range t.rights {
		w := t.way(r.Code)
		if w == nil || r.On.Name != t.Name {
			continue
		}
		if r.Verb == "approve" && w.where != nil && slices.Contains(w.where.calls, "claim") {
			cc.problems.Add(r.Where.Pos, "approve cannot depend on a claim: a vote is counted again in the sessions of later voters, which have other claims",
				"put the claim in a restrictive policy on "+t.String()+", which holds each voter to it when they vote")
		}
		if r.Columns != nil {
			cc.checkWayColumns(t, r)
		}
	}
}

// wayColumns are the table's own columns that its ways read.
func (t *table) wayColumns() []*column {
	var columns []*column
	for _, w := range t.ways {
		columns = append(columns, w.reads()...)
	}
	return columns
}

func (w *way) reads() []*column {
	columns := slices.Concat(w.where.read(), w.check.read())
	if mine := w.on.reachColumn(w.Reach); mine != nil && w.on.link != nil {
		columns = append(columns, mine)
	}
	return columns
}

var ownReaches = []charter.Reach{charter.ReachOwn, charter.ReachAssigned}

// reachColumn is the column that must hold the principal's id, if any.
func (t *table) reachColumn(r charter.Reach) *column {
	return map[charter.Reach]*column{charter.ReachOwn: t.owner, charter.ReachAssigned: t.assignee}[r]
}

func (w *way) newRow() *condition { return cmp.Or(w.check, w.where) }

func (cc *compiler) addWays(t *table) {
	for _, w := range t.ways {
		cc.addCondition(w.where)
		cc.addCondition(w.check)
		call := func(c *condition) string {
			if c == nil {
				return ""
			}
			const principal = "\x00"
			return strings.NewReplacer("%", "%%", principal, "%L").Replace(c.call(principal, ""))
		}
		cc.add(object(Object{Kind: KindRow, Name: "way " + w.Code, Table: t.Name, Replaces: true}, "way", struct {
			Resource, Code, Terms, OldRow, NewRow string
			Reads                                 []string
			IsPersonal, LimitsColumns             bool
		}{t.Resource(), w.Code, strings.TrimSpace(w.Terms()), call(w.where), call(w.newRow()), columnNames(w.reads()),
			w.where.isPersonal() || w.check.isPersonal(), w.Columns != nil}))
	}
}

// question is what is asked of a principal's rights about one row.
type question struct {
	rights  string
	rows    chain
	isDraft string
	// verb is the write that leaves the row as it is. It is empty for a row as it is stored.
	verb string
	// inPolicy has conditions written for the caller's own statement, and not for a function of the owner's.
	inPolicy bool
	// isInside says that the rights have the scopes that lie inside those which they hold whole.
	isInside bool
}

// viewQuestion is a policy's, about a stored row.
func (t *table) viewQuestion(rows chain) question {
	root := t.root()
	q := question{rights: t.myRights("view"), rows: rows, isDraft: root.isDraft(rows.top()), inPolicy: true, isInside: root.isNested}
	if root.isNested {
		var kinds []string
		for _, s := range root.scopes {
			if len(s.outerKinds) > 0 {
				kinds = append(kinds, s.kind)
			}
		}
		q.rights = fmt.Sprintf("(SELECT charter.my_rights_inside(%s, %s))", t.Resource(), sqltext.TextArray(kinds))
	}
	return q
}

// covers is the kit's exact test of one row against a principal's rights, for the plain ways or for one other.
func (t *table) covers(w *way, q question) string {
	on, row, code := t.root(), q.rows.top(), "NULL"
	if w != nil {
		on, row, code = w.on, q.rows[t.levelOf(w.on)], sqltext.Literal(w.Code)
	}
	textOrNull := func(c *column) string {
		if c == nil {
			return "NULL"
		}
		return c.text(row)
	}
	facts := strings.Join([]string{textOrNull(on.owner), textOrNull(on.assignee), q.isDraft}, ", ")
	if q.isInside {
		return fmt.Sprintf("charter.covers_inside(%s,\n    %s, %s, %s)", q.rights, code, t.root().ownPlaces(q.rows.top()), facts)
	}
	places := t.root().places(q.rows.top())
	if w != nil {
		places = fmt.Sprintf("charter.in_way(%s, %s)", code, places)
	}
	return fmt.Sprintf("charter.covers(%s,\n    %s, %s)", q.rights, places, facts)
}

func (t *table) levelOf(above *table) int { return len(t.links()) - len(above.links()) }

// reaches is covers and the way's condition. A row above is new to no write but the insert of a row below it.
func (t *table) reaches(w *way, q question) string {
	if w == nil {
		return t.covers(nil, q)
	}
	c, row := w.where, q.rows[t.levelOf(w.on)]
	if q.verb == "insert" || q.verb != "" && w.on == t {
		c = w.newRow()
	}
	switch {
	case c == nil:
		return t.covers(w, q)
	case q.inPolicy:
		return t.covers(w, q) + "\nAND " + c.inPolicy(row)
	}
	return t.covers(w, q) + "\nAND " + c.call(c.asker("charter.current_principal()"), row)
}

// inAnyWay lists a test for the plain ways, and one for each other way of the verbs.
func (t *table) inAnyWay(test func(*way) string, verbs ...string) []string {
	tests := []string{test(nil)}
	for _, w := range t.waysOf(verbs...) {
		tests = append(tests, test(w))
	}
	return tests
}

// places lists where a row of a root table lies.
func (t *table) places(row string) string {
	if t.isNested {
		return "charter.with_my_outer(" + t.ownPlaces(row) + ")"
	}
	return t.ownPlaces(row)
}

// ownPlaces are those that the row's own columns name.
func (t *table) ownPlaces(row string) string {
	places := []string{"'*'"}
	for _, s := range t.scopes {
		places = append(places, sqltext.Literal(s.kind+":")+" || "+s.column.text(row))
	}
	return "ARRAY[" + strings.Join(places, ", ") + "]"
}

func (t *table) isDraft(row string) string {
	if t.state == nil {
		return "false"
	}
	return t.state.in(row, t.Drafts())
}

func (t *table) myRights(verb string) string {
	return fmt.Sprintf("(SELECT charter.my_rights(%s, %s))", t.Resource(), sqltext.Literal(verb))
}

// mayDelete says whether any principal can delete a row with no request.
func (t *table) mayDelete() bool { return t.Delete || len(t.rights.Allows("delete")) > 0 }
