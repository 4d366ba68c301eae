// Package reach says who reaches what: for each governed table, what each role's permissions come to on it.
// Policies, guards, the summary, the report and the Directus plan are all written from this description. The
// kit's view derived_right reads the same out of the declared rows, for every lookup.
package reach

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Way is how a permission picks rows out of its grant's scope.
type Way struct {
	// Code is empty for a plain way: one that is judged on the topmost parent, and has no condition or columns.
	Code string
	// On is the table whose row it is judged on: the governed table itself, or one above it.
	On           *charter.Table
	Reach        charter.Reach
	DraftOnly    bool
	Where, Check charter.Word
	Columns      []charter.Word // nil for all
}

// Right is one verb that a role has, or is denied, on one table. Its verb is never edit.
type Right struct {
	Role, Verb string
	IsDenied   bool
	Way
	Pos diag.Pos // of the permission
	// IsFromEdit says that the permission's own verb is edit.
	IsFromEdit bool
	// IsEverywhere says that every principal, or every session, holds the role.
	IsEverywhere bool
}

// Table lists the rights on one table, by role. It leaves out those that reach no row, or that the same role denies.
type Table []Right

// Of describes every governed table.
func Of(c *charter.Charter) map[sqltext.Name]Table {
	byResource := map[string][]held{}
	for _, role := range c.Roles {
		for _, p := range role.Permissions {
			byResource[p.Resource] = append(byResource[p.Resource], held{role.Code, role.Code == c.Principals.Role || role.Code == c.Principals.Anonymous, p})
		}
	}
	entries := make(map[sqltext.Name]*charter.Table, len(c.Tables))
	for i := range c.Tables {
		entries[c.Tables[i].Name] = &c.Tables[i]
	}

	tables := make(map[sqltext.Name]Table, len(entries))
	for name, t := range entries {
		lineage := []*charter.Table{t}
		for t.Parent != nil {
			t = entries[t.Parent.Table.Name]
			lineage = append(lineage, t)
		}
		tables[name] = rightsOn(lineage, byResource)
	}
	return tables
}

type held struct {
	role         string
	isEverywhere bool
	charter.Permission
}

// rightsOn goes from a table up to its topmost parent. A role's verb is settled by the first of them that the role allows it on.
func rightsOn(lineage []*charter.Table, byResource map[string][]held) Table {
	type roleVerb struct{ role, verb string }
	settledOn, denied := map[roleVerb]*charter.Table{}, map[roleVerb]bool{}
	root := lineage[len(lineage)-1]

	var rights Table
	for _, on := range lineage {
		applying := byResource[on.String()]
		if on == root {
			applying = slices.Concat(applying, byResource[root.Class], byResource[charter.AnyResource])
		}
		for _, p := range applying {
			for _, verb := range verbsOf(p.Verb, lineage[0]) {
				key := roleVerb{p.role, verb}
				if p.Effect == charter.Deny {
					denied[key] = true
				} else if settledOn[key] = cmp.Or(settledOn[key], on); settledOn[key] != on || !p.fits(lineage[0], on, root) {
					continue
				}
				way := Way{WayCode(p.Permission, on != root), on, p.Reach, p.DraftOnly, p.Where, p.Check, p.Columns}
				rights = append(rights, Right{p.role, verb, p.Effect == charter.Deny, way, p.Pos, p.Verb == "edit", p.isEverywhere})
			}
		}
	}
	slices.SortStableFunc(rights, func(a, b Right) int { return strings.Compare(a.Role, b.Role) })
	return slices.DeleteFunc(rights, func(r Right) bool { return !r.IsDenied && denied[roleVerb{r.Role, r.Verb}] })
}

func verbsOf(verb string, t *charter.Table) []string {
	switch {
	case verb != "edit":
		return []string{verb}
	case t.Delete:
		return []string{"insert", "update", "delete"}
	}
	return []string{"insert", "update"}
}

// fits is false for a permission on a class that asks for what this table lacks, and for one on some columns of a table above.
func (p held) fits(t, on, root *charter.Table) bool {
	return (p.Columns == nil || on == t) &&
		(p.Reach != charter.ReachOwn || on.Owner.Text != "") && (p.Reach != charter.ReachAssigned || on.Assignee.Text != "") &&
		(!p.DraftOnly || root.Lifecycle != nil)
}

// WayCode names the way of a permission. Those that pick the same rows share it, whatever their role and verb.
func WayCode(p charter.Permission, namesChild bool) string {
	if p.Effect == charter.Deny || !namesChild && !p.HasTerms() {
		return ""
	}
	parts := []string{"", string(p.Reach), "", p.Where.Text, p.Check.Text}
	if namesChild {
		parts[0] = p.Resource
	}
	if p.DraftOnly {
		parts[2] = "drafts"
	}
	return sqltext.ShortHash(strings.Join(append(parts, charter.Texts(p.Columns)...), "\x00"))
}

// Allows lists the rights that give a verb.
func (t Table) Allows(verb string) Table {
	return slices.DeleteFunc(slices.Clone(t), func(r Right) bool { return r.IsDenied || r.Verb != verb })
}

// Ways lists, each once, the ways other than plain ones in which some role has one of the verbs, or with none any verb.
func (t Table) Ways(verbs ...string) []Way {
	var ways []Way
	for _, r := range t {
		if r.Code != "" && (verbs == nil || slices.Contains(verbs, r.Verb)) {
			ways = append(ways, r.Way)
		}
	}
	slices.SortStableFunc(ways, func(a, b Way) int { return strings.Compare(a.Code, b.Code) })
	return slices.CompactFunc(ways, func(a, b Way) bool { return a.Code == b.Code })
}

// NewRow is the condition on a row as a write leaves it.
func (w Way) NewRow() charter.Word { return cmp.Or(w.Check, w.Where) }

// Terms says in words what the way asks beyond its reach, as in " where is_public". It is empty for nothing.
func (w Way) Terms() string {
	var terms string
	if w.Where.Text != "" {
		terms += " where " + strings.Join(strings.Fields(w.Where.Text), " ")
	}
	if w.Check.Text != "" {
		terms += " if then " + strings.Join(strings.Fields(w.Check.Text), " ")
	}
	if w.Columns != nil {
		terms += " (only " + sqltext.Idents(charter.Texts(w.Columns)) + ")"
	}
	return terms
}
