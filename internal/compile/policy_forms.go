package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// The planner keeps only the arms of a policy that its caller needs, so that estimates are honest and no lookup is wasted. The
// kit's policy_forms.sql names the arms. A policy ends in an escape, which is right for whoever needs more than was kept (AC14).

// A form is a whole policy as it suits one kind of caller. It is right for any other too.
type form struct {
	IsPlanned string
	Arms      []string
}

// inForms has the planner choose. The last arms are for callers whom no form suits.
func inForms(forms []form, otherwise []string) string {
	return render("forms", struct {
		Forms     []form
		Otherwise []string
	}{forms, otherwise})
}

// armNames are those that a policy asks the planner about.
type armNames struct {
	of    *table
	asked []string
}

func (t *table) plannedForm() string {
	return "charter.planned_form(charter.no_row(" + t.SQL() + ".*, NULL))"
}

// isPlanned is folded to whether the plan's form has any of these. By asking, a policy promises to find all the rows of each.
func (a *armNames) isPlanned(names ...string) string {
	for _, name := range names {
		if !slices.Contains(a.asked, name) {
			a.asked = append(a.asked, name)
		}
	}
	return a.of.plannedForm() + " && " + armList(names)
}

// armList is one constant, where ARRAY[...] would be a node for each name in every statement that is planned.
func armList(names []string) string {
	return sqltext.Literal("{" + strings.Join(names, ",") + "}")
}

// choose is one expression or the other, by what the plan's form has.
func (a *armNames) choose(name, ifPlanned, otherwise string) string {
	return fmt.Sprintf("CASE WHEN %s\n    THEN %s\n    ELSE %s END", a.isPlanned(name), indented(9, ifPlanned), indented(9, otherwise))
}

// escape finds every row if the caller needs an arm that the plan lacks. It comes after all the arms.
func (a *armNames) escape() string {
	needsMore := fmt.Sprintf("charter.needs_more(%s, %s, %s)", a.of.Resource(), a.of.plannedForm(), armList(a.asked))
	if span := a.of.span(); span != nil {
		return span.allIf(needsMore)
	}
	return "(SELECT " + needsMore + ")"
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
