package directus

import (
	"cmp"
	"context"
	"slices"

	"github.com/pgcharter/pgcharter/internal/directus/api"
)

// present is what Directus has now, whoever made it.
type present struct {
	roles       map[string]api.Role
	policies    map[string]api.Policy
	users       map[string]api.User // those of principals and of tokens, and those in our roles
	bindings    []api.Binding
	permissions []api.Permission
	collections []api.Collection
	relations   []api.Relation
}

func readPresent(ctx context.Context, client *api.Client, linkedUsers []string) (*present, error) {
	roles, err := client.Roles(ctx)
	if err != nil {
		return nil, err
	}
	policies, err := client.Policies(ctx)
	if err != nil {
		return nil, err
	}
	p := &present{
		roles:    index(roles, func(r api.Role) string { return r.ID }),
		policies: index(policies, func(p api.Policy) string { return p.ID }),
	}

	ourRoles := slices.DeleteFunc(sortedKeys(p.roles), func(id string) bool { return !isOurs(id) })
	known, err := client.Users(ctx, slices.Concat(linkedUsers, ourRoles))
	if err != nil {
		return nil, err
	}
	members, err := client.Members(ctx, ourRoles)
	if err != nil {
		return nil, err
	}
	p.users = index(slices.Concat(known, members), func(u api.User) string { return u.ID })

	if p.bindings, err = client.Bindings(ctx); err != nil {
		return nil, err
	}
	if p.permissions, err = client.Permissions(ctx); err != nil {
		return nil, err
	}
	if p.collections, err = client.Collections(ctx); err != nil {
		return nil, err
	}
	p.relations, err = client.Relations(ctx)
	return p, err
}

func (p *present) userName(id string) string { return cmp.Or(p.users[id].Email, p.users[id].Name, id) }

// lineage lists a role and its ancestors, whose policies it inherits.
func (p *present) lineage(role string) []string {
	var roles []string
	for next := &role; next != nil && *next != "" && !slices.Contains(roles, *next); next = p.roles[*next].Parent {
		roles = append(roles, *next)
	}
	return roles
}
