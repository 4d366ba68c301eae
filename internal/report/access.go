package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// verbs are the columns of the matrix. The charter's edit is three of them, because gates and deletes differ.
var verbs = [...]string{"view", "insert", "update", "delete", "approve", "delegate"}

// The rights that are more than a narrowing.
const (
	allRows = "all rows"
	inScope = "in scope"
	denied  = "denied"
)

// right says on which rows a subject has a verb. It is empty for none.
type right string

type subjectAccess struct {
	Kind, Name string
	Rights     [len(verbs)]right
}

type tableAccess struct {
	table    *charter.Table
	gating   [len(verbs)]string // "always" or "sometimes", where a verb needs a request
	subjects []subjectAccess
}

func describeAccess(c *charter.Charter) []tableAccess {
	access := make([]tableAccess, len(c.Tables))
	for i := range c.Tables {
		t := &c.Tables[i]
		access[i].table = t
		for v, verb := range verbs {
			access[i].gating[v] = gating(t, verb)
		}
		for _, role := range c.Roles {
			access[i].subjects = append(access[i].subjects, roleAccess(role, t, rootOf(c, t)))
		}
		for _, service := range c.Services {
			access[i].subjects = append(access[i].subjects, serviceAccess(service, t))
		}
	}
	return access
}

func rootOf(c *charter.Charter, t *charter.Table) *charter.Table {
	for t.Parent != nil {
		t = c.Table(t.Parent.Table.Name)
	}
	return t
}

func roleAccess(role charter.Role, t, root *charter.Table) subjectAccess {
	view, edit := rowsReached(role, "view", root), rowsReached(role, "edit", root)
	if root.Shared && view == inScope {
		view = allRows
	}
	return accessOf("role", role.Code,
		view, edit, edit, when(t.Delete, edit), rowsReached(role, "approve", root), rowsReached(role, "delegate", root))
}

func serviceAccess(service charter.Service, t *charter.Table) subjectAccess {
	var has charter.ServiceTable
	if i := slices.IndexFunc(service.Tables, func(s charter.ServiceTable) bool { return s.Name == t.Name }); i >= 0 {
		has = service.Tables[i]
	}
	return accessOf("service", service.Role,
		when(has.Read, allRows), when(has.Create, allRows), when(has.Update, allRows), when(has.Delete, allRows))
}

func accessOf(kind, name string, rows ...string) subjectAccess {
	access := subjectAccess{Kind: kind, Name: name}
	for i, reached := range rows {
		access.Rights[i] = right(reached)
	}
	return access
}

// rowsReached leaves out a permission that a wider one covers, and one that the table's shape makes void.
func rowsReached(role charter.Role, verb string, root *charter.Table) string {
	type reach struct {
		charter.Reach
		draftOnly bool
	}
	has, name := map[reach]bool{}, root.String()
	for _, p := range role.Permissions {
		switch {
		case p.Verb != verb, p.Resource != charter.AnyResource && p.Resource != root.Class && p.Resource != name:
		case p.Effect == charter.Deny:
			return denied
		case p.DraftOnly && root.Lifecycle == nil:
		case p.Reach == charter.ReachOwn && root.Owner.Text == "", p.Reach == charter.ReachAssigned && root.Assignee.Text == "":
		default:
			has[reach{p.Reach, p.DraftOnly}] = true
		}
	}
	if has[reach{charter.ReachScope, false}] {
		return inScope
	}

	allDrafts := has[reach{charter.ReachScope, true}]
	parts := []string{when(allDrafts, "drafts")}
	for _, narrow := range []charter.Reach{charter.ReachOwn, charter.ReachAssigned} {
		parts = append(parts, cmp.Or(
			when(has[reach{narrow, false}], string(narrow)),
			when(has[reach{narrow, true}] && !allDrafts, string(narrow)+" drafts")))
	}
	return list(parts...)
}

func gating(t *charter.Table, verb string) string {
	var extent string
	for _, g := range gatesOf(t) {
		switch {
		case !slices.Contains(g.verbs, verb):
		case g.change == verb && g.condition == "":
			return "always"
		default:
			extent = "sometimes"
		}
	}
	return extent
}

func accessSection(access []tableAccess) Section {
	s := Section{
		ID: "access", Title: "Access",
		Note:    "What each role and service may do to each table. Tables with the same rights share a matrix.",
		Columns: []string{"Table", "Class", "Kind", "Name", "Verb", "Rows", "Needs request"},
	}
	for _, a := range access {
		for _, subject := range a.subjects {
			for i, r := range subject.Rights {
				s.add(a.table.String(), a.table.Class, subject.Kind, subject.Name, verbs[i], cmp.Or(string(r), "none"), cmp.Or(a.gating[i], "never"))
			}
		}
	}
	return s
}

// Style is the class by which the page colours a right.
func (r right) Style() string {
	switch r {
	case allRows, inScope, denied:
		return strings.ReplaceAll(string(r), " ", "-")
	case "":
		return "none"
	}
	return "narrow"
}
