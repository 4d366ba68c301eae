package rewrite

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// assignment is one column of a SET, or for a DELETE one that says in which order its rows can go.
type assignment struct {
	column column
	kind   cellKind
	cell   string // its new text, in terms of the inner query's columns
}

// match is an UPDATE or DELETE as a query: an inner one that works out each value once, and an outer one that picks the rows.
type match struct {
	target
	others, where clause
	inner         []string
	assignments   []assignment
}

func (r *rewriter) update(ctx context.Context, s scope, t target, rest clause) error {
	m := &match{target: t}
	rest, m.where = rest.cut("where")
	rest, m.others = rest.from(1).cut("from")
	for _, item := range rest.list() {
		names, value := item.cut("=")
		columns, err := t.assigned(names.bare())
		if err != nil {
			return err
		}
		values := []clause{value}
		if names.is(0, "(") {
			values = rowItems(value, len(columns))
		}
		if values == nil {
			m.assignQuery(columns, value)
		}
		for i, value := range values {
			if err := r.assign(ctx, s, m, columns[i], value); err != nil {
				return err
			}
		}
	}
	return r.addMatches(ctx, s, m, "update")
}

func (r *rewriter) delete(ctx context.Context, s scope, t target, rest clause) error {
	m := &match{target: t}
	rest, m.where = rest.cut("where")
	m.others = rest.skip("using")
	for _, c := range t.columns {
		if c.IsLinked && c.IsReadable {
			m.assignments = append(m.assignments, assignment{c, plainCell, m.selects(c.text(m.stored(c)))})
		}
	}
	return r.addMatches(ctx, s, m, "delete")
}

// rowItems gives the items of "(1, 2)" or "ROW(1, 2)", or nil where they come from a subquery or a star.
func rowItems(value clause, count int) []clause {
	value = value.bare()
	if value.is(0, "row") && value.is(1, "(") {
		value, _ = value.from(1).bracket()
	} else if count == 1 || isQuery(value) && (!value.is(0, "(") || value.index("union", "intersect", "except", "order") < len(value.tokens)) {
		return nil
	}
	if items := value.list(); len(items) == count && !slices.ContainsFunc(items, func(c clause) bool { return c.is(len(c.tokens)-1, "*") }) {
		return items
	}
	return nil
}

func (r *rewriter) assign(ctx context.Context, s scope, m *match, c column, value clause) error {
	kind, err := r.kindOf(ctx, s, value, m.fromClause())
	cell := c.storedText(value.String())
	switch {
	case err != nil:
		return err
	case c.IsGenerated: // it can only be set to DEFAULT, which it follows anyway
		return nil
	case kind == defaultCell && c.IsIdentity:
		return refuse(sqltext.Ident(c.Name)+" = DEFAULT would take a number from its sequence before approval", "give the value itself")
	case kind == defaultCell:
		kind, cell = plainCell, c.storedText(c.Default)
	case kind == placeholderCell:
		cell = placeholderText(value.String())
	}
	m.assignments = append(m.assignments, assignment{c, kind, m.selects(cell)})
	return nil
}

// assignQuery stays a scalar subquery, so that no row gives NULLs and a second row an error, as in an UPDATE.
func (m *match) assignQuery(columns []column, value clause) {
	query := value.bare().String()
	if row := value.bare(); row.is(0, "row") {
		query = "SELECT " + row.from(1).bare().String()
	}
	names, cells := make([]string, len(columns)), make([]string, len(columns))
	for i, c := range columns {
		names[i] = fmt.Sprint("c", i)
		cells[i] = c.storedText("given." + names[i])
	}
	array := m.selects(fmt.Sprintf("(SELECT ARRAY[%s] FROM (%s) AS given (%s))", strings.Join(cells, ", "), query, strings.Join(names, ", ")))
	for i, c := range columns {
		m.assignments = append(m.assignments, assignment{c, plainCell, fmt.Sprintf("%s[%d]", array, i+1)})
	}
}

// selects adds a column to the inner query, and gives its name.
func (m *match) selects(expression string) string {
	name := fmt.Sprint("c", len(m.inner))
	m.inner = append(m.inner, expression+" AS "+name)
	return name
}

func (m *match) fromClause() string {
	if m.others.isEmpty() {
		return " FROM " + m.fromItem()
	}
	return " FROM " + m.fromItem() + ", " + m.others.String()
}

// differs is SQL for whether an update changes the row. A hidden column cannot be compared, and always counts.
func (m *match) differs() string {
	tests := []string{"false"}
	for _, a := range m.assignments {
		if !a.column.IsReadable || a.kind == placeholderCell {
			return "true"
		}
		was := m.selects("CAST(" + m.stored(a.column) + " AS pg_catalog.text)")
		tests = append(tests, fmt.Sprintf(`%s COLLATE pg_catalog."C" IS DISTINCT FROM %s COLLATE pg_catalog."C"`, a.cell, was))
	}
	return strings.Join(tests, " OR ")
}

// query gives for each row whether it changes, its key and its new values, in the order of the key.
func (m *match) query(operation string) string {
	differs := "true"
	if operation == "update" {
		differs = m.differs()
	}
	picked, shown, order := []string{differs + " AS differs"}, []string{"differs"}, []string{}
	for _, c := range m.key {
		name := m.selects(m.stored(c))
		picked, shown, order = append(picked, name), append(shown, "CAST("+name+" AS pg_catalog.text)"), append(order, "picked."+name)
	}
	for i, a := range m.assignments {
		picked, shown = append(picked, fmt.Sprintf(`%s COLLATE pg_catalog."C" AS v%d`, a.cell, i)), append(shown, fmt.Sprint("v", i))
	}

	inner := "SELECT " + strings.Join(m.inner, ", ") + m.fromClause()
	if !m.where.isEmpty() {
		inner += " WHERE " + m.where.String()
	}
	distinct := ""
	if !m.others.isEmpty() { // a join can match a row many times
		distinct = "DISTINCT "
	}
	// A row that looks unchanged may be one that the script has changed already, and must then be seen.
	filter := fmt.Sprintf("WHERE %s LIMIT %d", differs, MaxRows+1)
	if len(m.rows) > 0 {
		filter = fmt.Sprint("ORDER BY 1 DESC LIMIT ", maxMatches)
	}
	return fmt.Sprintf("SELECT %s FROM (SELECT %s%s FROM (%s OFFSET 0) AS matched %s) AS picked ORDER BY %s",
		strings.Join(shown, ", "), distinct, strings.Join(picked, ", "), inner, filter, strings.Join(order, ", "))
}

// maxMatches bounds the rows, changed or not, that are read of a table which the script has changed already.
const maxMatches = 20 * MaxRows

func (r *rewriter) addMatches(ctx context.Context, s scope, m *match, operation string) error {
	switch {
	case len(m.key) == 0:
		return refuse(m.table.name+" has no primary key, by which a request could name its rows", "add one, and generate again")
	case m.where.is(0, "current") && m.where.is(1, "of"):
		return refuse("WHERE CURRENT OF cannot be proposed", "name the row by its key")
	}
	if err := m.checkMatchable(r.number, m.where, m.others); err != nil {
		return err
	}

	kinds := slices.Repeat([]cellKind{plainCell}, 1+len(m.key))
	for _, a := range m.assignments {
		kinds = append(kinds, a.kind)
	}
	rows, err := r.evaluate(ctx, s, m.query(operation), [][]cellKind{kinds})
	if err != nil {
		return err
	} else if len(rows) == maxMatches {
		return errTooMany
	}

	matched := map[string]bool{}
	for _, row := range rows {
		change := r.changeOf(m, operation, row[1:])
		key := change.keyText()
		switch earlier := m.rows[key]; {
		case matched[key]:
			return refuse(fmt.Sprintf("the join gives row %s of %s more than one set of new values", key, m.table.name), "make it match each row once")
		case earlier == "delete":
			continue
		case earlier != "":
			return refuse(fmt.Sprintf("row %s of %s is changed twice", key, m.table.name), "change each row in one statement")
		}
		if matched[key] = true; *row[0] == "t" {
			if err := r.add(change); err != nil {
				return err
			}
			m.noteChange(r.number, key, change)
		}
	}
	return nil
}

func (r *rewriter) changeOf(m *match, operation string, row []*string) Change {
	change := Change{Table: m.table.name, Operation: operation, Key: map[string]Value{}}
	for i, c := range m.key {
		change.Key[c.Name] = Value{Text: row[i]}
	}
	values := map[string]Value{}
	for i, a := range m.assignments {
		values[a.column.Name] = r.valueOf(row[len(m.key)+i], a.kind)
	}
	if operation == "update" {
		change.Values = values
	} else {
		change.linked = values
	}
	return change
}

func literal(text *string) string {
	if text == nil {
		return "NULL"
	}
	return sqltext.Literal(*text)
}
