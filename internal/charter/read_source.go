package charter

import (
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// attributeNames are what can takes beside scopes, so no scope can have one of them.
var attributeNames = []string{"collection", "owner", "assignee", "state", "row", "rows"}

// declareScopes learns the scopes' names, which tables and roles refer to. Their members have to wait for the roles.
func (r *reader) declareScopes(v value) []entry[string] {
	return slices.DeleteFunc(entries(r, v, r.code), func(e entry[string]) bool {
		if slices.Contains(attributeNames, e.name) {
			r.problems.Add(e.key.at, "a scope cannot be named "+e.name+", which already has a meaning", "choose another name")
			return true
		}
		if e.name != Platform {
			r.scopeKinds[e.name] = true
		}
		return false
	})
}

// scopeKind is a kind of scope that a row can lie in, or empty.
func (r *reader) scopeKind(v value) string {
	written := r.word(v).Text
	switch kind := foldCase(written); {
	case written == "" || r.scopeKinds[kind]:
		return kind
	case IsKitScope(kind):
		r.problems.Add(v.at, "a grant on "+kind+" holds whole tables, so no column leads to it", "remove this entry, or name another scope")
	default:
		r.problems.Add(v.at, "unknown scope "+quote(written), r.suggest(written, maps.Keys(r.scopeKinds), "add it under scopes"))
	}
	return ""
}

func (r *reader) scopeEntries(declared []entry[string]) []ScopeKind {
	var kinds []ScopeKind
	for _, e := range declared {
		kind, f := ScopeKind{Name: e.name, Pos: e.key.at}, r.fields(e.body, scopeKindKeys)
		for _, item := range r.list(f["members"]) {
			if members, ok := r.members(kind.Name, item); ok {
				kind.Members = append(kind.Members, members)
			}
		}
		for _, item := range r.list(f["within"]) {
			if within, ok := r.within(kind.Name, item); ok {
				kind.Within = append(kind.Within, within)
			}
		}
		kinds = append(kinds, kind)
	}
	slices.SortFunc(kinds, func(a, b ScopeKind) int { return strings.Compare(a.Name, b.Name) })
	return kinds
}

func (r *reader) sourceTable(f fields) Ref {
	return Ref{Name: r.applicationTable(f.required("table")), Pos: f["table"].at}
}

func (r *reader) members(kind string, v value) (Members, bool) {
	problemsBefore := len(r.problems)
	f := r.fields(v, membersKeys)
	r.require(v, f, "table", "principal", "role")
	if kind != Platform {
		r.require(v, f, "ref")
	} else if !f["ref"].isAbsent() {
		r.problems.Add(f["ref"].at, "platform holds everything, so its members take no ref", "remove ref")
	}
	m := Members{
		Table: r.sourceTable(f), Principal: r.ident(f.required("principal")), Ref: r.ident(f.required("ref")),
		Where: r.condition(f["where"]), Expires: r.ident(f["expires"]),
	}

	if role := f.required("role"); role.isMapping() {
		constant := r.fields(role, constantKeys)
		r.require(role, constant, "value")
		m.Role = r.givenRole(constant.required("value"), "a row of a table")
		if !f["roles"].isAbsent() {
			r.problems.Add(f["roles"].at, "roles translates a column, and role names none", "remove roles, or name the column under role")
		}
	} else {
		m.RoleColumn = r.ident(role)
	}
	if !f["roles"].isAbsent() {
		if listed := f["roles"]; listed.isEmpty() || listed.node.Kind != yaml.ScalarNode && len(listed.node.Content) == 0 {
			r.problems.Add(listed.at, "roles lists no value, so no row would give a role", "write roles: {stored value: role}, or remove it")
		}
		m.Roles = map[string]string{}
		for _, e := range entries(r, f["roles"], func(key value) string { return r.word(key).Text }) {
			m.Roles[e.name] = r.givenRole(e.body, "a row of a table")
		}
	}
	return m, len(r.problems) == problemsBefore
}

func (r *reader) within(kind string, v value) (Within, bool) {
	problemsBefore := len(r.problems)
	if kind == Platform {
		r.problems.Add(v.at, "platform holds everything, so it lies within nothing", "remove within")
	}
	f := r.fields(v, withinKeys)
	r.require(v, f, "scope", "table", "ref", "via")
	w := Within{Scope: r.scopeKind(f.required("scope")), Table: r.sourceTable(f), Ref: r.ident(f.required("ref")), Via: r.ident(f.required("via"))}
	return w, len(r.problems) == problemsBefore
}

// givenRole is the code of a role that something other than an administrator gives, or empty.
func (r *reader) givenRole(v value, giver string) string {
	role := r.roleRef(v)
	switch {
	case role == nil:
		return ""
	case role.IsSeat:
		r.problems.Add(v.at, role.Code+" is a seat, which "+giver+" cannot give", "name another role, and grant seats with charter.grant_role")
		return ""
	}
	return role.Code
}

func (r *reader) principals(v value) Principals {
	f := r.fields(v, principalsKeys)
	if slices.ContainsFunc([]string{"table", "id", "name", "email", "human", "active", "role"}, func(key string) bool { return !f[key].isAbsent() }) {
		r.require(v, f, "table", "id")
	}
	p := Principals{
		Table: r.sourceTable(f), ID: r.ident(f.required("id")), Human: r.condition(f["human"]), Active: r.condition(f["active"]),
		Name: r.ident(f["name"]), Email: r.ident(f["email"]), Role: r.givenRole(f["role"], "principals"), Anonymous: r.givenRole(f["anonymous"], "principals"),
	}
	if p.Table.IsZero() || p.ID.Text == "" {
		p = Principals{Anonymous: p.Anonymous}
	}
	if p.Anonymous != "" {
		r.checkAnonymous(r.roleByName[p.Anonymous], f["anonymous"])
	}
	return p
}

// checkAnonymous refuses whatever needs a principal to answer for it, or to be compared with.
func (r *reader) checkAnonymous(role *roleEntry, v value) {
	const fix = "give that to another role, such as the one under principals.role"
	subject := "every session holds " + role.Code + ", also one with no principal, so "
	if len(role.MayGrant)+len(role.MayDelegate) > 0 {
		r.problems.Add(v.at, subject+"it cannot grant or delegate", fix)
	}
	if role.Holder != HolderAny {
		r.problems.Add(v.at, subject+"it cannot be for one kind of holder", "remove holder from "+role.Code)
	}
	for _, p := range role.Permissions {
		at := p.Pos
		if at.Line == 0 {
			at = v.at // the preset's
		}
		switch {
		case p.Effect == Deny:
			r.problems.Add(at, subject+"its deny would stop everyone", "remove the deny, and give no role that verb")
		case p.Verb == "approve", p.Verb == "delegate":
			r.problems.Add(at, subject+"it cannot "+p.Verb, fix)
		case p.Reach != ReachScope:
			r.problems.Add(at, subject+"it has no "+string(p.Reach)+" rows", fix)
		}
	}
}
