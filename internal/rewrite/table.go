package rewrite

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var (
	//go:embed sql/table.sql
	tableSQL string
	//go:embed sql/columns.sql
	columnsSQL string
	//go:embed sql/references.sql
	referencesSQL string
)

// table is a governed table, and what the script has done to it so far.
type table struct {
	name       string // with its schema, as in SQL
	bare       string
	key        []column
	columns    []column
	readers    []string // the names of the table and of the views over it
	references []reference
	history
}

type column struct {
	Name        string
	Type        string
	CastType    string // Type, less a length that a cast would cut the value to
	Default     string
	IsGenerated bool
	IsIdentity  bool
	IsReadable  bool
	IsLinked    bool // it is at one end of a foreign key
}

// text is SQL for the text of an expression as a value of the column. An untyped literal takes the column's type.
func (c column) text(expression string) string {
	return fmt.Sprintf("CAST(CAST((%s) AS %s) AS pg_catalog.text)", expression, c.CastType)
}

// storedText is text with the column's length applied as an assignment would, so that it compares with a stored value.
func (c column) storedText(expression string) string {
	if c.Type == c.CastType {
		return c.text(expression)
	}
	return fmt.Sprintf("(SELECT CAST(fitted.v AS pg_catalog.text) FROM pg_catalog.jsonb_to_record(pg_catalog.jsonb_build_object('v', %s)) AS fitted (v %s))",
		c.text(expression), c.Type)
}

func (r *rewriter) table(ctx context.Context, name clause) (*table, error) {
	var written strings.Builder
	for _, token := range name.tokens {
		written.WriteString(token.Text)
	}
	spelt := written.String()
	if known := r.tables[spelt]; known != nil {
		return known, nil
	}

	t := &table{}
	var key []string
	if err := r.tx.QueryRow(ctx, tableSQL, spelt).Scan(&t.name, &t.bare, &key, &t.readers); err != nil {
		return nil, err
	}
	if key == nil {
		return nil, refuse(t.name+" is not a governed table", "name one that the view charter.table_list lists, and not a view or a partition of it")
	}
	if known := r.tables[t.name]; known != nil {
		r.tables[spelt] = known
		return known, nil
	}

	rows, _ := r.tx.Query(ctx, columnsSQL, t.name) // CollectRows returns its error
	var err error
	if t.columns, err = pgx.CollectRows(rows, pgx.RowToStructByPos[column]); err != nil {
		return nil, err
	}
	rows, _ = r.tx.Query(ctx, referencesSQL, t.name)
	if t.references, err = pgx.CollectRows(rows, pgx.RowToStructByPos[reference]); err != nil {
		return nil, err
	}
	for _, name := range key {
		c, err := t.column(name)
		if err != nil {
			return nil, err
		}
		t.key = append(t.key, c)
	}
	r.tables[spelt], r.tables[t.name] = t, t
	return t, nil
}

func (t *table) column(name string) (column, error) {
	at := slices.IndexFunc(t.columns, func(c column) bool { return c.Name == name })
	if at < 0 {
		return column{}, refuse(t.name+" has no column "+sqltext.Ident(name), "write the name as the table has it")
	}
	return t.columns[at], nil
}

// assigned reads the columns that a statement writes.
func (t *table) assigned(names clause) ([]column, error) {
	var columns []column
	for _, name := range names.list() {
		if len(name.tokens) > 1 {
			return nil, refuse(name.String()+" is a part of a column, and a request holds whole values",
				"give the column its whole new value, as jsonb_set, array_replace or ROW(...) makes it")
		}
		c, err := t.column(name.tokens[0].Name())
		if err != nil {
			return nil, err
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// target is the table of a statement, as the statement names it.
type target struct {
	*table
	name   clause
	alias  clause
	isOnly bool
}

// cutTarget reads "INSERT INTO t AS a", "UPDATE ONLY t a" and the like, and gives what follows.
func cutTarget(body clause) (target, clause) {
	var t target
	rest := body.from(1).skip("into", "from")
	t.isOnly, rest = rest.is(0, "only"), rest.skip("only")
	if rest.is(0, "(") {
		t.name, rest = rest.bracket()
	} else {
		end := 1
		for rest.is(end, ".") {
			end += 2
		}
		t.name, rest = rest.part(0, end), rest.from(end).skip("*")
	}

	if rest.is(0, "as") || !body.is(0, "insert") && !rest.isEmpty() && !rest.is(0, "set", "using", "where", "returning") {
		rest = rest.skip("as")
		t.alias, rest = rest.part(0, 1), rest.from(1)
	}
	return t, rest
}

// qualifier is what the statement calls the table.
func (t target) qualifier() string {
	if t.alias.isEmpty() {
		return sqltext.Ident(t.bare)
	}
	return t.alias.String()
}

func (t target) stored(c column) string { return t.qualifier() + "." + sqltext.Ident(c.Name) }

// fromItem has the schema, since a WITH query of the same name would otherwise take the table's place.
func (t target) fromItem() string {
	item := t.table.name
	if t.isOnly {
		item = "ONLY " + item
	}
	if !t.alias.isEmpty() {
		item += " AS " + t.alias.String()
	}
	return item
}
