package compile

import (
	"slices"
	"strconv"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// PolicyName is the policy that every governed table has for principals.
const PolicyName = "charter_access"

// policy lets a statement reach the rows that its principal may view, and write only rows that it may write.
// Updates and deletes reach every viewable row so that the access guard can raise an error; a
// narrower USING would report success on zero rows (AC4).
type policy struct {
	Table   sqltext.Name
	Name    string
	Command string // empty for all
	Role    string
	Using   []string // alternatives
	Check   []string
}

func writePolicyName(verb string) string { return "charter_" + verb }

// addPolicies gives inserts and updates a policy each where a permission tells them apart.
func (cc *compiler) addPolicies(t *table) {
	add := func(p policy) {
		p.Table, p.Role = t.Name, UserRole
		cc.add(object(Object{Kind: KindPolicy, Name: p.Name, Table: t.Name, Attached: true, Pins: t.lineage()}, "policy", p))
	}
	cc.addFreshLook(t)
	if !t.splitsEdit() {
		add(policy{Name: PolicyName, Using: t.viewArms(), Check: t.writeArms("edit")})
		return
	}
	add(policy{Name: PolicyName, Using: t.viewArms(), Check: []string{"false"}})
	add(policy{Name: writePolicyName("insert"), Command: "INSERT", Check: t.writeArms("insert")})
	add(policy{Name: writePolicyName("update"), Command: "UPDATE", Check: t.writeArms("update")})
}

func (t *table) splitsEdit() bool {
	return slices.ContainsFunc(t.rights, func(r reach.Right) bool {
		return (r.Verb == "insert" || r.Verb == "update") && (!r.IsFromEdit || r.Code != "")
	})
}

// doubt is set by the policy just before a row is written and read by the access guard's WHEN just after,
// so no client can clear it in between. A client that sets it only has more rows judged.
const (
	doubt    = "'charter.in_doubt'"
	setDoubt = "\nAND pg_catalog.set_config(" + doubt + ", 'on', true) = 'on'"
)

// writeArms judge a new row. Only the guard can tell what a row was before an update, or that a parent is still a draft when
// its child is stored. So the arms for which that matters send the row there, and other edits in place need no guard.
func (t *table) writeArms(verb string) []string {
	root, rows := t.root(), t.policyChain()
	q := question{rights: t.decider().myRights(verb), rows: rows, isDraft: root.isDraft(rows.top()), verb: verb, inPolicy: true}
	sure, unsure := q, q
	if t.link != nil {
		sure.isDraft = "false"
	} else if verb != "insert" {
		unsure.isDraft = "true"
	}

	arms := []string{t.covers(nil, sure)}
	if root.state != nil {
		arms = append(arms, t.covers(nil, unsure)+setDoubt)
	}
	for _, w := range t.waysOf(verb) {
		arms = append(arms, t.reaches(w, unsure)+setDoubt)
	}
	if t.link == nil {
		return t.notingKey(arms)
	}

	arms = []string{t.underParents(len(t.links()), "("+anyOf(arms...)+")")}
	if slices.ContainsFunc(t.links(), (*link).canOrphan) { // a row with no parent lies in no scope but '*'
		arms = append(arms, "(SELECT '*' = ANY ((charter.my_rights("+t.decider().Resource()+", "+sqltext.Literal(verb)+")).scope))")
	}
	if t.hasFreshLook() && verb != "update" {
		arms = append(arms, t.freshLook("insert")+setDoubt)
	}
	return arms
}

// policyChain names the rows as a policy of the table does.
func (t *table) policyChain() chain {
	if t.link == nil {
		return chain{""}
	}
	return t.chain(t.SQL(), "p")
}

// decider is the table under whose name rights to write are looked up. The topmost is cheapest, where the answer is the same.
func (t *table) decider() *table {
	if t.splitsEdit() || slices.ContainsFunc(t.rights, func(r reach.Right) bool { return r.On.Parent != nil }) {
		return t
	}
	return t.root()
}

// underParents reads so many of the rows above under their own policies.
func (t *table) underParents(levels int, conditions ...string) string {
	var from, where []string
	rows := t.policyChain()
	for i, l := range t.links()[:levels] {
		from, where = append(from, l.parent.SQL()+" "+rows[i+1]), append(where, l.condition(rows[i+1], rows[i]))
	}
	return render("exists", struct{ From, Where []string }{from, append(where, conditions...)})
}

// hasOwnView says whether a permission to view names this child, or a child above it.
func (t *table) hasOwnView() bool {
	return slices.ContainsFunc(t.rights, func(r reach.Right) bool { return r.Verb == "view" && r.On.Parent != nil })
}

func (t *table) hasRestrictedParent() bool {
	return slices.ContainsFunc(t.links(), func(l *link) bool {
		return slices.ContainsFunc(l.parent.found.Policies, func(p catalog.Policy) bool { return !p.IsPermissive })
	})
}

func ancestorRow(level int) string { return "p" + strconv.Itoa(level+1) }
