package compile

import (
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/reach"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// A form is a policy's arms as they suit one kind of caller, whom charter.view_form names. It has only the arms that such a caller needs,
// so the planner's estimates are honest, and then an escape that is right for anyone else (AC14).
type form struct {
	Name string
	Arms []string
}

// inForms has the planner choose. The last arms are for callers whom no form suits.
func inForms(t *table, forms []form, otherwise []string) []string {
	if forms == nil {
		return otherwise
	}
	return []string{render("forms", struct {
		Planned   string
		Forms     []form
		Otherwise []string
	}{t.plannedForm(), forms, otherwise})}
}

func (t *table) plannedForm() string {
	return "charter.planned_form(charter.no_row(" + t.SQL() + ".*, NULL))"
}

func (t *table) forms() []form {
	finders := t.ownFinders()
	if len(finders)+len(t.scopes)+len(t.waysOf("view")) == 0 {
		return nil
	}
	forms := []form{{"all", []string{"(SELECT charter.view_extent(" + t.Resource() + ") = 'all')", t.isViewed()}}}
	// A way that everyone holds everywhere leaves nobody with a narrow form.
	if t.span() == nil || slices.ContainsFunc(t.rights.Allows("view"), func(r reach.Right) bool {
		return r.IsEverywhere && slices.Contains(t.scopeWays(), t.way(r.Code))
	}) {
		return forms
	}

	withRest := func(name string, arms, finders []string) {
		forms = append(forms, form{name, append(arms, t.viewedAmong(append(finders, t.escape(name))...))})
	}
	if finders != nil {
		withRest("own", t.ownArms(), nil)
		withRest("narrow", nil, finders)
	}
	for _, s := range t.scopes {
		if !t.isNested && s.column.family() != enum { // or else one scope is many references
			withRest("one "+s.kind, t.scopeArms([]scope{s}, column.isOnlyRef), finders)
		}
	}
	return forms
}

// ownArms need no further test, since the lookup answers only for a caller who views all such rows.
func (t *table) ownArms() []string {
	var arms []string
	for _, r := range ownReaches {
		if mine := t.reachColumn(r); mine != nil {
			arms = append(arms, mine.equals(fmt.Sprintf("charter.viewer(%s, '%s')", t.Resource(), r), true))
		}
	}
	return arms
}

// escape finds every row if the caller is not of the form's kind.
func (t *table) escape(name string) string {
	return t.span().allIf(fmt.Sprintf("charter.view_form(%s) <> %s", t.Resource(), sqltext.Literal(name)))
}

// allIf is true of every value if the condition holds for the statement, and otherwise of at most one. It is never NULL.
func (c column) allIf(condition string) string {
	least, greatest := c.bounds()
	if greatest == "" {
		return fmt.Sprintf("(SELECT %s)\nAND %s\nAND %s", condition, c.from(fmt.Sprintf("(SELECT CASE WHEN %s THEN %s END)", condition, least)), c.seldom())
	}
	return c.from(fmt.Sprintf("(SELECT CASE WHEN %s\n    THEN %s ELSE %s END)", condition, least, greatest)) + "\nAND " + c.seldom()
}

// from is the values from a bound up. The planner expects few rows between two bounds, and a third of the table above one.
func (c column) from(bound string) string {
	if _, greatest := c.bounds(); greatest != "" {
		return fmt.Sprintf("%s >= %s\nAND %[1]s <= %[3]s", c.bare(""), bound, greatest)
	}
	return c.bare("") + " >= " + bound
}

func (c column) seldom() string {
	least, greatest := c.bounds()
	// The planner does not look into a comparison of rows.
	term := fmt.Sprintf("charter.seldom(%s, ARRAY[CASE WHEN (0, 0) < (1, 1) THEN %s END])", c.bare(""), least)
	if greatest == "" {
		return term + "\nAND " + term
	}
	return term
}
