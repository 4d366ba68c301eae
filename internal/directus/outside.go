package directus

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/directus/api"
)

// outside looks at what pgcharter does not own and never changes. Directus adds up all the policies
// that reach a user, so these can widen ours.
type outside struct {
	*Report
	have   *present
	opens  map[string][]string // by policy id, the charter's collections that it has rows for
	byRole map[string][]api.Binding
	byUser map[string][]api.Binding
	blamed map[string]bool // policies that a finding names
}

func (r *Report) checkOutside(want *wanted, have *present, db *database) {
	// Bindings that apply would remove are reported as changes.
	bindings := slices.Concat(slices.DeleteFunc(slices.Clone(have.bindings), isOurBinding), want.bindings)
	o := outside{
		Report: r, have: have, opens: map[string][]string{}, blamed: map[string]bool{},
		byRole: group(bindings, func(b api.Binding) string { return b.Role }),
		byUser: group(bindings, func(b api.Binding) string { return b.User }),
	}
	rows := slices.DeleteFunc(slices.Clone(have.permissions), func(p api.Permission) bool { return isOurs(p.Policy) })
	for _, row := range slices.Concat(rows, want.permissions) {
		if slices.Contains(want.collections, row.Collection) && !slices.Contains(o.opens[row.Policy], row.Collection) {
			o.opens[row.Policy] = append(o.opens[row.Policy], row.Collection)
		}
	}

	for _, binding := range bindings {
		if binding.IsPublic() {
			o.checkPolicy("the public", binding.Policy)
		}
	}
	principals := index(db.principals, func(p gen.CharterPrincipal) string { return p.DirectusUserID.String() })
	for _, id := range sortedKeys(have.users) {
		if principal, isLinked := principals[id]; isLinked {
			o.checkPrincipal(have.users[id], principal)
		} else {
			o.checkMember(have.users[id])
		}
	}

	var others []string
	for _, id := range sortedKeys(o.opens) {
		if !isOurs(id) && !o.blamed[id] {
			others = append(others, have.policies[id].Name)
		}
	}
	if len(others) > 0 {
		r.Notes = append(r.Notes, "these policies are not pgcharter's, and open the charter's tables to whoever has them: "+Some(others))
	}
}

func (o *outside) checkPolicy(who, id string) {
	switch policy := o.have.policies[id]; {
	case policy.AdminAccess && !isOurs(id):
		o.find(id, fmt.Sprintf("%s has admin access through policy %q", who, policy.Name))
	case len(o.opens[id]) > 0:
		o.find(id, fmt.Sprintf("%s reaches %s through policy %q, beyond the charter", who, Some(o.opens[id]), policy.Name))
	}
}

func (o *outside) find(policy, text string) {
	o.blamed[policy] = true
	o.Findings = append(o.Findings, text+"; take it away in Directus")
}

// checkMember is for a user in the role of a service or an observer.
func (o *outside) checkMember(user api.User) {
	for _, binding := range o.byUser[user.ID] {
		o.checkPolicy(fmt.Sprintf("user %s of role %q", o.have.userName(user.ID), o.have.roles[user.Role].Name), binding.Policy)
	}
}

func (o *outside) checkPrincipal(user api.User, principal gen.CharterPrincipal) {
	who := "principal " + principal.PrincipalID
	bindings := slices.DeleteFunc(slices.Clone(o.byUser[user.ID]), isOurBinding)
	for _, role := range o.have.lineage(user.Role) {
		bindings = append(bindings, o.byRole[role]...)
	}

	for _, binding := range bindings {
		policy := o.have.policies[binding.Policy]
		switch {
		case principal.IsHuman && policy.AdminAccess:
			o.Notes = append(o.Notes, who+" is a Directus administrator, whom no permission limits")
		case !principal.IsHuman && policy.AppAccess && !policy.AdminAccess:
			o.find(policy.ID, fmt.Sprintf("%s is an agent, and has app access through policy %q", who, policy.Name))
		default:
			o.checkPolicy(who, binding.Policy)
		}
	}
}

// checkLogin looks for the set-ups in which Postgres would not hold Directus to the charter, or would do so in silence.
func (r *Report) checkLogin(db *database) {
	if !slices.ContainsFunc(db.catalog.Tables, func(t *catalog.Table) bool { return t.Name.Name == "directus_policies" }) {
		r.Notes = append(r.Notes, "this database has none of Directus's own tables, so Directus may be serving another; check --db")
	}
	byLogin := group(db.login, func(s loginStanding) string { return s.Login })
	for _, login := range sortedKeys(byLogin) {
		var filtered, bypassed []string
		for _, standing := range byLogin[login] {
			if standing.IsFiltered {
				filtered = append(filtered, standing.Resource)
			}
			if standing.Bypasses {
				bypassed = append(bypassed, standing.Resource)
			}
		}
		if len(filtered) > 0 {
			r.Findings = append(r.Findings, fmt.Sprintf("row security filters what Directus's login %s writes to %s, so a change to no row would look like success; "+
				"take the login out of charter_user, and give it its rights through a service that may also read", login, Some(filtered)))
		}
		if len(bypassed) > 0 {
			r.Notes = append(r.Notes, fmt.Sprintf("Directus's login %s owns %s or bypasses row security, so whoever controls Directus can go around the charter; "+
				"give Directus a login that is only a member of a service", login, Some(bypassed)))
		}
	}
}
