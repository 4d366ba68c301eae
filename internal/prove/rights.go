package prove

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// right is an allow as it holds on one table.
type right struct {
	charter.Permission
	on  *table // whose row it is judged on: that table, or one above it
	way way
}

// way is the same for permissions that pick the same rows. An update needs one way both before and after. All the plain
// permissions, which have no condition or columns and name no child, share the zero way.
type way struct {
	on                    *table
	reach                 charter.Reach
	draftOnly             bool
	where, check, columns string
}

func (r right) isPlain() bool { return r.way == way{} }

// sets reports whether the permission lets a column be given a value.
func (r right) sets(column string) bool {
	return r.Columns == nil || slices.Contains(charter.Texts(r.Columns), column)
}

func (r right) condition(ofNewRow bool) string {
	if ofNewRow && r.Check.Text != "" {
		return r.Check.Text
	}
	return r.Where.Text
}

// conditions are those that a verb looks at.
func (r right) conditions(verb Verb) []string {
	return distinct([]string{r.condition(verb == Insert), r.condition(verb == Insert || verb == Update)})
}

type roleVerb struct {
	role string
	verb Verb
}

// rights lists what gives a role a verb on the table. The lowest table on which the role has that verb settles it.
func (t *table) rights(role *charter.Role, verb Verb) []right {
	key := roleVerb{role.Code, verb}
	if rights, isKnown := t.knownRights[key]; isKnown {
		return rights
	}
	var rights []right
	for _, on := range t.lineage() {
		allows := t.permissions(role, charter.Allow, verb, on)
		for _, allow := range allows {
			if t.fits(allow, on) {
				rights = append(rights, right{allow, on, wayOf(allow, on)})
			}
		}
		if len(allows) > 0 {
			break
		}
	}
	t.knownRights[key] = rights
	return rights
}

// fits is false for a permission that asks for what the table lacks, and for one on some columns of a table above.
func (t *table) fits(allow charter.Permission, on *table) bool {
	return (allow.Columns == nil || on == t) && (!allow.DraftOnly || t.root().Lifecycle != nil) &&
		(allow.Reach == charter.ReachScope || on.reachColumn(allow.Reach) != "")
}

func wayOf(allow charter.Permission, on *table) way {
	if on.parent == nil && !allow.HasTerms() {
		return way{}
	}
	return way{on, allow.Reach, allow.DraftOnly, allow.Where.Text, allow.Check.Text, sqltext.Idents(charter.Texts(allow.Columns))}
}

func (t *table) denies(role *charter.Role, verb Verb) bool {
	return slices.ContainsFunc(t.lineage(), func(on *table) bool { return len(t.permissions(role, charter.Deny, verb, on)) > 0 })
}

// permissions lists those of a role that name one table of the lineage, and that are about the verb on this one.
func (t *table) permissions(role *charter.Role, effect charter.Effect, verb Verb, on *table) []charter.Permission {
	isOfEdit := verb == Insert || verb == Update || verb == Delete && t.Delete
	var found []charter.Permission
	for _, permission := range role.Permissions {
		if permission.Effect == effect && (permission.Verb == string(verb) || permission.Verb == string(edit) && isOfEdit) && on.isNamedBy(permission.Resource) {
			found = append(found, permission)
		}
	}
	return found
}

// isNamedBy is true of a child only for its own name.
func (t *table) isNamedBy(resource string) bool {
	return resource == t.String() || t.parent == nil && (resource == charter.AnyResource || resource == t.Class)
}

// reachColumn is the column that must hold the principal's id, if any.
func (t *table) reachColumn(reach charter.Reach) string {
	switch reach {
	case charter.ReachOwn:
		return t.Owner.Text
	case charter.ReachAssigned:
		return t.Assignee.Text
	default:
		return ""
	}
}

// isDeletedDirectly says whether any principal can delete a row with no request.
func (p *prover) isDeletedDirectly(t *table) bool {
	return t.Delete || slices.ContainsFunc(p.charter.Roles, func(role charter.Role) bool {
		return len(t.rights(&role, Delete)) > 0 && !t.denies(&role, Delete)
	})
}

// hasWays says that some permission on the table, or on one above it, is not plain.
func (p *prover) hasWays(t *table) bool {
	for i := range p.charter.Roles {
		for _, verb := range allVerbs {
			if slices.ContainsFunc(t.rights(&p.charter.Roles[i], verb), func(allow right) bool { return !allow.isPlain() }) {
				return true
			}
		}
	}
	return t.parent != nil && p.hasWays(t.parent)
}

// conditionsOf lists the conditions on one table's row that a role's rights on another, or the same, look at.
func (t *table) conditionsOf(role *charter.Role, on *table) []string {
	var conditions []string
	add := func(level *table, verb Verb) {
		for _, allow := range level.rights(role, verb) {
			if allow.on == on {
				conditions = append(conditions, allow.conditions(verb)...)
			}
		}
	}
	for _, verb := range allVerbs {
		add(t, verb)
	}
	for _, above := range t.lineage()[1:] {
		add(above, View)
	}
	return distinct(conditions)
}
