package directus

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/directus/api"
	"github.com/pgcharter/pgcharter/internal/directus/permit"
)

// maxNameLength is the width of the name columns of directus_roles and directus_policies.
const maxNameLength = 100

func policyName(role string, profile charter.DirectusProfile) string {
	return cmp.Or(profile.Policy, role+"-policy")
}

// addProfile gives a service or an observer its role, its policy and the binding between them.
func (d *deriver) addProfile(name string, at diag.Pos, profile charter.DirectusProfile, rows []api.Permission) {
	role := api.Role{ID: profileRoleID(name), Name: cmp.Or(profile.Role, name), Description: description}
	policy := api.Policy{ID: profilePolicyID(name), Name: policyName(name, profile), AppAccess: profile.AppAccess}

	const fix = "give it another under directus"
	switch {
	case max(utf8.RuneCountInString(role.Name), utf8.RuneCountInString(policy.Name)) > maxNameLength:
		d.problems.Add(at, fmt.Sprintf("a Directus name of %s has more than %d characters", name, maxNameLength), fix)
	case slices.ContainsFunc(d.roles, func(r api.Role) bool { return strings.EqualFold(r.Name, role.Name) }):
		d.problems.Add(at, fmt.Sprintf("%s would share the Directus role name %q", name, role.Name), fix)
	case slices.ContainsFunc(d.policies, func(p api.Policy) bool { return strings.EqualFold(p.Name, policy.Name) }):
		d.problems.Add(at, fmt.Sprintf("%s would share the Directus policy name %q", name, policy.Name), fix)
	}

	d.roles = append(d.roles, role)
	d.addPolicy(policy, rows)
	d.bind(api.Binding{Policy: policy.ID, Role: role.ID})
}

func (d *deriver) addService(service charter.Service) {
	var rows []api.Permission
	for _, table := range service.Tables {
		if !d.serves(table.Name) {
			continue
		}
		allowed := map[string]bool{api.Create: table.Create, api.Read: table.Read, api.Update: table.Update, api.Delete: table.Delete}
		for _, action := range []string{api.Create, api.Read, api.Update, api.Delete} {
			if allowed[action] {
				rows = append(rows, api.Permission{Collection: table.Name.Name, Action: action, Fields: []string{"*"}})
			}
		}
	}
	d.addProfile(service.Role, service.Pos, service.Directus, rows)
}

// addObserver redacts with a field list on the base table, because a view cannot be a collection.
func (d *deriver) addObserver(observer charter.Observer) {
	var rows []api.Permission
	leaveOut := func(what string) { d.report.leaveOut(what, policyName(observer.Role, observer.Directus)) }
	for _, table := range observer.Tables {
		name, key, visible := table.String(), d.db.primaryKeys[table.Name], charter.Texts(table.Visible)
		fields := slices.DeleteFunc(slices.Clone(visible), func(column string) bool { return !permit.IsListable(column) })
		switch {
		case d.db.catalog.Table(table.Name) == nil:
			d.problems.Add(table.Pos, "this database has no table "+name, migrateFirst)
		case !d.serves(table.Name):
		case table.Where.Text != "":
			leaveOut(name + ": no read, because a Directus filter cannot hold the SQL of its where")
		case !slices.Contains(fields, key):
			leaveOut(name + ": no read, because Directus would give away the hidden primary key " + key)
		default:
			if len(fields) < len(visible) {
				leaveOut(name + ": no field whose name holds a comma, a dot or a star, because a field list would misread it")
			}
			rows = append(rows, api.Permission{Collection: table.Name.Name, Action: api.Read, Fields: fields})
		}
	}
	if len(observer.Kit) > 0 {
		leaveOut("the kit's observer views: not served, because a view cannot be a collection")
	}
	d.addProfile(observer.Role, observer.Pos, observer.Directus, rows)
}
