package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
)

// verbs are the columns of the matrix. The charter's edit is insert and update, and sometimes delete.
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
	access, rights := make([]tableAccess, len(c.Tables)), reach.Of(c)
	for i := range c.Tables {
		t := &c.Tables[i]
		access[i].table = t
		for v, verb := range verbs {
			access[i].gating[v] = gating(t, verb)
		}
		for _, role := range c.Roles {
			access[i].subjects = append(access[i].subjects, roleAccess(role.Code, t, rights[t.Name], rootOf(c, t).Shared))
		}
		for _, service := range c.Services {
			access[i].subjects = append(access[i].subjects, serviceAccess(service, t))
		}
	}
	return access
}

func roleAccess(role string, t *charter.Table, rights reach.Table, isShared bool) subjectAccess {
	rows := make([]string, len(verbs))
	for i, verb := range verbs {
		held := slices.DeleteFunc(slices.Clone(rights), func(r reach.Right) bool { return r.Role != role || r.Verb != verb })
		rows[i] = rowsReached(t, held, isShared && verb == "view")
	}
	return accessOf("role", role, rows...)
}

func rootOf(c *charter.Charter, t *charter.Table) *charter.Table {
	for t.Parent != nil {
		t = c.Table(t.Parent.Table.Name)
	}
	return t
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

// rowsReached says what one role's rights to one verb come to. Those with the same terms are said together.
func rowsReached(t *charter.Table, held reach.Table, isShared bool) string {
	byTerms := map[string]reach.Table{}
	for _, r := range held {
		if r.IsDenied {
			return denied
		}
		terms := r.Terms()
		// On a child with an owner of its own, "own" alone would be taken to mean that one.
		if r.On != t && (terms != "" || r.Reach != charter.ReachScope && cmp.Or(r.Code, t.Owner.Text, t.Assignee.Text) != "") {
			terms += " (judged on " + r.On.String() + ")"
		}
		byTerms[terms] = append(byTerms[terms], r)
	}

	var parts []string
	for _, terms := range slices.Sorted(maps.Keys(byTerms)) {
		rows := extent(byTerms[terms], isShared)
		if terms == "" && (rows == inScope || rows == allRows) {
			return rows
		}
		parts = append(parts, rows+terms)
	}
	return strings.Join(parts, "; ")
}

// extent leaves out a right that a wider one covers.
func extent(rights reach.Table, isShared bool) string {
	type narrowing struct {
		charter.Reach
		draftOnly bool
	}
	has := map[narrowing]bool{}
	for _, r := range rights {
		has[narrowing{r.Reach, r.DraftOnly}] = true
	}
	if has[narrowing{charter.ReachScope, false}] {
		return cmp.Or(when(isShared || rights[0].IsEverywhere, allRows), inScope)
	}

	allDrafts := has[narrowing{charter.ReachScope, true}]
	parts := []string{when(allDrafts, "drafts")}
	for _, narrow := range []charter.Reach{charter.ReachOwn, charter.ReachAssigned} {
		parts = append(parts, cmp.Or(
			when(has[narrowing{narrow, false}], string(narrow)),
			when(has[narrowing{narrow, true}] && !allDrafts, string(narrow)+" drafts")))
	}
	return list(parts...)
}

func gating(t *charter.Table, verb string) string {
	var often string
	for _, g := range gatesOf(t) {
		switch {
		case !slices.Contains(g.verbs, verb):
		case g.change == verb && g.condition == "":
			return "always"
		default:
			often = "sometimes"
		}
	}
	return often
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
