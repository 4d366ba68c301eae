package api

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
)

// Directus refuses a body over 1 MB unless it is set up otherwise.
const (
	maxBatchItems = 100
	maxBatchBytes = 500 << 10
)

// Object is what can be written in batches. Each batch is one transaction.
type Object interface {
	Role | Policy | Binding | Permission | User
	endpoint() string
	key() json.RawMessage
}

func (Role) endpoint() string       { return "roles" }
func (Policy) endpoint() string     { return "policies" }
func (Binding) endpoint() string    { return "access" }
func (Permission) endpoint() string { return "permissions" }
func (User) endpoint() string       { return "users" }

func (r Role) key() json.RawMessage       { return Encode(r.ID) }
func (p Policy) key() json.RawMessage     { return Encode(p.ID) }
func (b Binding) key() json.RawMessage    { return Encode(b.ID) }
func (p Permission) key() json.RawMessage { return Encode(p.ID) }
func (u User) key() json.RawMessage       { return Encode(u.ID) }

// Encode is json.Marshal for values that always have an encoding.
func Encode[T any](value T) json.RawMessage {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return encoded
}

// Add creates objects. Directus accepts duplicates, so after ErrLost read before adding again.
func Add[T Object](ctx context.Context, c *Client, objects []T) error {
	return inBatches(ctx, c, http.MethodPost, objects, Encode)
}

// Replace overwrites the objects that have these ids.
func Replace[T Object](ctx context.Context, c *Client, objects []T) error {
	return inBatches(ctx, c, http.MethodPatch, objects, Encode)
}

// Remove deletes objects. Deleting a role suspends its users.
func Remove[T Object](ctx context.Context, c *Client, objects []T) error {
	return inBatches(ctx, c, http.MethodDelete, objects, T.key)
}

func inBatches[T Object](ctx context.Context, c *Client, method string, objects []T, encode func(T) json.RawMessage) error {
	if bindings, ok := any(objects).([]Binding); ok && method != http.MethodDelete && slices.ContainsFunc(bindings, Binding.IsPublic) {
		return errors.New("a binding with neither role nor user would make its policy public")
	}

	for len(objects) > 0 {
		var batch []json.RawMessage
		size := 0
		for _, object := range objects[:min(len(objects), maxBatchItems)] {
			item := encode(object)
			if size += len(item); size > maxBatchBytes && len(batch) > 0 {
				break
			}
			batch = append(batch, item)
		}
		if err := send(ctx, c, method, batch, objects[0].endpoint()); err != nil {
			return err
		}
		objects = objects[len(batch):]
	}
	return nil
}

// Register makes a table a collection of the app. Nothing here undoes that: deleting a collection drops its table.
func (c *Client) Register(ctx context.Context, table string) error {
	return send(ctx, c, http.MethodPatch, map[string]map[string]bool{"meta": {"hidden": false}}, "collections", table)
}

// RefreshSchema makes Directus notice what migrations have changed.
func (c *Client) RefreshSchema(ctx context.Context) error {
	_, err := c.do(ctx, request{method: http.MethodPost, path: []string{"utils", "cache", "clear"}, query: url.Values{"system": {""}}})
	return err
}

// SetToken replaces a user's static token, and makes the user active so that it works.
func (c *Client) SetToken(ctx context.Context, user, token string) error {
	c.Hide(token)
	return send(ctx, c, http.MethodPatch, map[string]string{"token": token, "status": "active"}, "users", user)
}
