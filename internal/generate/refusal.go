package generate

import (
	"errors"
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
)

// ErrRefused marks a run that could read the charter, the folder and the schema, and will not write for them as they are.
var ErrRefused = errors.New("refused")

type refusalError struct{ error }

func (e refusalError) Unwrap() []error { return []error{e.error, ErrRefused} }

func refusal(err error) error {
	if err == nil {
		return nil
	}
	return refusalError{err}
}

// hasTables is false for a misspelt name or the wrong database, where there is nothing to judge.
func hasTables(cat *catalog.Catalog, c *charter.Charter) bool {
	return !slices.ContainsFunc(c.Tables, func(t charter.Table) bool { return !cat.Has(t.Name) })
}
