package api

import (
	"encoding/json"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Role groups users. It inherits the policies of its parent.
type Role struct {
	ID          string  `json:"id"`
	Name        string  `json:"name"`
	Description string  `json:"description,omitempty"`
	Parent      *string `json:"parent"`
}

// Policy holds permissions and the two access flags.
type Policy struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	AdminAccess bool   `json:"admin_access"`
	AppAccess   bool   `json:"app_access"`
}

// Binding is a row of directus_access: it gives a policy to a role or to a user.
type Binding struct {
	ID     string `json:"id"`
	Policy string `json:"policy"`
	Role   string `json:"role,omitempty"`
	User   string `json:"user,omitempty"`
}

// IsPublic reports whether the binding gives its policy to anyone, signed in or not.
func (b Binding) IsPublic() bool { return b.Role == "" && b.User == "" }

// The actions of a permission.
const (
	Create = "create"
	Read   = "read"
	Update = "update"
	Delete = "delete"
)

// Permission lets a policy take one action on one collection.
type Permission struct {
	ID         int             `json:"id,omitempty"`
	Policy     string          `json:"policy"`
	Collection string          `json:"collection"`
	Action     string          `json:"action"`
	Fields     []string        `json:"fields"`
	Filter     json.RawMessage `json:"permissions"` // on the stored row; a create ignores it
	Validation json.RawMessage `json:"validation"`  // on the values sent
	Presets    json.RawMessage `json:"presets"`     // values for what a create leaves out
}

// User is an account.
type User struct {
	ID    string `json:"id"`
	Name  string `json:"first_name"`
	Email string `json:"email,omitempty"`
	Role  string `json:"role"`
}

// Collection is a table on Directus's search path, or a folder, which has no Schema.
type Collection struct {
	Name   string    `json:"collection"`
	Meta   *struct{} `json:"meta"` // nil until it is registered
	Schema *struct {
		Name string `json:"schema"`
	} `json:"schema"`
}

// Table names the collection's table. Directus gives the schema as SQL would, in quotes where it needs them.
func (c Collection) Table() sqltext.Name {
	schema := c.Schema.Name
	if len(schema) > 2 && schema[0] == '"' {
		schema = strings.ReplaceAll(schema[1:len(schema)-1], `""`, `"`)
	}
	return sqltext.Name{Schema: schema, Name: c.Name}
}

// Relation is a field that a filter can follow to another collection.
type Relation struct {
	Collection string `json:"collection"`
	Field      string `json:"field"`
	Related    string `json:"related_collection"`
}
