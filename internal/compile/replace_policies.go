package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// PolicyID names a policy of the user's.
type PolicyID struct {
	Table sqltext.Name `json:"table"`
	Name  string       `json:"name"`
}

// Replaced is a policy of the user's that one migration drops, and that its Down makes again.
type Replaced struct {
	PolicyID
	Summary      string
	Drop, Create SQL
}

// TakePolicies takes the chosen ones out of the catalog, of the policies that would give rows beyond the charter.
// A restrictive policy is never among them, since dropping it would widen access. Create needs the catalog's conditions.
func TakePolicies(c *charter.Charter, cat *catalog.Catalog, isChosen func(PolicyID) bool) []Replaced {
	var all []Replaced
	for _, entry := range c.Tables {
		governed := cat.Table(entry.Name)
		if governed == nil {
			continue
		}
		for _, part := range append(cat.Descendants(governed), governed) {
			for _, p := range part.TakePolicies(func(p catalog.Policy) bool {
				return p.IsPermissive && !isAccountedFor(c, governed, part, p) && isChosen(PolicyID{part.Name, p.Name})
			}) {
				all = append(all, replaced(part.Name, p))
			}
		}
	}
	return all
}

// isAccountedFor says that a policy on a governed table, or on a part of one, is generated or trusted.
func isAccountedFor(c *charter.Charter, governed, part *catalog.Table, p catalog.Policy) bool {
	return IsOurPolicy(p.Name) && part == governed || slices.ContainsFunc(c.Trusted.Policies, func(trusted charter.TrustedPolicy) bool {
		return trusted.Table.Name == part.Name && trusted.Policy.Text == p.Name
	})
}

func replaced(table sqltext.Name, p catalog.Policy) Replaced {
	id, roles := PolicyID{table, p.Name}, make([]string, len(p.Roles))
	for i, role := range p.Roles {
		roles[i] = granteeSQL(role)
	}
	return Replaced{
		PolicyID: id,
		Summary:  fmt.Sprintf("Drops the policy %s on %s, which gave %s rows (%s).", sqltext.Ident(p.Name), table, strings.Join(p.Roles, ", "), p.Command),
		Drop:     lines(render("policy.drop", id)),
		Create: lines(render("policy.original", struct {
			PolicyID
			Command, Roles, Using, Check, Comment string
		}{id, p.Command, strings.Join(roles, ", "), sqlparse.OneLine(p.Using), sqlparse.OneLine(p.Check), p.Comment})),
	}
}
