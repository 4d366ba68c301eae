package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// A foreign key's action is judged as the principal's own write, unless the table follows the one that it comes from.

// keyAction is what one foreign key does to the table's rows.
type keyAction struct {
	key   catalog.ForeignKey
	cause string // delete or update, of the referenced row
	how   string
}

// operation is what it does to the referring row.
func (a keyAction) operation() string {
	if a.cause == "delete" && a.how == "CASCADE" {
		return "delete"
	}
	return "update"
}

func (t *table) keyActions() []keyAction {
	var actions []keyAction
	for _, key := range t.found.ForeignKeys {
		actions = append(actions, keyAction{key, "delete", key.OnDelete}, keyAction{key, "update", key.OnUpdate})
	}
	return slices.DeleteFunc(actions, func(a keyAction) bool { return a.how == "" })
}

// follows is also true where a child goes with its parent, whose own guard judges the cause.
func (t *table) follows(a keyAction) bool {
	if t.FollowsAll || slices.ContainsFunc(t.CascadeFrom, func(from charter.Ref) bool { return from.Name == a.key.Table }) {
		return true
	}
	return t.link != nil && t.link.enforced && a.key.Table == t.link.parent.Name && a.how == "CASCADE" && (a.cause == "update" || t.mayDelete()) &&
		slices.Equal(slices.Sorted(slices.Values(a.key.Columns)), slices.Sorted(slices.Values(columnNames(t.viaColumns()))))
}

func (cc *compiler) checkCascades(t *table) {
	for _, from := range t.CascadeFrom {
		if cc.findTable(from) != nil && !slices.ContainsFunc(t.keyActions(), func(a keyAction) bool { return a.key.Table == from.Name }) {
			cc.problems.Add(from.Pos, fmt.Sprintf("no foreign key of %s to %s has an action that changes rows", t.Name, from.Name), "take it out of cascade_from")
		}
	}
}

// addFollows returns the writes that a followed key can make, and a call that is true of its rows: those whose referenced row is gone.
func (cc *compiler) addFollows(t *table) (operations []string, call string) {
	var tests []string
	for _, a := range t.keyActions() {
		other := cc.catalog.Table(a.key.Table)
		if other == nil || !t.follows(a) || t.FollowsAll { // whose guard sees only clients
			continue
		}
		via := t.columns(a.key.Columns)
		test := "operation = " + sqltext.Literal(a.operation())
		if a.operation() == "update" {
			test += " AND " + differ("o", "n", via)
		}
		test += "\nAND " + reference{a.key.Table, via, (&table{found: other}).columns(a.key.References)}.isGone("o")
		if !slices.Contains(tests, test) {
			tests, operations = append(tests, test), append(operations, a.operation())
		}
	}
	if tests == nil {
		return nil, ""
	}
	if t.found.IsPartitioned && slices.Contains(operations, "update") {
		operations = append(operations, "insert") // where a move is judged
	}
	name := guardFunction(t.Name, "follows")
	cc.addHelper(helper{Name: name, Parameters: "operation text, o anyelement, n anyelement", Signature: "text, anyelement, anyelement",
		Body: render("follows", anyOf(tests...))}, t)
	return operations, name.SQL() + "(operation, o, n)"
}

// adviseCascades names each action that will be refused for some who can cause it.
func (cc *compiler) adviseCascades(t *table) {
	for _, a := range t.keyActions() {
		if other := cc.catalog.Table(a.key.Table); other != nil && !t.follows(a) && cc.canCause(a, other) && !cc.isAlwaysAllowed(t, a) {
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("%s (%s) refers to %s ON %s %s, which is refused where the session may not %s that row of %[1]s",
				t.Name, sqltext.Idents(a.key.Columns), other.Name, strings.ToUpper(a.cause), a.how, a.operation()),
				"to let it run, list "+other.String()+" under cascade_from of "+t.String())
		}
	}
}

// adviseTriggers names the owner's triggers that seem to change the table, such as one that keeps a count.
func (cc *compiler) adviseTriggers(t *table) {
	for _, definer := range cc.catalog.TriggerDefiners {
		body := strings.NewReplacer(" only ", " ", wordsOf(t.Schema), " ").Replace(wordsOf(definer.Body))
		if name := wordsOf(t.Name.Name); !t.FollowsAll && (strings.Contains(body, " update"+name) || strings.Contains(body, " delete from"+name)) {
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("trigger function %s changes %s, which is refused where the session could not make that change itself", definer.Name, t.Name),
				`to let it run, write cascade_from: "*" for `+t.String())
		}
	}
}

// canCause takes a key with a default never to be changed, since some frameworks cascade updates on every key.
func (cc *compiler) canCause(a keyAction, other *catalog.Table) bool {
	governed := cc.byName[other.Name]
	switch {
	case a.cause == "update" && !slices.ContainsFunc(a.key.References, func(name string) bool {
		c := other.Column(name)
		return c != nil && c.Default == "" && !c.IsIdentity && (governed == nil || !governed.Columns.Readonly.Has(name))
	}):
		return false
	case governed != nil:
		return len(governed.rights.Allows(a.cause)) > 0 ||
			slices.ContainsFunc(governed.keyActions(), func(above keyAction) bool { return above.operation() == a.cause && governed.follows(above) })
	}
	// Another role's table, such as auth.users, is written by that role.
	return other.Owner != cc.tables[0].found.Owner ||
		slices.ContainsFunc(other.Grants, func(g catalog.Grant) bool { return !g.Bypasses && g.Privilege == strings.ToUpper(a.cause) })
}

// isAlwaysAllowed says that each role that can delete a referenced row can delete all that refer to it: because the key
// names their scope, or because it names their owner and the role deletes only its own.
func (cc *compiler) isAlwaysAllowed(t *table, a keyAction) bool {
	other := cc.byName[a.key.Table]
	if other == nil || a.operation() != "delete" || len(other.CascadeFrom) > 0 || other.FollowsAll || len(a.key.Columns) != 1 {
		return false
	}
	via, key := a.key.Columns[0], a.key.References[0]
	namesScope := slices.ContainsFunc(t.scopes, func(s scope) bool {
		return s.column.Name == via && slices.ContainsFunc(other.scopes, func(theirs scope) bool { return theirs.kind == s.kind && theirs.column.Name == key })
	})
	namesOwner := t.link == nil && t.Owner.Text == via && other.Owner.Text == key
	return !slices.ContainsFunc(other.rights.Allows("delete"), func(cause reach.Right) bool {
		return !slices.ContainsFunc(t.rights.Allows("delete"), func(r reach.Right) bool {
			return r.Code == "" && !r.DraftOnly && (namesScope && r.Role == cause.Role && r.Reach == charter.ReachScope ||
				namesOwner && r.IsEverywhere && cause.Reach == charter.ReachOwn && r.Reach != charter.ReachAssigned)
		})
	})
}
