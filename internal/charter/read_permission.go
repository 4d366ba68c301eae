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
		Where:     r.condition(f["where"]),
		Check:     r.condition(f["check"]),
		Columns:   sortedWords(r.words(f["columns"], r.ident)),
	}
	if !f["columns"].isAbsent() {
		r.require(v, f, "columns")
	}
	if p.Effect == Deny {
		r.checkDenyIsWhole(p, f)
		p.Reach, p.DraftOnly = ReachScope, false
	}
	// Without an option that could not be read, the permission would be wider than what was meant.
	optionsAreSound := len(r.problems) == problemsBefore
	var allowedVerbs []string
	named := r.keywords(f["verb"], verbs)
	optionsAreSound = r.suitsVerbs(f, Texts(named)) && optionsAreSound
	for _, verb := range named {
		switch p.Verb = verb.Text; {
		case isBeyondHolder(role, p):
			r.problems.Add(verb.Pos, role.Code+" is held by agents, and an agent never may "+p.Verb,
				"remove the verb, or change the role's holder")
		case p.Effect == Deny && p.Verb == "escalate":
			r.problems.Add(verb.Pos, "escalate cannot be denied: every active principal may escalate", "remove the verb")
		case p.Verb == "edit" && p.Columns != nil: // whoever may set only some columns is no editor, and does not delete
			allowedVerbs = append(allowedVerbs, "insert", "update")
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
				expanded = append(expanded, p.withoutIdleTerms())
			}
		}
	}
	return expanded
}

func setsValues(verb string) bool { return verb == "edit" || verb == "insert" || verb == "update" }

// suitsVerbs refuses check and columns where they would limit less than they seem to.
func (r *reader) suitsVerbs(f fields, named []string) bool {
	switch {
	case !f["columns"].isAbsent() && slices.Contains(named, "view"):
		r.problems.Add(f["columns"].at, "columns limits what is written, and view shows the whole row",
			"give view a permission of its own; to hide a column, list it in the table's columns.hidden")
	case len(named) == 0 || slices.ContainsFunc(named, setsValues):
		return true
	case !f["columns"].isAbsent():
		r.problems.Add(f["columns"].at, "columns limits an insert or an update, and this permission has neither", "remove columns")
	case !f["check"].isAbsent():
		r.problems.Add(f["check"].at, "check is about the new row of an insert or an update, and this permission has neither", "write where")
	default:
		return true
	}
	return false
}

func (p Permission) withoutIdleTerms() Permission {
	if !setsValues(p.Verb) {
		p.Check, p.Columns = Word{}, nil
	}
	return p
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
	for _, key := range []string{"where", "check", "columns"} {
		if !f[key].isAbsent() {
			r.problems.Add(f[key].at, cause+key, "remove "+key+", or narrow the allows instead")
		}
	}
}

// fitsTable refuses a permission that could match no row of the table that it names.
func (r *reader) fitsTable(p Permission, target resource) bool {
	if target.table == nil {
		return true
	}
	fits := true
	needs := func(table *tableEntry, option, key string) {
		if table.written[key].isEmpty() {
			r.problems.Add(target.Pos, option+" matches no row of "+show(table.Name)+", which has no "+key,
				"add "+key+" to the table, or remove "+option)
			fits = false
		}
	}
	if p.Reach == ReachOwn {
		needs(target.table, "reach: own", "owner")
	}
	if p.Reach == ReachAssigned {
		needs(target.table, "reach: assigned", "assignee")
	}
	if p.DraftOnly {
		needs(cmp.Or(target.table.topmost, target.table), "draft_only", "lifecycle")
	}
	return fits
}

// liftsPresetDeny reports an allow that can only be meant to undo one of the preset's denies.
func (r *reader) liftsPresetDeny(role *roleEntry, p Permission, target resource) bool {
	for _, deny := range role.Permissions {
		covers := deny.Resource == AnyResource || deny.Resource == target.class()
		if p.Effect == Allow && deny.Effect == Deny && (deny.Verb == p.Verb || deny.Verb == "edit" && setsValues(p.Verb)) && covers {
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
		cmp.Compare(a.Effect, b.Effect), cmp.Compare(a.Reach, b.Reach), strings.Compare(a.Where.Text, b.Where.Text),
		strings.Compare(a.Check.Text, b.Check.Text), slices.Compare(Texts(a.Columns), Texts(b.Columns)))
	switch {
	case order != 0 || a.DraftOnly == b.DraftOnly:
		return order
	case a.DraftOnly:
		return 1
	}
	return -1
}
