package rewrite

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Change is one item of the array that charter.propose_changes takes.
type Change struct {
	Table     string           `json:"table"`
	Operation string           `json:"operation"`
	Name      string           `json:"name,omitempty"` // where a later change takes a value from this one
	Key       map[string]Value `json:"key,omitzero"`
	Values    map[string]Value `json:"values,omitzero"`

	linked map[string]Value // of a row to delete, the columns at either end of a foreign key
}

// String names the change: update public.track (track_id = '7').
func (c Change) String() string {
	if c.Key == nil {
		return c.Operation + " " + c.Table
	}
	return c.Operation + " " + c.Table + " " + c.keyText()
}

func (c Change) keyText() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(c.Key)) {
		pairs = append(pairs, sqltext.Ident(name)+" = "+literal(c.Key[name].Text))
	}
	return "(" + strings.Join(pairs, ", ") + ")"
}

// Value is a column's value in its type's own text form, or what an earlier insert will store. The zero Value is NULL.
type Value struct {
	Text *string `json:"$text,omitempty"`
	From string  `json:"$from,omitempty"` // NAME.COLUMN
}

// MarshalJSON implements json.Marshaler.
func (v Value) MarshalJSON() ([]byte, error) {
	if v == (Value{}) {
		return []byte("null"), nil
	}
	type fields Value
	return json.Marshal(fields(v))
}
