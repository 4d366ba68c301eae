package api

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

const (
	supportedMajor = 11
	oldestMinor    = 5
	idsPerQuery    = 50 // keeps a URL within any proxy's limit
)

// ErrUnsupported is a Directus of another version.
var ErrUnsupported = errors.New("pgcharter works with Directus 11.5 and later 11.x")

// Check returns the server's version, and refuses another version or a token that would see only part of what is there.
func (c *Client) Check(ctx context.Context) (version string, err error) {
	info, err := get[struct {
		Version string `json:"version"`
	}](ctx, c, nil, "server", "info")
	if err != nil {
		return "", err
	}
	version = c.Redact(info.Version)
	if err := checkVersion(version); err != nil {
		return "", err
	}

	access, err := get[Policy](ctx, c, nil, "policies", "me", "globals")
	if err == nil && !access.AdminAccess {
		err = errors.New("DIRECTUS_TOKEN is not an administrator's; use the static token of a user with admin access")
	}
	return version, err
}

func checkVersion(version string) error {
	var major, minor int
	_, err := fmt.Sscanf(version, "%d.%d", &major, &minor)
	switch {
	case err != nil:
		return fmt.Errorf("%w, and this server reports no version that can be read (%.40q)", ErrUnsupported, version)
	case major < supportedMajor:
		return fmt.Errorf("%w, and this is %.40s, which has no policies; upgrade it", ErrUnsupported, version)
	case major > supportedMajor:
		return fmt.Errorf("%w, and this is %.40s, which can refuse field lists and filters for want of a licence", ErrUnsupported, version)
	case minor < oldestMinor:
		return fmt.Errorf("%w, and this is %.40s, which lacks the security fixes of 11.5; upgrade it", ErrUnsupported, version)
	}
	return nil
}

// list reads until an empty page, since QUERY_LIMIT_MAX can shorten any page without a word.
func list[T any](ctx context.Context, c *Client, path string, query url.Values) ([]T, error) {
	query.Set("limit", "-1")
	query.Set("sort", "id")
	var all []T
	for {
		query.Set("offset", strconv.Itoa(len(all)))
		page, err := get[[]T](ctx, c, query, path)
		if err != nil || len(page) == 0 {
			return all, err
		}
		all = append(all, page...)
	}
}

// Roles lists every role.
func (c *Client) Roles(ctx context.Context) ([]Role, error) {
	return list[Role](ctx, c, "roles", url.Values{"fields": {"id,name,parent"}})
}

// Policies lists every policy.
func (c *Client) Policies(ctx context.Context) ([]Policy, error) {
	return list[Policy](ctx, c, "policies", url.Values{"fields": {"id,name,admin_access,app_access"}})
}

// Bindings lists every binding.
func (c *Client) Bindings(ctx context.Context) ([]Binding, error) {
	return list[Binding](ctx, c, "access", url.Values{"fields": {"id,policy,role,user"}})
}

// Permissions lists every stored permission, oldest first. This endpoint ignores limit and adds rows
// of its own that have no id, so it is paged by id.
func (c *Client) Permissions(ctx context.Context) ([]Permission, error) {
	var all []Permission
	for last := 0; ; last = all[len(all)-1].ID {
		page, err := get[[]Permission](ctx, c, url.Values{
			"limit": {"-1"}, "sort": {"id"}, "filter[policy][_nnull]": {"true"}, "filter[id][_gt]": {strconv.Itoa(last)},
		}, "permissions")
		page = slices.DeleteFunc(page, func(p Permission) bool { return p.ID <= last })
		if err != nil || len(page) == 0 {
			return all, err
		}
		all = append(all, page...)
	}
}

// Users lists the users that have one of these ids.
func (c *Client) Users(ctx context.Context, ids []string) ([]User, error) {
	return c.usersWhere(ctx, "id", ids)
}

// Members lists the users that have one of these roles.
func (c *Client) Members(ctx context.Context, roles []string) ([]User, error) {
	return c.usersWhere(ctx, "role", roles)
}

func (c *Client) usersWhere(ctx context.Context, field string, ids []string) ([]User, error) {
	var all []User
	for some := range slices.Chunk(ids, idsPerQuery) {
		users, err := list[User](ctx, c, "users", url.Values{
			"fields": {"id,first_name,email,role"}, "filter[" + field + "][_in]": {strings.Join(some, ",")},
		})
		if err != nil {
			return nil, err
		}
		all = append(all, users...)
	}
	return all, nil
}

// Collections lists every collection, registered or not.
func (c *Client) Collections(ctx context.Context) ([]Collection, error) {
	return get[[]Collection](ctx, c, nil, "collections")
}

// Relations lists every relation.
func (c *Client) Relations(ctx context.Context) ([]Relation, error) {
	return get[[]Relation](ctx, c, nil, "relations")
}
