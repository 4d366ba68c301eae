package charter

import "slices"

// keySet is the fixed keys of one kind of mapping, and the places where that mapping stands.
type keySet struct {
	paths []string
	keys  []string
}

// anchorKeyPrefix marks top-level keys that only hold anchors, as in a Compose file.
const anchorKeyPrefix = "x-"

var (
	topKeys = keySet{[]string{""}, []string{
		"version", "migrations", "queries", "kit", "preset", "roles", "tables", "rules", "actions", "events",
		"observers", "services", "trusted", anchorKeyPrefix + "*",
	}}
	roleKeys = keySet{[]string{"roles.*."}, []string{
		"alias", "holder", "usual_scope", "seat", "may_delegate", "escalates_to", "law", "permissions",
	}}
	permissionKeys = keySet{[]string{"roles.*.permissions."}, []string{
		"verb", "resource", "reach", "draft_only", "effect", "law",
	}}
	tableKeys = keySet{[]string{"tables.*."}, []string{
		"class", "owner", "assignee", "scopes", "shared", "parent", "delete", "lifecycle", "approval", "law",
	}}
	scopeKeys    = keySet{[]string{"tables.*.scopes."}, []string{"company", "department", "domain", "specialty"}}
	constantKeys = keySet{[]string{
		"tables.*.scopes.company.", "tables.*.scopes.department.", "tables.*.scopes.domain.", "tables.*.scopes.specialty.",
	}, []string{"value"}}
	parentKeys     = keySet{[]string{"tables.*.parent."}, []string{"table", "via"}}
	lifecycleKeys  = keySet{[]string{"tables.*.lifecycle."}, []string{"column", "draft", "frozen", "transitions"}}
	transitionKeys = keySet{[]string{"tables.*.lifecycle.transitions."}, []string{"from", "to", "approval"}}
	approvalKeys   = keySet{[]string{"tables.*.approval."}, []string{"insert", "update", "delete", "columns"}}
	gateKeys       = keySet{[]string{
		"tables.*.approval.insert.", "tables.*.approval.update.", "tables.*.approval.delete.",
	}, []string{"rule", "when"}}
	columnGateKeys = keySet{[]string{"tables.*.approval.columns.*."}, []string{"rule", "when", "on_insert"}}
	ruleKeys       = keySet{[]string{"rules.*."}, []string{"seats", "law"}}
	seatKeys       = keySet{[]string{"rules.*.", "rules.*.seats."}, []string{"role", "holds", "count"}}
	actionKeys     = keySet{[]string{"actions.*."}, []string{
		"handler", "rule", "risk", "resource", "executor", "auto_approve_add", "description", "law",
	}}
	observerKeys = keySet{[]string{"observers.*."}, []string{"kit", "directus"}}
	observedKeys = keySet{[]string{"observers.*.*."}, []string{"visible", "redacted", "where", "view"}}
	serviceKeys  = keySet{[]string{"services.*."}, []string{"tables", "directus"}}
	directusKeys = keySet{[]string{"observers.*.directus.", "services.*.directus."}, []string{"role", "policy", "app_access"}}
	trustedKeys  = keySet{[]string{"trusted."}, []string{"views", "functions", "policies"}}
)

// KeyPaths lists every key that a charter may hold, sorted, as in tables.*.lifecycle.transitions.from.
// A * stands for a name that the user chooses; a list adds nothing to the path.
func KeyPaths() []string {
	var paths []string
	for _, set := range []keySet{
		topKeys, roleKeys, permissionKeys, tableKeys, scopeKeys, constantKeys, parentKeys, lifecycleKeys,
		transitionKeys, approvalKeys, gateKeys, columnGateKeys, ruleKeys, seatKeys, actionKeys, observerKeys,
		observedKeys, serviceKeys, directusKeys, trustedKeys,
	} {
		for _, path := range set.paths {
			for _, key := range set.keys {
				paths = append(paths, path+key)
			}
		}
	}
	slices.Sort(paths)
	return paths
}
