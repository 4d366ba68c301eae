package compile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// reads is what a gate's condition looks at beyond its own row. An old snapshot of any of it must not open the gate.
type reads struct {
	children  bool     // the rows below the row, whose writers mark it
	tables    []*table // whose writers mark the whole table
	unwatched []string // tables outside the charter, views and functions, which leave no marks
	// referenced are the rows that it may reach by the table's foreign keys. In a cascade they are gone before it is asked.
	referenced []reference
}

func (r reads) others() bool { return r.children || r.tables != nil || r.unwatched != nil }

// reference is a foreign key, with its columns resolved.
type reference struct {
	table     sqltext.Name
	via, keys []*column
}

// isGone says that a row refers to one that is no longer there.
func (r reference) isGone(row string) string {
	match := make([]string, len(r.via))
	for i, key := range r.keys {
		match[i] = key.joins("referenced", *r.via[i], row)
	}
	return fmt.Sprintf("pg_catalog.num_nulls(%s) = 0\nAND NOT EXISTS (SELECT FROM %s referenced WHERE %s)",
		valuesOf(row, r.via, ""), r.table.SQL(), strings.Join(match, " AND "))
}

// referencesOf takes a function or a view to read any governed table.
func (cc *compiler) referencesOf(t *table, named names) (references []reference) {
	readsUnknown := slices.ContainsFunc(named.relations, func(name sqltext.Name) bool { return cc.catalog.Table(name) == nil }) ||
		slices.ContainsFunc(named.functions, func(name sqltext.Name) bool { return !slices.Contains(cc.catalog.Immutables, name) })
	for _, key := range t.found.ForeignKeys {
		other := cc.catalog.Table(key.Table)
		if other != nil && key.IsValid && (slices.Contains(named.relations, key.Table) || readsUnknown && cc.byName[key.Table] != nil) {
			references = append(references, reference{key.Table, t.columns(key.Columns), (&table{found: other}).columns(key.References)})
		}
	}
	return references
}

// resolveReads runs once every table is resolved, since a condition can name any of them.
func (cc *compiler) resolveReads(t *table) {
	for i := range t.gates {
		g := &t.gates[i]
		named := namedIn(g.Condition)
		readsItself := slices.Contains(named.relations, t.Name)
		for _, name := range named.relations {
			switch other := cc.byName[name]; {
			case other == nil:
				g.reads.unwatched = append(g.reads.unwatched, name.String())
			case !readsItself && len(t.found.Key) > 0 && slices.Contains(other.lineage(), t.Name):
				g.reads.children = true
			default:
				g.reads.tables, other.isReadByGates = append(g.reads.tables, other), true
			}
		}
		for _, name := range named.functions {
			if !slices.Contains(cc.catalog.Immutables, name) {
				g.reads.unwatched = append(g.reads.unwatched, name.String()+"()")
			}
		}

		g.reads.referenced = cc.referencesOf(t, named)

		// A column's gate on insert has a twin on update, and one notice does for both.
		if g.reads.unwatched != nil && (g.Operation != "insert" || g.Column == nil) {
			cc.plan.Notices.Add(t.Pos, fmt.Sprintf("the gate on %s of %s reads %s, where pgcharter cannot see changes, so under REPEATABLE READ "+
				"or SERIALIZABLE such a write must be retried whenever any other transaction has committed meanwhile",
				g.subject(), t.Name, strings.Join(g.reads.unwatched, ", ")),
				"write under READ COMMITTED, or have the condition read only governed tables and IMMUTABLE functions")
		}
	}
}

// names are the user's objects that a condition mentions, each once.
type names struct {
	relations, functions []sqltext.Name
	columns              []string // of any table
	readsWholeRow        bool     // of any table, as in t.* or f(t)
	hasSubquery          bool
	readsSetting         bool
	readsSession         bool // by one of Postgres's own functions for the time, chance or settings
}

var sessionFunctions = []string{
	"now", "clock_timestamp", "statement_timestamp", "transaction_timestamp", "timeofday", "age", "random", "current_setting",
}

// namedIn leaves out a relation or function with a bare name. That is Postgres's own or a CTE, since a guard's path has only pg_catalog.
func namedIn(condition string) (named names) {
	if condition == "" {
		return named
	}
	tree, err := sqlparse.Parse("SELECT " + condition)
	if err != nil {
		return named // rowCondition has said so
	}
	note := func(list *[]sqltext.Name, name sqltext.Name) {
		if !slices.Contains([]string{"", "pg_catalog", "charter"}, name.Schema) && !slices.Contains(*list, name) {
			*list = append(*list, name)
		}
	}
	var rows []string // what a FROM calls its tables
	sqlparse.Walk(tree[0], func(node *sqlparse.Node) bool {
		if from := node.GetRangeVar(); from != nil {
			rows = append(rows, cmp.Or(from.GetAlias().GetAliasname(), from.GetRelname()))
		}
		note(&named.relations, sqltext.Name{Schema: node.GetRangeVar().GetSchemaname(), Name: node.GetRangeVar().GetRelname()})
		schema, function := sqlparse.Qualified(node.GetFuncCall().GetFuncname())
		note(&named.functions, sqltext.Name{Schema: schema, Name: function})
		named.readsSetting = named.readsSetting || function == "current_setting"
		named.hasSubquery = named.hasSubquery || node.GetSubLink() != nil
		named.readsSession = named.readsSession || node.GetSqlvalueFunction() != nil || slices.Contains(sessionFunctions, function)
		qualifier, column := sqlparse.Qualified(node.GetColumnRef().GetFields())
		if column != "" && !slices.Contains(named.columns, column) {
			named.columns = append(named.columns, column)
		}
		named.readsWholeRow = named.readsWholeRow || qualifier != "" && column == ""
		return true
	})
	named.readsWholeRow = named.readsWholeRow || slices.ContainsFunc(rows, func(row string) bool { return slices.Contains(named.columns, row) })
	return named
}
