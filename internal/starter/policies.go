package starter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// policiesAllow reports whether row security, if the table has it, lets anyone run one of the commands today.
func policiesAllow(t *catalog.Table, commands ...string) bool {
	return !t.RowSecurity || slices.ContainsFunc(t.Policies, func(p catalog.Policy) bool {
		return p.IsPermissive && (p.Command == "ALL" || slices.Contains(commands, p.Command))
	})
}

// describePolicies gives the lines that list the user's policies on a table and its partitions.
func describePolicies(cat *catalog.Catalog, table *catalog.Table) []string {
	var lines []string
	for _, part := range append([]*catalog.Table{table}, cat.Descendants(table)...) {
		for _, p := range only(part.Policies, func(p catalog.Policy) bool { return !compile.IsOurPolicy(p.Name) }) {
			title := "policy " + sqltext.Ident(p.Name)
			if !p.IsPermissive {
				title = "restrictive " + title
			}
			if part != table {
				title += " on " + part.String()
			}
			lines = append(lines, fmt.Sprintf("has %s: %s to %s", title, p.Command, strings.Join(p.Roles, ", ")))
			if p.Using != "" {
				lines = append(lines, "  using "+sqlparse.OneLine(p.Using))
			}
			if p.Check != "" {
				lines = append(lines, "  with check "+sqlparse.OneLine(p.Check))
			}
		}
	}
	return lines
}
