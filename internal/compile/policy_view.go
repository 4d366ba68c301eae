package compile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/reach"
)

// viewArms give each way of seeing a row a condition that an index can serve, so that the planner
// can OR their bitmaps. The arms are also the filter on a row found by key, where a lookup runs only
// if its arm is reached, so the arms that a caller is likeliest to need come first.
func (t *table) viewArms() []string {
	if t.link != nil {
		return t.childViewArms()
	}
	return append(inForms(t, t.forms(), t.armsForAnyone()), t.readBackArms()...)
}

// armsForAnyone are exact as they stand.
func (t *table) armsForAnyone() []string {
	arms := t.scopeArms(t.scopes, column.isViewedRef)
	if finders := t.ownFinders(); finders != nil {
		arms = append(arms, t.viewedAmong(finders...))
	}
	ways := t.scopeWays()
	arms = append(arms, t.wideArm(len(arms)+len(ways) > 0))
	for _, w := range ways {
		isHeld := fmt.Sprintf("'%s/*' = ANY (charter.viewed_places(%s, 'scope', of_drafts => true))", w.Code, t.Resource())
		arms = append(arms, t.everyRowIf(isHeld, w.Code)+t.terms(w))
	}
	return arms
}

// scopeWays are the ways of viewing whose reach is a whole scope.
func (t *table) scopeWays() []*way {
	return slices.DeleteFunc(t.waysOf("view"), func(w *way) bool { return w.Reach != charter.ReachScope })
}

func (t *table) terms(w *way) string {
	terms := "\nAND " + w.where.inPolicy("")
	if w.DraftOnly {
		return "\nAND " + t.isDraft("") + terms
	}
	return terms
}

// scopeArms find the rows of the caller's scopes: those viewed whole, and then those viewed in each way.
func (t *table) scopeArms(scopes []scope, isViewed func(c column, resource, kind string) string) []string {
	var arms []string
	add := func(prefix, terms string) {
		for _, s := range scopes {
			kind := prefix + s.kind
			if t.isNested {
				kind += "+"
			}
			arms = append(arms, isViewed(s.column, t.Resource(), kind)+terms)
		}
	}
	add("", "")
	for _, w := range t.scopeWays() {
		if slices.ContainsFunc(t.rights.Allows("view"), func(r reach.Right) bool { return r.Code == w.Code && !r.IsEverywhere }) {
			add(w.Code+"/", t.terms(w))
		}
	}
	return arms
}

// ownFinders find the rows that hold the caller's id. They are never NULL, which unlike false would not spare a row the test that follows.
func (t *table) ownFinders() []string {
	var finders []string
	for _, mine := range []*column{t.owner, t.assignee} {
		if mine == nil {
			continue
		}
		finder := mine.mayEqual("charter.current_principal()")
		if !mine.NotNull {
			finder = mine.of("") + " IS NOT NULL AND " + finder
		}
		finders = append(finders, finder)
	}
	return finders
}

func (t *table) viewedAmong(finders ...string) string {
	found := finders[0]
	if len(finders) > 1 {
		found = "(" + indented(1, anyOf(finders...)) + ")"
	}
	return found + "\nAND " + t.isViewed()
}

// isViewed is the exact test of a row of a root table, which no index serves.
func (t *table) isViewed() string {
	q := question{rights: t.myRights("view"), rows: chain{""}, isDraft: t.isDraft(""), inPolicy: true}
	test := func(w *way) string { return t.reaches(w, q) }
	tests := t.inAnyWay(test, "view")
	if t.isNested && t.ownFinders() != nil { // what a row's scopes lie inside costs a lookup for each row
		q.isShallow = true
		tests = append(t.inAnyWay(test, "view"), tests...)
	}
	if len(tests) == 1 {
		return tests[0]
	}
	return "(" + indented(1, anyOf(tests...)) + ")"
}

// wideArm is for principals who see rows that no other arm finds. It takes a second lookup only where some role views just the drafts.
func (t *table) wideArm(needsIndex bool) string {
	extent := "charter.view_extent(" + t.Resource() + ")"
	isWide, exact := extent+" = 'all'", ""
	if slices.ContainsFunc(t.rights.Allows("view"), func(r reach.Right) bool { return r.Code == "" && r.Reach == charter.ReachScope && r.DraftOnly }) {
		isWide = extent + " IN ('all', 'drafts')"
		exact = fmt.Sprintf("((SELECT %s = 'all')\n     OR %s AND %s)", extent, t.isDraft(""), t.isViewed())
	}
	switch {
	case t.span() == nil || !needsIndex:
		return cmp.Or(exact, "(SELECT "+isWide+")")
	case exact == "":
		return t.everyRowIf(isWide, "")
	}
	return t.everyRowIf(isWide, "") + "\nAND " + exact
}

// everyRowIf is a range over an indexed column that is empty unless the condition holds for the statement. A bare boolean would
// give everyone a sequential scan. Where the plan may serve one who holds the way, the last term only keeps it from parallel
// workers, which its estimates would start for a few rows.
func (t *table) everyRowIf(condition, way string) string {
	span := t.span()
	if span == nil {
		return "(SELECT " + condition + ")"
	}
	least, _ := span.bounds()
	isUnlikely := t.plannedForm() + " <> 'any'"
	if way != "" {
		isUnlikely = fmt.Sprintf("charter.planned_without(%s, %s, '%s')", t.plannedForm(), t.Resource(), way)
	}
	return span.from(fmt.Sprintf("(SELECT CASE WHEN %s THEN %s END)", condition, least)) +
		fmt.Sprintf("\nAND CASE WHEN %s\n    THEN %s\n    ELSE pg_catalog.pg_backend_pid() <> 0 END", isUnlikely, indented(9, span.seldom()))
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
