package directus

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/directus/api"
)

// edits are the writes for one kind of object.
type edits[T api.Object] struct{ add, replace, remove []T }

// diff is what stands between Directus and the charter.
type diff struct {
	want *wanted
	have *present

	register    []string
	roles       edits[api.Role]
	policies    edits[api.Policy]
	permissions edits[api.Permission]
	bindings    edits[api.Binding]
	users       edits[api.User]
	links       map[string]string // role code to policy id; "" for none

	names  map[string]string // of roles and policies, by id
	report Report
}

func newDiff(want *wanted, have *present, db *database) *diff {
	d := &diff{want: want, have: have, links: map[string]string{}, names: map[string]string{}, report: newReport()}
	d.report.LeftOut = append(d.report.LeftOut, want.report.LeftOut...)
	d.report.Notes = append(d.report.Notes, want.report.Notes...)
	for id, role := range have.roles {
		d.names[id] = role.Name
	}
	for id, policy := range have.policies {
		d.names[id] = policy.Name
	}

	d.compareCollections()
	d.compareRoles()
	d.comparePolicies()
	d.comparePermissions()
	d.compareBindings()
	for _, role := range db.roles {
		if recorded, id := role.DirectusPolicyID.String(), want.rolePolicy[role.RoleCode]; recorded != id {
			d.links[role.RoleCode] = id
			d.change(Differs, "link", "role "+role.RoleCode, fmt.Sprintf("directus_policy_id is %s, not %s", cmp.Or(recorded, "null"), cmp.Or(id, "null")))
		}
	}
	return d
}

func (d *diff) change(state State, kind, subject, detail string) {
	d.report.Changes = append(d.report.Changes, Change{State: state, Kind: kind, Subject: subject, Detail: detail})
}

func (d *diff) compareCollections() {
	for _, collection := range d.have.collections {
		if collection.Meta == nil && slices.Contains(d.want.collections, collection.Name) {
			d.register = append(d.register, collection.Name)
			d.change(Missing, "collection", collection.Name, "")
		}
	}
}

func (d *diff) compareRoles() {
	foreign := d.foreignNames(sortedKeys(d.have.roles))
	for _, role := range d.want.roles {
		found, exists := d.have.roles[role.ID]
		d.names[role.ID] = role.Name
		d.checkName("role", role.Name, foreign, exists && found.Name == role.Name)
		switch {
		case !exists:
			d.roles.add = append(d.roles.add, role)
			d.change(Missing, "role", role.Name, "")
		case found.Parent != nil:
			d.roles.replace = append(d.roles.replace, role)
			d.change(Differs, "role", role.Name, fmt.Sprintf("it inherits from role %q", d.names[*found.Parent]))
		case found.Name != role.Name:
			d.roles.replace = append(d.roles.replace, role)
			d.change(Differs, "role", role.Name, fmt.Sprintf("it is named %q", found.Name))
		}

		if user, hasToken := d.have.users[role.ID]; hasToken && user.Role != role.ID {
			d.users.replace = append(d.users.replace, api.User{ID: user.ID, Name: user.Name, Role: role.ID})
			d.change(Differs, "user", d.have.userName(user.ID), "it has left role "+role.Name)
		}
	}

	wantedRoles := index(d.want.roles, func(r api.Role) string { return r.ID })
	for _, id := range sortedKeys(d.have.roles) {
		if _, isWanted := wantedRoles[id]; isOurs(id) && !isWanted {
			d.retire(d.have.roles[id])
		}
	}
}

// retire keeps a role that others' users or roles are in: deleting it would suspend or move them.
func (d *diff) retire(role api.Role) {
	var others []string
	for _, id := range sortedKeys(d.have.users) {
		if user := d.have.users[id]; id == role.ID {
			d.users.remove = append(d.users.remove, user)
			d.change(Extra, "user", d.have.userName(id), "with its token")
		} else if user.Role == role.ID && !isOurs(id) {
			others = append(others, "user "+d.have.userName(id))
		}
	}
	for _, id := range sortedKeys(d.have.roles) {
		if child := d.have.roles[id]; !isOurs(id) && child.Parent != nil && *child.Parent == role.ID {
			others = append(others, "role "+child.Name)
		}
	}

	if len(others) > 0 {
		d.report.Notes = append(d.report.Notes, fmt.Sprintf("role %q stays, with no policy, until these are moved out of it: %s", role.Name, Some(others)))
		return
	}
	d.roles.remove = append(d.roles.remove, role)
	d.change(Extra, "role", role.Name, "")
}

func (d *diff) comparePolicies() {
	foreign := d.foreignNames(sortedKeys(d.have.policies))
	for _, policy := range d.want.policies {
		found, exists := d.have.policies[policy.ID]
		d.names[policy.ID] = policy.Name
		d.checkName("policy", policy.Name, foreign, exists && found.Name == policy.Name)
		if !exists {
			d.policies.add = append(d.policies.add, policy)
			d.change(Missing, "policy", policy.Name, fmt.Sprintf("app_access %t", policy.AppAccess))
		} else if detail := policyDifference(found, policy); detail != "" {
			d.policies.replace = append(d.policies.replace, policy)
			d.change(Differs, "policy", policy.Name, detail)
		}
	}

	wantedPolicies := index(d.want.policies, func(p api.Policy) string { return p.ID })
	for _, id := range sortedKeys(d.have.policies) {
		if _, isWanted := wantedPolicies[id]; isOurs(id) && !isWanted {
			d.policies.remove = append(d.policies.remove, d.have.policies[id])
			d.change(Extra, "policy", d.names[id], "with its permissions")
		}
	}
}

func policyDifference(found, wanted api.Policy) string {
	var parts []string
	if found.AdminAccess {
		parts = append(parts, "admin_access is true")
	}
	if found.AppAccess != wanted.AppAccess {
		parts = append(parts, fmt.Sprintf("app_access is %t", found.AppAccess))
	}
	if found.Name != wanted.Name {
		parts = append(parts, fmt.Sprintf("it is named %q", found.Name))
	}
	return strings.Join(parts, "; ")
}

// foreignNames gives the id of each name, in lower case, that pgcharter did not give.
func (d *diff) foreignNames(ids []string) map[string]string {
	return index(slices.DeleteFunc(ids, isOurs), func(id string) string { return strings.ToLower(d.names[id]) })
}

// checkName lets a namesake that came later pass with a note, so that it cannot hold up a revocation.
func (d *diff) checkName(kind, name string, foreign map[string]string, isOursAlready bool) {
	id, taken := foreign[strings.ToLower(name)]
	text := fmt.Sprintf("Directus has a %s %q (%s) that pgcharter did not make", kind, d.names[id], id)
	switch {
	case taken && isOursAlready:
		d.report.Notes = append(d.report.Notes, text+", beside the one that it did")
	case taken:
		d.report.Conflicts = append(d.report.Conflicts, text+"; rename or delete it, or choose another name under directus in the charter")
	}
}

// compareBindings judges every binding that has our policy, our role or our id.
func (d *diff) compareBindings() {
	key := func(b api.Binding) string { return b.Policy + "/" + b.Role + "/" + b.User }
	wantedBindings, kept := index(d.want.bindings, key), map[string]bool{}
	for _, binding := range d.have.bindings {
		if !isOurBinding(binding) {
			continue
		}
		state := Extra
		switch _, isWanted := wantedBindings[key(binding)]; {
		case binding.IsPublic():
			state = Public
		case kept[key(binding)]:
			state = Duplicate
		case isWanted:
			kept[key(binding)] = true
			continue
		}
		d.bindings.remove = append(d.bindings.remove, binding)
		d.change(state, "binding", d.describe(binding), "")
	}

	for _, binding := range d.want.bindings {
		if !kept[key(binding)] {
			d.bindings.add = append(d.bindings.add, binding)
			d.change(Missing, "binding", d.describe(binding), "")
		}
	}
}

func isOurBinding(b api.Binding) bool { return isOurs(b.ID) || isOurs(b.Policy) || isOurs(b.Role) }

func (d *diff) describe(b api.Binding) string {
	var holders []string
	if b.Role != "" {
		holders = append(holders, "role "+d.names[b.Role])
	}
	if b.User != "" {
		holders = append(holders, "user "+d.have.userName(b.User))
	}
	return d.names[b.Policy] + " to " + cmp.Or(strings.Join(holders, " and "), "the public")
}
