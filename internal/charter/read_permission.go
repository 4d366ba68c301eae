package charter

import (
	"cmp"
	"slices"
	"strings"
)

// permissions adds the file's permissions to those that the role has from the preset.
func (r *reader) permissions(role *roleEntry) []Permission {
	var all []Permission
	for _, p := range role.Permissions {
		if isBeyondHolder(role, p) {
			r.problems.Add(role.written["holder"].at, "the preset lets "+role.Code+" "+p.Verb+", which an agent never may",
				"remove holder, and give agents a role of their own")
			continue
		}
		all = append(all, p)
	}
	for _, item := range r.list(role.written["permissions"]) {
		item.label = "a permission"
		all = append(all, r.permission(role, item)...)
	}
	// Of two that differ only in their law, the one that cites a law stays.
	slices.SortStableFunc(all, func(a, b Permission) int {
		return cmp.Or(comparePermissions(a, b), strings.Compare(b.Law, a.Law))
	})
	return slices.CompactFunc(all, func(a, b Permission) bool { return comparePermissions(a, b) == 0 })
}

// permission multiplies out one item's verbs and resources.
func (r *reader) permission(role *roleEntry, v value) []Permission {
	problemsBefore := len(r.problems)
	f := r.fields(v, permissionKeys)
	r.require(v, f, "verb", "resource")
	p := Permission{
		Reach:     cmp.Or(keyword(r, f["reach"], reaches), ReachScope),
		DraftOnly: r.flag(f["draft_only"], false),
		Effect:    cmp.Or(keyword(r, f["effect"], effects), Allow),
		Law:       r.prose(f["law"]),
	}
	if p.Effect == Deny {
		r.checkDenyIsWhole(p, f)
		p.Reach, p.DraftOnly = ReachScope, false
	}
	// Without an option that could not be read, the permission would be wider than what was meant.
	optionsAreSound := len(r.problems) == problemsBefore
	var allowedVerbs []string
	for _, verb := range r.keywords(f["verb"], verbs) {
		switch p.Verb = verb.Text; {
		case isBeyondHolder(role, p):
			r.problems.Add(verb.Pos, role.Code+" is held by agents, and an agent never may "+p.Verb,
				"remove the verb, or change the role's holder")
		case p.Effect == Deny && p.Verb == "escalate":
			r.problems.Add(verb.Pos, "escalate cannot be denied: every active principal may escalate", "remove the verb")
		default:
			allowedVerbs = append(allowedVerbs, p.Verb)
		}
	}
	var expanded []Permission
	for _, item := range r.list(f["resource"]) {
		target := r.resource(item)
		if target.Text == "" || !r.fitsTable(p, target) {
			continue
		}
		p.Resource, p.Pos = target.Text, target.Pos
		for _, p.Verb = range allowedVerbs {
			if optionsAreSound && !r.liftsPresetDeny(role, p, target) {
				expanded = append(expanded, p)
			}
		}
	}
	return expanded
}

func isBeyondHolder(role *roleEntry, p Permission) bool {
	return role.Holder == HolderAgent && p.Effect == Allow && (p.Verb == "approve" || p.Verb == "delegate")
}

func (r *reader) checkDenyIsWhole(p Permission, f fields) {
	const cause = "a deny holds for the whole resource, so it takes no "
	if p.Reach != ReachScope {
		r.problems.Add(f["reach"].at, cause+"reach", "remove reach, or narrow the allows instead")
	}
	if p.DraftOnly {
		r.problems.Add(f["draft_only"].at, cause+"draft_only", "remove draft_only, or narrow the allows instead")
	}
}

// fitsTable refuses a permission that could match no row of the table that it names.
func (r *reader) fitsTable(p Permission, target resource) bool {
	if target.table == nil {
		return true
	}
	fits := true
	needs := func(option, key string) {
		if target.table.written[key].isEmpty() {
			r.problems.Add(target.Pos, option+" matches no row of "+show(target.table.Name)+", which has no "+key,
				"add "+key+" to the table, or remove "+option)
			fits = false
		}
	}
	if p.Reach == ReachOwn {
		needs("reach: own", "owner")
	}
	if p.Reach == ReachAssigned {
		needs("reach: assigned", "assignee")
	}
	if p.DraftOnly {
		needs("draft_only", "lifecycle")
	}
	return fits
}

// liftsPresetDeny reports an allow that can only be meant to undo one of the preset's denies.
func (r *reader) liftsPresetDeny(role *roleEntry, p Permission, target resource) bool {
	for _, deny := range role.Permissions {
		covers := deny.Resource == AnyResource || deny.Resource == target.class()
		if p.Effect == Allow && deny.Effect == Deny && deny.Verb == p.Verb && covers {
			r.problems.Add(p.Pos, "the preset denies "+role.Code+" "+p.Verb+" on "+deny.Resource+", and a charter cannot drop that deny",
				"remove this allow, or define a role of your own")
			return true
		}
	}
	return false
}

// comparePermissions orders by what a permission means, leaving out its place and its law.
func comparePermissions(a, b Permission) int {
	order := cmp.Or(strings.Compare(a.Resource, b.Resource), strings.Compare(a.Verb, b.Verb),
		cmp.Compare(a.Effect, b.Effect), cmp.Compare(a.Reach, b.Reach))
	switch {
	case order != 0 || a.DraftOnly == b.DraftOnly:
		return order
	case a.DraftOnly:
		return 1
	}
	return -1
}
