package catalog

import (
	"fmt"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// StrayName is an object that a trigger's code names without its schema, which is not on the search path of an approved change.
type StrayName struct {
	Table    sqltext.Name `json:"table"`
	Trigger  string       `json:"trigger"`
	Function sqltext.Name `json:"function"`
	Object   sqltext.Name `json:"object"`
	IsOpen   bool         `json:"is_open"` // other roles can create in its schema
}

// Explain gives the warning that generate and verify print.
func (s StrayName) Explain() (cause, fix string) {
	why, otherwise := "is not on their search path", "add that schema to the database's search_path with ALTER DATABASE"
	if s.IsOpen {
		why, otherwise = "is left off their search path because other roles can create objects in it", "revoke CREATE on that schema from them"
	}
	return fmt.Sprintf("trigger %s of %s will make approved changes fail: function %s names %s without its schema, and %s %s",
			sqltext.Ident(s.Trigger), s.Table, s.Function, sqltext.Ident(s.Object.Name), sqltext.Ident(s.Object.Schema), why),
		fmt.Sprintf("write %s in the function, or %s", s.Object.SQL(), otherwise)
}
