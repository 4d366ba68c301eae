package compile

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Postgres holds a new row to the policy's USING too, wherever a statement has RETURNING or reads a column. It asks before
// the row is stored and in the statement's snapshot, so these arms let by what only that timing would refuse.

// isUnstored is true only of a row that is being written, which has no address yet. No client can make a stored row pass it.
const isUnstored = "ctid = '(4294967295,0)'::tid"

// writtenKey is set by the policy's check, and lets an index serve the arm. It decides nothing.
const writtenKey = "'charter.written_key'"

// childReadBackArms show a writer a child whose parent is as new as itself.
func (t *table) childReadBackArms() []string {
	switch {
	case t.hasRestrictedParent():
		return nil
	case t.hasOwnView():
		return []string{isUnstored + " AND " + t.freshLook("view")}
	}
	return []string{isUnstored + " AND NOT (" + t.link.isUnset() + ")"} // the check has found its parent in view
}

// foundingArms show a writer a row that founds a scope or a principal, whose rights come with the row.
func (t *table) foundingArms() []string {
	if !t.isFounded {
		return nil
	}
	return []string{labelled("A row that is being written", t.isBeingWritten())}
}

// readsPastTerms says that a writer is shown a row that has just stopped meeting a view's condition, as in a soft delete.
func (t *table) readsPastTerms() bool { return !t.isFounded && len(t.waysOf("view")) > 0 }

func (t *table) isBeingWritten() string {
	if key := t.writtenColumn(); key != nil {
		return isUnstored + " AND " + key.equals("pg_catalog.current_setting("+writtenKey+", true)", false)
	}
	return isUnstored
}

func (t *table) readsBack() bool { return t.isFounded || t.readsPastTerms() }

func (t *table) writtenColumn() *column {
	columns := t.indexedColumns()
	if i := slices.IndexFunc(columns, func(c *column) bool { return slices.Contains([]family{textual, integer, uuid}, c.family()) }); i >= 0 {
		return columns[i]
	}
	return nil
}

// notingKey has a root table's check note the row's key first.
func (t *table) notingKey(arms []string) []string {
	if key := t.writtenColumn(); t.readsBack() && key != nil {
		return []string{"pg_catalog.set_config(" + writtenKey + ", " + key.text("") + ", true) IS NOT NULL\nAND (" + anyOf(arms...) + ")"}
	}
	return arms
}

func (t *table) freshLookName() sqltext.Name { return guardFunction(t.Name, "new_row") }

// freshLook asks about a child's new row again, seeing the parents that the statement itself has inserted so far.
func (t *table) freshLook(verb string) string {
	return t.freshLookName().SQL() + "(" + sqltext.Literal(verb) + ", " + t.SQL() + ".*)"
}

// hasFreshLook is false under a restrictive policy, since the look reads the parents as their owner.
func (t *table) hasFreshLook() bool { return t.link != nil && !t.hasRestrictedParent() }

func (cc *compiler) addFreshLook(t *table) {
	if !t.hasFreshLook() {
		return
	}
	rows := t.chain("n", "p")
	allows := func(level *table, verb string) string {
		q := question{rights: "charter.my_rights(" + level.Resource() + ", " + sqltext.Literal(verb) + ")", rows: rows[t.levelOf(level):], isDraft: t.root().isDraft(rows.top())}
		if verb == "insert" {
			q.verb = verb
		}
		return "(" + anyOf(level.inAnyWay(func(w *way) string {
			if w != nil && verb == "view" && w.on == t {
				return level.covers(w, q)
			}
			return level.reaches(w, q)
		}, verb)...) + ")"
	}

	look := struct {
		Steps           []ancestorStep
		Above           []string
		Inserts, Viewed string
	}{Steps: t.stepsUp(rows), Inserts: allows(t, "insert")}
	for above := t.parent(); above != nil; above = above.parent() {
		if above.link == nil || above.hasOwnView() {
			look.Above = append(look.Above, allows(above, "view"))
		}
	}
	if t.hasOwnView() {
		look.Viewed = allows(t, "view")
	}
	cc.addHelper(helper{Name: t.freshLookName(), Parameters: "verb text, n anyelement", Signature: "text, anyelement", IsForPolicies: true,
		Body: render("fresh_look", look)}, t)
}

// stepsUp joins each row of a chain to the one below it.
func (t *table) stepsUp(rows chain) []ancestorStep {
	var steps []ancestorStep
	for i, l := range t.links() {
		steps = append(steps, ancestorStep{l.parent.Name, rows[i+1], l.condition("p", rows[i])})
	}
	return steps
}

// adviseReadBack catches a token that is meant to reach its user by another road, such as e-mail.
func (cc *compiler) adviseReadBack(t *table) {
	if !t.isFounded || t.Name != cc.charter.Principals.Table.Name {
		return
	}
	for _, c := range t.found.Columns {
		if c.IsDefaultVolatile && !t.Columns.Hidden.Has(c.Name) && !slices.Contains(t.found.Key, c.Name) && c.Name != cc.charter.Principals.ID.Text {
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("whoever inserts a row of %s can read back the value that %s was given", t.Name, sqltext.Ident(c.Name)),
				"if it is a secret, list it in the table's columns.hidden")
		}
	}
}
