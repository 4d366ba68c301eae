package catalog

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// PolicyText is what a policy says, as SQL with qualified names. A part that it lacks is empty.
type PolicyText struct {
	Using   string `json:"using"`
	Check   string `json:"check"`
	Comment string `json:"comment"`
}

// ReadConditions adds each policy's text and each column's checks, in the transaction that read the catalog.
// Read leaves them out, since Postgres locks every table that a condition names in order to print it.
func (c *Catalog) ReadConditions(ctx context.Context, tx pgx.Tx) error {
	all, err := list[struct {
		Table    sqltext.Name          `json:"table"`
		Policies map[string]PolicyText `json:"policies"`
		Checks   map[string][]string   `json:"checks"`
	}](ctx, tx, "conditions.sql")
	if err != nil {
		return fmt.Errorf("reading the database's policies and checks: %w", err)
	}
	for _, found := range all {
		table := c.Table(found.Table)
		for i, policy := range table.Policies {
			table.Policies[i].PolicyText = found.Policies[policy.Name]
		}
		for i, column := range table.Columns {
			table.Columns[i].Checks = found.Checks[column.Name]
		}
	}
	return nil
}

// TakePolicies returns the policies that match, and leaves the table as it would be without them.
func (t *Table) TakePolicies(matches func(Policy) bool) []Policy {
	taken := slices.DeleteFunc(slices.Clone(t.Policies), func(p Policy) bool { return !matches(p) })
	t.Policies = slices.DeleteFunc(t.Policies, matches)
	return taken
}
