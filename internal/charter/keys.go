package charter

import "slices"

// keySet is the fixed keys of one kind of mapping, and the places where that mapping stands.
type keySet struct {
	paths        []string
	keys         []string
	takesAnchors bool // keys that start with anchorKeyPrefix are skipped
}

// anchorKeyPrefix marks top-level keys that only hold anchors, as in a Compose file.
const anchorKeyPrefix = "x-"

var (
	topKeys = keySet{paths: []string{""}, keys: []string{
		"version", "migrations", "queries", "kit", "preset", "roles", "tables", "rules", "actions", "events",
		"observers", "services", "trusted",
		"principals", "scopes", "format", "assumes", "ungated_rule",
	}, takesAnchors: true}
	roleKeys = keySet{paths: []string{"roles.*."}, keys: []string{
		"alias", "holder", "usual_scope", "seat", "may_delegate", "may_grant", "escalates_to", "law", "permissions", "requestable",
	}}
	requestableKeys = keySet{paths: []string{"roles.*.requestable."}, keys: []string{"rule", "at_most"}}
	permissionKeys  = keySet{paths: []string{"roles.*.permissions."}, keys: []string{
		"verb", "resource", "reach", "draft_only", "where", "check", "columns", "effect", "law",
	}}
	tableKeys = keySet{paths: []string{"tables.*."}, keys: []string{
		"class", "owner", "assignee", "scopes", "shared", "parent", "delete", "cascade_from", "columns", "lifecycle", "approval", "search", "history", "law",
	}}
	principalsKeys = keySet{paths: []string{"principals."}, keys: []string{"table", "id", "name", "email", "human", "active", "role", "anonymous"}}
	scopeKindKeys  = keySet{paths: []string{"scopes.*."}, keys: []string{"members", "within"}}
	membersKeys    = keySet{paths: []string{"scopes.*.members."}, keys: []string{"table", "principal", "ref", "role", "roles", "where", "expires"}}
	withinKeys     = keySet{paths: []string{"scopes.*.within."}, keys: []string{"scope", "table", "ref", "via"}}
	scopeKeys      = keySet{paths: []string{"tables.*.scopes."}, keys: []string{"company", "department", "domain", "specialty"}}
	constantKeys   = keySet{paths: []string{
		"tables.*.scopes.company.", "tables.*.scopes.department.", "tables.*.scopes.domain.", "tables.*.scopes.specialty.",
		"tables.*.scopes.*.", "scopes.*.members.role.",
	}, keys: []string{"value"}}
	parentKeys     = keySet{paths: []string{"tables.*.parent."}, keys: []string{"table", "via"}}
	columnsKeys    = keySet{paths: []string{"tables.*.columns."}, keys: []string{"hidden", "readonly"}}
	searchKeys     = keySet{paths: []string{"tables.*.search.*."}, keys: []string{"arguments", "where", "order_by"}}
	historyKeys    = keySet{paths: []string{"tables.*.history."}, keys: []string{"except"}}
	lifecycleKeys  = keySet{paths: []string{"tables.*.lifecycle."}, keys: []string{"column", "draft", "frozen", "transitions"}}
	transitionKeys = keySet{paths: []string{"tables.*.lifecycle.transitions."}, keys: []string{"from", "to", "approval"}}
	approvalKeys   = keySet{paths: []string{"tables.*.approval."}, keys: []string{"insert", "update", "delete", "columns", "ignore"}}
	gateKeys       = keySet{paths: []string{
		"tables.*.approval.insert.", "tables.*.approval.update.", "tables.*.approval.delete.", "tables.*.lifecycle.transitions.approval.",
	}, keys: []string{"rule", "when"}}
	columnGateKeys = keySet{paths: []string{"tables.*.approval.columns.*."}, keys: []string{"rule", "when", "on_insert"}}
	ruleKeys       = keySet{paths: []string{"rules.*."}, keys: []string{"seats", "in_order", "not_owner", "law"}}
	seatKeys       = keySet{paths: []string{"rules.*.", "rules.*.seats."}, keys: []string{"role", "holds", "count"}}
	actionKeys     = keySet{paths: []string{"actions.*."}, keys: []string{
		"handler", "validator", "rule", "risk", "resource", "executor", "auto_approve_add", "description", "law",
	}}
	observerKeys = keySet{paths: []string{"observers.*."}, keys: []string{"kit", "directus"}}
	observedKeys = keySet{paths: []string{"observers.*.*."}, keys: []string{"visible", "redacted", "where", "view"}}
	serviceKeys  = keySet{paths: []string{"services.*."}, keys: []string{"tables", "directus"}}
	directusKeys = keySet{paths: []string{"observers.*.directus.", "services.*.directus."}, keys: []string{"role", "policy", "app_access"}}
	trustedKeys  = keySet{paths: []string{"trusted."}, keys: []string{"views", "functions", "policies", "roles"}}
)

// KeyPaths lists every key that a charter may hold, sorted, as in tables.*.lifecycle.transitions.from.
// A * stands for a name that the user chooses; a list adds nothing to the path.
func KeyPaths() []string {
	var paths []string
	for _, set := range []keySet{
		assumesKeys, requestableKeys,
		topKeys, roleKeys, permissionKeys, tableKeys, scopeKeys, constantKeys, parentKeys, columnsKeys, lifecycleKeys,
		transitionKeys, approvalKeys, gateKeys, columnGateKeys, ruleKeys, seatKeys, actionKeys, observerKeys,
		observedKeys, serviceKeys, directusKeys, trustedKeys,
		principalsKeys, scopeKindKeys, membersKeys, withinKeys, searchKeys, historyKeys,
	} {
		for _, path := range set.paths {
			for _, key := range set.keys {
				paths = append(paths, path+key)
			}
			if set.takesAnchors {
				paths = append(paths, path+anchorKeyPrefix+"*")
			}
		}
	}
	slices.Sort(paths)
	return paths
}
