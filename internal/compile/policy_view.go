package compile

import (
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
	if len(t.ownFinders())+len(t.scopes)+len(t.waysOf("view")) == 0 {
		return append(t.armsOfBareTable(), t.foundingArms()...)
	}

	names := &armNames{of: t}
	arms := t.scopeArms(names, nil)
	for _, w := range t.scopeWays() {
		arms = append(arms, t.scopeArms(names, w)...)
	}
	if t.ownFinders() != nil {
		arms = append(arms, t.ownArm(names))
	}
	for _, w := range t.scopeWays() {
		arms = append(arms, t.wholeWayArm(names, w))
	}
	if t.span() != nil {
		arms = append(arms, t.wideArm(names))
	}
	forAll := form{t.plannedForm() + " = " + armList([]string{"all"}), []string{t.allArm(), t.isViewed()}}
	return append([]string{inForms([]form{forAll}, append(arms, t.escapeArm(names)))}, t.foundingArms()...)
}

func labelled(label, arm string) string { return "-- " + label + "\n" + arm }

// when is an arm that the planner drops unless the first condition holds.
func when(isPlanned, arm string) string { return isPlanned + "\nAND " + indented(4, arm) }

func (t *table) viewsAll() string { return "charter.view_extent(" + t.Resource() + ") = 'all'" }

// armsOfBareTable have nothing for an index to find, so all callers can share a plan.
func (t *table) armsOfBareTable() []string {
	arms := []string{t.allArm()}
	if slices.ContainsFunc(t.rights.Allows("view"), func(r reach.Right) bool { return r.DraftOnly }) {
		arms = append(arms, labelled("Drafts", t.isDraft("")+"\nAND "+t.isViewed()))
	}
	return arms
}

func (t *table) allArm() string { return labelled("Every row", "(SELECT "+t.viewsAll()+")") }

// wideArm is allArm in a plan that serves others too, whom a bare boolean would give a sequential scan: for them the range is empty.
func (t *table) wideArm(names *armNames) string {
	least, _ := t.span().bounds()
	everyRow := t.span().from(fmt.Sprintf("(SELECT CASE WHEN %s THEN %s END)", t.viewsAll(), least))
	return labelled("Every row, in a plan for any caller", when(names.isPlanned("all", "wide"), everyRow))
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

// scopeArms find the rows of the caller's scopes that are viewed in one way.
func (t *table) scopeArms(names *armNames, w *way) []string {
	prefix, terms, label := "", "", "Rows of the caller's scopes, by "
	if w != nil {
		if !slices.ContainsFunc(t.rights.Allows("view"), func(r reach.Right) bool { return r.Code == w.Code && !r.IsEverywhere }) {
			return nil
		}
		prefix, terms, label = w.Code+"/", t.terms(w), "Rows of the caller's scopes that meet a condition, by "
	}

	var arms []string
	for _, s := range t.scopes {
		var held []string
		for _, kind := range append([]string{s.kind}, s.outerKinds...) {
			held = append(held, prefix+"in "+kind)
		}
		isPlanned, kind := names.isPlanned(slices.Compact(held)...), prefix+s.kind
		if len(s.outerKinds) > 0 {
			kind += "+"
		}
		arm := s.column.isViewedRef(t.Resource(), kind)
		if len(s.outerKinds) == 0 && s.column.family() != enum { // or else one scope is many references
			arm = names.choose("one", s.column.isOnlyRef(t.Resource(), kind), arm)
		}
		arms = append(arms, labelled(label+s.kind, when(isPlanned, arm+terms)))
	}
	return arms
}

// ownArm needs no exact test for a caller who views all such rows, since the lookup answers only for them.
func (t *table) ownArm(names *armNames) string {
	var whole []string
	for _, r := range ownReaches {
		if mine := t.reachColumn(r); mine != nil {
			whole = append(whole, mine.equals(fmt.Sprintf("charter.viewer(%s, '%s')", t.Resource(), r), true))
		}
	}
	ways := slices.DeleteFunc(t.waysOf("view"), func(w *way) bool { return w.Reach == charter.ReachScope })
	q := t.viewQuestion(chain{""})
	q.rights = t.myRights("view") // whole scopes have arms of their own
	exact := t.isViewedIn(ways, q)
	return labelled("Rows that name the caller",
		when(names.isPlanned("own", "narrow"), names.choose("narrow", either(t.ownFinders()...)+"\nAND "+exact, either(whole...))))
}

func (t *table) wholeWayArm(names *armNames, w *way) string {
	isHeld := fmt.Sprintf("(SELECT '%s/*' = ANY (charter.viewed_places(%s, 'scope', of_drafts => true)))", w.Code, t.Resource())
	return labelled("Every row that meets a condition", when(names.isPlanned(w.Code+"/all"), isHeld+t.terms(w)))
}

func (t *table) escapeArm(names *armNames) string {
	label, found := "For a caller who needs an arm that the plan left out, each row is tested", names.escape()
	// This term only keeps a plan from parallel workers, which its estimates would start for a few rows.
	found += "\nAND (pg_catalog.pg_backend_pid() <> 0 OR NOT " + t.plannedForm() + " && " + armList([]string{"wide", "serial"}) + ")"
	if t.readsPastTerms() {
		label, found = label+". So is a row that is being written", either(found, t.isBeingWritten())
	}
	return labelled(label, found+"\nAND "+t.isViewed())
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

// isViewed is the exact test of a row of a root table, which no index serves.
func (t *table) isViewed() string { return t.isViewedIn(t.waysOf("view"), t.viewQuestion(chain{""})) }

// isViewedIn asks about the plain ways and these. A row that is being written need not meet their conditions.
func (t *table) isViewedIn(ways []*way, q question) string {
	tests := []string{t.covers(nil, q)}
	for _, w := range ways {
		test := t.covers(w, q)
		if w.where != nil {
			test += "\nAND " + either(isUnstored, w.where.inPolicy(""))
		}
		tests = append(tests, test)
	}
	return either(tests...)
}

// either is anyOf as one term.
func either(conditions ...string) string {
	if len(conditions) == 1 {
		return conditions[0]
	}
	return "(" + indented(1, anyOf(conditions...)) + ")"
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
