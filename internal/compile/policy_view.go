package compile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
)

// viewArms gives each way of seeing a row a condition that an index can serve, so that the planner
// can OR their bitmaps. The arms are also the filter on a row found by key, where a lookup runs only
// if its arm is reached, so the arms with the cheapest lookups come first.
func (t *table) viewArms() []string {
	if t.link != nil {
		return append(t.childViewArms(), t.readBackArms()...)
	}
	mine := slices.Concat(t.ownArms(charter.ReachOwn, ""), t.ownArms(charter.ReachAssigned, ""))
	arms := slices.Concat(mine, t.scopeArms(""))
	if t.isNested { // its own rows cost a lookup each
		arms = slices.Concat(t.scopeArms(""), mine)
	}

	var others []string
	for _, w := range t.waysOf("view") {
		others = append(others, t.wayArms(w)...)
	}
	return slices.Concat(arms, []string{t.wideArm(len(arms)+len(others) > 0)}, others, t.readBackArms())
}

// ownArms find the rows that hold the caller's id. code is that of a way, or empty for the plain ones.
func (t *table) ownArms(r charter.Reach, code string) []string {
	mine := t.reachColumn(r)
	if mine == nil {
		return nil
	}
	isMe := mine.equals("charter.current_principal()", true)
	if !mine.NotNull {
		// NULL, unlike false, would not spare the row the rest of the arm.
		isMe = mine.of("") + " IS NOT NULL AND " + isMe
	}
	viewed := t.viewedPlaces(r, false)
	if t.state != nil {
		viewed = fmt.Sprintf("CASE WHEN %s\n    THEN %s\n    ELSE %s END", t.isDraft(""), t.viewedPlaces(r, true), viewed)
	}
	return []string{isMe + "\nAND " + t.liesIn(code, viewed)}
}

func (t *table) scopeArms(prefix string) []string {
	arms := make([]string, len(t.scopes))
	for i, s := range t.scopes {
		kind := prefix + s.kind
		if t.isNested {
			kind += "+"
		}
		arms[i] = s.column.isViewedRef(t.Resource(), kind)
	}
	return arms
}

// liesIn asks what the row's scopes lie inside only where they themselves do not settle it.
func (t *table) liesIn(code, viewed string) string {
	test := func(places string) string {
		if code != "" {
			places = fmt.Sprintf("charter.in_way('%s', %s)", code, places)
		}
		return places + " " + overlaps + " " + viewed
	}
	if t.isNested {
		return "(" + anyOf(test(t.ownPlaces("")), test(t.places(""))) + ")"
	}
	return test(t.places(""))
}

// overlaps is qualified because it takes any array, and an operator for text[] on the search path would win.
const overlaps = "OPERATOR(pg_catalog.&&)"

func (t *table) viewedPlaces(r charter.Reach, ofDrafts bool) string {
	return fmt.Sprintf("(SELECT charter.viewed_places(%s, '%s', of_drafts => %t))", t.Resource(), r, ofDrafts)
}

// wayArms are the plain arms again for one way's reach, each with its condition.
func (t *table) wayArms(w *way) []string {
	arms := t.ownArms(w.Reach, w.Code)
	if w.Reach == charter.ReachScope {
		if slices.ContainsFunc(t.rights.Allows("view"), func(r reach.Right) bool { return r.Code == w.Code && !r.IsEverywhere }) {
			arms = t.scopeArms(w.Code + "/")
		}
		arms = append(arms, t.everyRowIf(fmt.Sprintf("'%s/*' = ANY (charter.viewed_places(%s, 'scope', of_drafts => true))", w.Code, t.Resource())))
	}
	found := arms[0]
	if len(arms) > 1 {
		found = "(" + anyOf(arms...) + ")"
	}
	if w.DraftOnly {
		found += "\nAND " + t.isDraft("")
	}
	return []string{found + "\nAND " + w.where.inPolicy("")}
}

// wideArm is for principals who see rows that no other arm finds. It takes a second lookup only where some role views just the drafts.
func (t *table) wideArm(needsIndex bool) string {
	extent := "charter.view_extent(" + t.Resource() + ")"
	isWide, exact := extent+" = 'all'", ""
	if slices.ContainsFunc(t.rights.Allows("view"), func(r reach.Right) bool { return r.Code == "" && r.Reach == charter.ReachScope && r.DraftOnly }) {
		isWide = extent + " IN ('all', 'drafts')"
		exact = fmt.Sprintf("((SELECT %s = 'all')\n     OR %s AND %s)", extent, t.isDraft(""), t.liesIn("", t.viewedPlaces(charter.ReachScope, true)))
	}
	switch {
	case t.span() == nil || !needsIndex:
		return cmp.Or(exact, "(SELECT "+isWide+")")
	case exact == "":
		return t.everyRowIf(isWide)
	}
	return t.everyRowIf(isWide) + "\nAND " + exact
}

// everyRowIf is a range over an indexed column that is empty unless the condition holds for the statement.
// A bare boolean would give everyone a sequential scan.
func (t *table) everyRowIf(condition string) string {
	span := t.span()
	if span == nil {
		return "(SELECT " + condition + ")"
	}
	least, greatest := span.bounds()
	terms := []string{fmt.Sprintf("%s >= (SELECT CASE WHEN %s THEN %s END)", span.bare(""), condition, least)}
	if greatest != "" {
		// The planner expects few rows between two bounds, and a third of the table above one.
		terms = append(terms, span.bare("")+" <= "+greatest)
	}
	return strings.Join(terms, "\nAND ")
}

// span picks an indexed NOT NULL column whose whole range can be written down. The key comes first,
// so that a new index does not rewrite the policy.
func (t *table) span() *column {
	var openEnded *column
	for _, c := range t.indexedColumns() {
		switch least, greatest := c.bounds(); {
		case greatest != "":
			return c
		case least != "" && openEnded == nil:
			openEnded = c
		}
	}
	return openEnded
}

// indexedColumns are those that lead an index and are NOT NULL, the key's first.
func (t *table) indexedColumns() []*column {
	return slices.DeleteFunc(t.columns(slices.Concat(t.found.Key, t.found.ColumnNames())), func(c *column) bool {
		return !c.NotNull || !slices.Contains(t.found.Indexed, c.Name)
	})
}
