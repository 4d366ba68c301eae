package report

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

//go:embed sql/memberships.sql
var membershipsSQL string

func sourceSection(c *charter.Charter) Section {
	s := Section{
		ID: "sources", Title: "Who holds roles by table",
		Note: "The application's own rows that make principals, give roles and put one scope inside another. A principal who writes a membership " +
			"needs its role under May grant. A service and a table's owner do not, nor does whoever writes a table that is not governed.",
		Columns: []string{"Kind", "Table", "Governed", "Principal", "Role", "Scope", "Where", "Expires"},
	}
	add := func(kind string, table charter.Ref, cells ...string) {
		s.add(append([]string{kind, table.String(), yesOrNo(c.Table(table.Name) != nil)}, cells...)...)
	}

	p := c.Principals
	if p.Anonymous != "" {
		s.add("anonymous", "", "", "every session", p.Anonymous, everywhere, "", "")
	}
	if !p.Table.IsZero() {
		add("principals", p.Table, "in "+column(p.ID)+when(p.Human.Text != "", ", human where "+oneLine(p.Human)),
			p.Role, when(p.Role != "", everywhere), oneLine(p.Active), "")
	}
	for _, kind := range c.Scopes {
		for _, m := range kind.Members {
			add("members", m.Table, "in "+column(m.Principal), rolesGiven(m), cmp.Or(when(m.Ref.Text == "", everywhere), kind.Name+" in "+column(m.Ref)),
				oneLine(m.Where), when(m.Expires.Text != "", "in "+column(m.Expires)))
		}
		for _, w := range kind.Within {
			add("within", w.Table, "", "", fmt.Sprintf("%s in %s lies within %s in %s", kind.Name, column(w.Ref), w.Scope, column(w.Via)), "", "")
		}
	}
	return s
}

const everywhere = "everywhere"

func oneLine(condition charter.Word) string { return strings.Join(strings.Fields(condition.Text), " ") }

func rolesGiven(m charter.Members) string {
	if m.RoleColumn.Text == "" {
		return m.Role
	}
	var mapped []string
	for _, stored := range slices.Sorted(maps.Keys(m.Roles)) {
		mapped = append(mapped, m.Roles[stored]+" for "+sqltext.Literal(stored))
	}
	return "in " + column(m.RoleColumn) + when(mapped != nil, ": "+list(mapped...))
}

// readMemberships has Postgres count them, since there can be millions.
func (d *Database) readMemberships(ctx context.Context, tx pgx.Tx) error {
	s := Section{
		ID: "memberships", Title: "Memberships",
		Note: "How many roles the application's tables give, expired ones aside. One gives nothing to a principal that is suspended, " +
			"or of a kind that cannot hold it. The view charter.memberships lists them.",
		Columns: []string{"Role", "Scope", "Memberships", "Principals", "Scopes", "Expiring", "Next expiry"},
	}
	rows, _ := tx.Query(ctx, membershipsSQL) // CollectRows reports the error
	counts, err := pgx.CollectRows(rows, pgx.RowToStructByPos[struct {
		Role, Kind                                string
		Memberships, Principals, Scopes, Expiring int64
		Next                                      pgtype.Timestamptz
	}])
	for _, n := range counts {
		s.add(cmp.Or(n.Role, "(no role)"), n.Kind, fmt.Sprint(n.Memberships), fmt.Sprint(n.Principals), fmt.Sprint(n.Scopes), fmt.Sprint(n.Expiring), day(n.Next))
		d.noteEnding(n.Next, "membership", fmt.Sprintf("%s in %s, the first of %d", cmp.Or(n.Role, "no role"), n.Kind, n.Expiring), "")
	}
	d.sections = append(d.sections, s)
	return err
}
