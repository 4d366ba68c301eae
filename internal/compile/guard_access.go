package compile

import (
	"fmt"
	"strings"
)

// accessGuard checks who is writing: the principal must be able to edit each row before and after (AC3, AC4).
type accessGuard struct {
	Resource, Root string
	MayDelete      bool
	Old, New       rowSearch
}

// rowSearch finds the changed rows that meet every condition.
type rowSearch struct {
	From  string
	Where []string
}

func (cc *compiler) addAccessGuard(t *table) {
	g := accessGuard{Resource: t.Resource(), Root: t.root().Resource(), MayDelete: t.Delete}
	g.Old, g.New = t.outOfReach("old_rows"), t.outOfReach("new_rows")

	operations := []string{"update", "delete"}
	switch {
	case t.link == nil && t.state != nil:
		// Whether a draft_only permission covers the new row depends on the old row's state.
		columns := []*column{t.owner, t.assignee, t.state}
		for _, s := range t.scopes {
			columns = append(columns, &s.column)
		}
		g.New = rowSearch{render("pairs", t.pairing(columns...)), []string{"NOT " + t.covers("rights", "n", t.isDraft("o"))}}
	case t.link != nil && t.root().state != nil:
		// The policy saw the parent in the statement's snapshot; it may have been submitted since.
		operations = append([]string{"insert"}, operations...)
	}
	cc.addGuard(t, guard{Job: "access", Body: render("access_guard", g), Operations: operations, ForClients: true})
}

func (t *table) outOfReach(rows string) rowSearch {
	if t.link == nil {
		return rowSearch{rows + " r", []string{"NOT " + t.covers("rights", "r", t.isDraft("r"))}}
	}

	links, root := t.links(), t.root()
	top := ancestorRow(len(links) - 1)
	search := rowSearch{render("ancestry", t.ancestry(rows, len(links))), []string{"NOT " + root.covers("rights", top, root.isDraft(top))}}
	if rows != "old_rows" {
		return search
	}

	// A parent that a foreign key vouches for is missing only when this write cascades from it, and
	// that parent's own guard judges the cause.
	below := "r"
	for i, l := range links {
		if l.enforced {
			terms := []string{fmt.Sprintf("%s IS NOT NULL", l.keys[0].of(ancestorRow(i)))}
			for _, c := range l.via {
				if !c.NotNull || i > 0 {
					terms = append(terms, c.of(below)+" IS NULL")
				}
			}
			search.Where = append(search.Where, "("+strings.Join(terms, " OR ")+")")
		}
		below = ancestorRow(i)
	}
	return search
}
