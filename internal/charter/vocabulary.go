package charter

import (
	"maps"
	"slices"
)

// AnyResource is the resource that stands for every governed table.
const AnyResource = "*"

const (
	defaultClass    = "work"
	governanceClass = "governance"
)

// The values that keys accept.
var (
	kitSources    = []KitSource{KitInMigrations, KitExtension, KitExternal}
	holders       = []Holder{HolderHuman, HolderAgent, HolderAny}
	reaches       = []Reach{ReachScope, ReachOwn, ReachAssigned}
	effects       = []Effect{Allow, Deny}
	verbs         = []string{"view", "edit", "approve", "delegate", "escalate", "insert", "update", "delete"}
	grantScopes   = []string{"collection", "department", "specialty", "domain", "company", "platform"}
	risks         = []string{"low", "medium", "high", "critical"}
	serviceRights = []string{"create", "read", "update", "delete"}
	kitViews      = []string{"requests", "votes", "ownership", "log"}

	classes = []string{
		defaultClass, "workflow", "task", "input_template", "output_template", "config", "technical", governanceClass,
	}
	classAliases = map[string]string{"mow": "workflow", "mot": "task", "moit": "input_template", "mout": "output_template"}
	classNames   = slices.Concat(classes, slices.Sorted(maps.Keys(classAliases)))
)

// What the kit installs whatever the charter says.
var (
	kitRules = []string{"low", "medium", "high", "cross_sign", "sovereign", "amendment"}
	kitSeats = map[string]Holder{"president": HolderHuman, "sovereign": HolderHuman, "ai_council": HolderAgent}
)

// RuledActions are the kit's own action types whose rule a charter may set.
var RuledActions = []string{
	"amend_law", "assign_axis_owner", "assign_governance_owner", "change_agency", "change_axis", "delegate_authority", "enact_nrm",
	"grant_governance_exception", "maintenance_review", "register_object", "retire_object",
}

// Classes lists the class codes.
func Classes() []string { return slices.Clone(classes) }

// IsKitScope reports whether the kit has that kind of scope whatever the charter says.
func IsKitScope(kind string) bool { return slices.Contains(grantScopes, kind) }

// ParseClass returns the class that a code or an alias such as MOW stands for, in any letter case.
func ParseClass(text string) (string, bool) {
	text = foldCase(text)
	if class, ok := classAliases[text]; ok {
		return class, true
	}
	return text, slices.Contains(classes, text)
}
