package charter

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// roleEntry is a role with what the file says of it.
type roleEntry struct {
	Role
	written fields
	listed  bool // false for a seat of the kit that neither the preset nor the file has an entry for
}

// roles lays the file's entries over the preset's.
func (r *reader) roles(v value, preset []Role) []Role {
	for code, holder := range kitSeats {
		r.roleByName[code] = &roleEntry{Role: Role{Code: code, Holder: holder, IsSeat: true, UsualScope: "platform"}}
	}
	presetAliases := map[string]string{}
	for _, role := range preset {
		r.roleByName[role.Code] = &roleEntry{Role: role, listed: true}
		if role.Alias != "" {
			presetAliases[role.Alias] = role.Code
		}
	}
	for _, e := range entries(r, v, func(key value) string {
		code := r.code(key)
		return cmp.Or(presetAliases[code], code)
	}) {
		role := cmp.Or(r.roleByName[e.name], &roleEntry{Role: Role{Code: e.name}})
		role.Pos, role.written, role.listed = e.key.at, r.fields(e.body, roleKeys), true
		r.roleByName[e.name] = role
		r.roleAttributes(role)
	}
	all := slices.SortedFunc(maps.Values(r.roleByName), func(a, b *roleEntry) int { return strings.Compare(a.Code, b.Code) })
	r.declareAliases(all)

	var roles []Role
	for _, role := range all {
		if role.listed {
			r.roleLinks(role)
			role.Requestable = r.requestable(role)
			role.Permissions = r.permissions(role)
			roles = append(roles, role.Role)
		}
	}
	return roles
}

func (r *reader) roleAttributes(role *roleEntry) {
	f := role.written
	role.Alias = cmp.Or(r.code(f["alias"]), role.Alias)
	role.UsualScope = cmp.Or(keyword(r, f["usual_scope"], r.grantScopes()), role.UsualScope)
	role.Law = cmp.Or(r.prose(f["law"]), role.Law)
	role.IsSeat = r.flag(f["seat"], role.IsSeat)
	byDefault := HolderAny
	if role.IsSeat {
		byDefault = HolderHuman
	}
	role.Holder = cmp.Or(keyword(r, f["holder"], holders), role.Holder, byDefault)

	holder, inKit := kitSeats[role.Code]
	if !inKit {
		return
	}
	if !role.IsSeat {
		r.problems.Add(f["seat"].at, role.Code+" is always a seat: the built-in quorum rules name it", "remove seat")
	}
	if role.Holder != holder {
		r.problems.Add(f["holder"].at, role.Code+" always has holder "+string(holder)+": the built-in quorum rules rely on it",
			"remove holder")
	}
	role.IsSeat, role.Holder = true, holder
}

func (r *reader) declareAliases(roles []*roleEntry) {
	for _, role := range roles {
		other := r.roleByName[role.Alias]
		switch {
		case role.Alias == "":
		case other == nil:
			r.roleByName[role.Alias] = role
		default:
			at := cmp.Or(role.written["alias"].at, other.written["alias"].at, other.Pos)
			r.problems.Add(at, role.Alias+" would name both "+role.Code+" and "+other.Code, "choose another alias")
			role.Alias = ""
		}
	}
}

// roleLinks reads the keys that name other roles. Left empty, they clear what the preset says.
func (r *reader) roleLinks(role *roleEntry) {
	if v := role.written["escalates_to"]; !v.isAbsent() {
		role.EscalatesTo = ""
		if next := r.roleRef(role.written.required("escalates_to")); next != nil {
			role.EscalatesTo = next.Code
		}
	}
	var delegated []string
	add := func(target *roleEntry, at diag.Pos) {
		if target.IsSeat {
			r.problems.Add(at, role.Code+" may not delegate "+target.Code+": a seat cannot be delegated",
				"take it out of may_delegate of "+role.Code)
			return
		}
		delegated = append(delegated, target.Code)
	}
	if role.written["may_delegate"].isAbsent() {
		for _, code := range role.MayDelegate {
			add(r.roleByName[code], r.roleByName[code].written["seat"].at)
		}
	}
	for _, item := range r.list(role.written["may_delegate"]) {
		if target := r.roleRef(item); target != nil {
			add(target, item.at)
		}
	}
	slices.Sort(delegated)
	role.MayDelegate = slices.Compact(delegated)

	granted := r.words(role.written["may_grant"], func(v value) Word { return Word{Text: r.givenRole(v, "may_grant")} })
	if len(granted) > 0 && role.Holder == HolderAgent {
		r.problems.Add(role.written["may_grant"].at, role.Code+" is held by agents, and an agent never gives a role",
			"remove may_grant, or change the role's holder")
	} else if len(granted) > 0 {
		role.MayGrant = Texts(sortedWords(granted))
	}
}

// grantScopes are the kit's kinds of scope, and then the charter's.
func (r *reader) grantScopes() []string {
	return append(slices.Clone(grantScopes), slices.DeleteFunc(slices.Sorted(maps.Keys(r.scopeKinds)), IsKitScope)...)
}

// roleRef finds a role by its code or alias, or returns nil.
func (r *reader) roleRef(v value) *roleEntry {
	written := r.word(v).Text
	role := r.roleByName[foldCase(written)]
	if role == nil && written != "" {
		r.problems.Add(v.at, "unknown role "+quote(written), r.suggest(written, maps.Keys(r.roleByName), "add it under roles"))
	}
	return role
}
