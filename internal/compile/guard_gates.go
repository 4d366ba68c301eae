package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// gateCheck finds the rules that each row of one operation needs. The old row is o and the new one n.
type gateCheck struct {
	Operation, Event   string
	From               string
	Rules              []string // each gives a rule's code or NULL
	OldImage, NewImage string
	Unpaired           string
}

func (t *table) gateChecks() []gateCheck {
	var checks []gateCheck
	for _, operation := range writeOperations {
		check := t.gateCheck(operation)
		if len(check.Rules) > 0 {
			checks = append(checks, check)
		}
	}
	return checks
}

func (t *table) gateCheck(operation string) gateCheck {
	gates := slices.DeleteFunc(slices.Clone(t.gates), func(g gate) bool { return g.Operation != operation })
	var gated []*column
	for _, g := range gates {
		if g.Column != nil {
			gated = append(gated, g.Column)
		}
	}
	shown := slices.Concat(t.keyColumns(), t.decidingColumns(), gated)

	check := gateCheck{Operation: operation, Event: strings.ToUpper(operation), OldImage: "NULL", NewImage: "NULL"}
	var rows []string
	switch operation {
	case "insert":
		rows, check.From, check.NewImage = []string{"n"}, "new_rows n", image("n", shown)
		if gated != nil {
			check.From += fmt.Sprintf(", charter.default_image(%s, %s) defaults (image)", t.Resource(), sqltext.TextArray(columnNames(gated)))
		}
	case "update":
		pairs := t.pairing(shown...)
		if slices.ContainsFunc(gates, func(g gate) bool { return g.Condition != "" }) {
			pairs.Columns = []string{"r.*"} // a subquery may name any
		}
		rows, check.From, check.Unpaired = []string{"o", "n"}, render("pairs", pairs), "n."+pairs.Position+" IS NULL"
		check.OldImage, check.NewImage = image("o", shown), image("n", shown)
		if len(t.gatedMoves()) > 0 {
			was, is := t.state.text("o"), t.state.text("n")
			check.Rules = append(check.Rules, fmt.Sprintf("CASE WHEN %s <> %s THEN charter.move_rule(%s, %[1]s, %[2]s) END", was, is, t.Resource()))
		}
	default:
		rows, check.From, check.OldImage = []string{"o"}, "old_rows o", image("o", shown)
	}

	for _, g := range gates {
		check.Rules = append(check.Rules, t.ruleOf(g, rows))
	}
	return check
}

// ruleOf nests its CASEs so that a condition runs only on a row whose gated column has changed.
func (t *table) ruleOf(g gate, rows []string) string {
	rule := sqltext.Literal(g.Rule)
	if g.Condition != "" {
		holds := make([]string, len(rows))
		for i, row := range rows {
			holds[i] = fmt.Sprintf("(SELECT (%s) IS NOT FALSE FROM (SELECT %s.*) AS %s)", g.Condition, row, sqltext.Ident(t.Name.Name))
		}
		rule = fmt.Sprintf("CASE WHEN %s THEN %s END", strings.Join(holds, "\n       OR "), rule)
	}

	switch {
	case g.Column == nil:
		return rule
	case g.Operation == "insert":
		// A default that is not known in advance is absent, so no value equals it.
		return fmt.Sprintf("CASE WHEN (defaults.image -> %s = coalesce(to_jsonb(%s::text), 'null')) IS NOT TRUE THEN\n    %s END",
			sqltext.Literal(g.Column.Name), g.Column.of("n"), indented(4, rule))
	}
	// Stored bytes are compared: they need no operator, and differ wherever the values do. A new key
	// counts as a change, since swapping two rows' keys would swap their values.
	compared := append(t.keyColumns(), g.Column)
	return fmt.Sprintf("CASE WHEN NOT record_image_eq(%s, %s) THEN\n    %s END", rowOf("o", compared), rowOf("n", compared), indented(4, rule))
}

func (t *table) keyColumns() []*column {
	columns := make([]*column, len(t.found.Key))
	for i, name := range t.found.Key {
		columns[i] = &column{t.found.Column(name)}
	}
	return columns
}

// decidingColumns are those from which the kit finds a row's attributes.
func (t *table) decidingColumns() []*column {
	columns := []*column{t.owner, t.assignee, t.state}
	for _, s := range t.scopes {
		columns = append(columns, &s.column)
	}
	if t.link != nil {
		for _, via := range t.link.via {
			columns = append(columns, &via)
		}
	}
	return slices.DeleteFunc(columns, func(c *column) bool { return c == nil })
}

// columnNames lists each column once.
func columnNames(columns []*column) []string {
	var names []string
	for _, c := range columns {
		if !slices.Contains(names, c.Name) {
			names = append(names, c.Name)
		}
	}
	return names
}

func valuesOf(row string, columns []*column, cast string) string {
	values := columnNames(columns)
	for i, name := range values {
		values[i] = row + "." + sqltext.Ident(name) + cast
	}
	return strings.Join(values, ", ")
}

func rowOf(row string, columns []*column) string { return "ROW(" + valuesOf(row, columns, "") + ")" }

// image is some of a row's columns as the kit's images hold them.
func image(row string, columns []*column) string {
	if len(columns) == 0 {
		return "'{}'::jsonb"
	}
	return fmt.Sprintf("jsonb_object(%s, ARRAY[%s])", sqltext.TextArray(columnNames(columns)), valuesOf(row, columns, "::text"))
}

// watch marks the open requests on the rows of one gated ancestor, whose child rows have changed (AP9).
type watch struct {
	Resource, Key string
	From          []string // over the old rows, then the new
}

func (t *table) watches() []watch {
	var watches []watch
	for i, l := range t.links() {
		if l.parent.gatesStoredRows() {
			watches = append(watches, watch{l.parent.Resource(), image(ancestorRow(i), l.parent.keyColumns()), []string{
				render("ancestry", t.ancestry("old_rows", i+1)), render("ancestry", t.ancestry("new_rows", i+1)),
			}})
		}
	}
	return watches
}
