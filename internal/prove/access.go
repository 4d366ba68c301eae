package prove

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// This file is the charter's access rules, written a second time. It shares nothing with the kit or the
// compiler, so that a fault in either shows as a disagreement.

// principal has only the grants that are neither revoked nor expired.
type principal struct {
	id      string
	isHuman bool
	grants  []*grant
}

type grant struct {
	holder    *principal
	role      *charter.Role
	kind, ref string
	source    *grant // for a delegated grant
}

func (g *grant) String() string {
	if g.ref == "" {
		return g.kind
	}
	return g.kind + " " + g.ref
}

// may answers for a verb of the charter: view, edit, approve or delegate. Whether the row counts as a
// draft is the caller's to say, since a write is judged by the state before it.
func (who *principal) may(verb string, r *row, isDraft bool) bool {
	root, attributes := r.table.root(), r.attributes()
	if who.isDenied(verb, root) || !who.isHuman && (verb == "approve" || verb == "delegate") {
		return false
	}
	for _, g := range who.grants {
		if !g.holds(root, attributes) && (!root.Shared || verb != "view") {
			continue
		}
		for _, allow := range permissions(g.role, charter.Allow, verb, root) {
			if who.reaches(allow.Reach, attributes) && (isDraft || !allow.DraftOnly) && g.carries(allow, root) {
				return true
			}
		}
	}
	return false
}

func (who *principal) isDenied(verb string, root *table) bool {
	return slices.ContainsFunc(who.grants, func(g *grant) bool {
		return g.source == nil && len(permissions(g.role, charter.Deny, verb, root)) > 0
	})
}

func (who *principal) reaches(reach charter.Reach, attributes map[string]string) bool {
	switch reach {
	case charter.ReachOwn:
		return attributes["owner"] == who.id
	case charter.ReachAssigned:
		return attributes["assignee"] == who.id
	default:
		return true
	}
}

// holds reports whether a row lies in the grant's scope.
func (g *grant) holds(root *table, attributes map[string]string) bool {
	switch {
	case g.ref == "":
		return true
	case g.kind == "collection":
		return root.isNamedBy(g.ref)
	}
	return attributes[g.kind] == g.ref
}

// carries reports whether the grant brings an allow of its role. A delegated one brings only what its
// delegator has, and may delegate, over the whole scope.
func (g *grant) carries(allow charter.Permission, root *table) bool {
	if g.source == nil {
		return true
	}
	delegatorHas := func(verb string) bool {
		return !g.source.holder.isDenied(verb, root) &&
			slices.ContainsFunc(permissions(g.source.role, charter.Allow, verb, root), func(held charter.Permission) bool {
				return held.Reach == charter.ReachScope && (!held.DraftOnly || allow.DraftOnly)
			})
	}
	return allow.Verb != "delegate" && !g.role.IsSeat && slices.Contains(g.source.role.MayDelegate, g.role.Code) &&
		delegatorHas(allow.Verb) && delegatorHas("delegate") && len(permissions(g.role, charter.Deny, allow.Verb, root)) == 0
}

func permissions(role *charter.Role, effect charter.Effect, verb string, root *table) []charter.Permission {
	var found []charter.Permission
	for _, permission := range role.Permissions {
		if permission.Effect == effect && permission.Verb == verb && root.isNamedBy(permission.Resource) {
			found = append(found, permission)
		}
	}
	return found
}

func (t *table) isNamedBy(resource string) bool {
	return resource == charter.AnyResource || resource == t.Class || resource == t.String()
}
