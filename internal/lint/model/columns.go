package model

import (
	"cmp"
	"slices"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// ColumnRef is the meaning of a column's name in a policy. Two that are equal give the same value.
type ColumnRef struct {
	Column *Column
	// From is the entry of a subquery's FROM that has the column, or nil for the row being checked.
	From *sqlparse.RangeVar
}

// OwnColumn returns the column of the row being checked that node names, or nil.
func (c *Code) OwnColumn(node *sqlparse.Node) *Column {
	if ref := c.Columns[node]; ref.From == nil {
		return ref.Column
	}
	return nil
}

// OwnColumns lists the columns of the row being checked that are named at or below node.
func (c *Code) OwnColumns(node *sqlparse.Node) []*Column {
	var columns []*Column
	sqlparse.Walk(node, func(node *sqlparse.Node) bool {
		if column := c.OwnColumn(node); column != nil && !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
		return true
	})
	return columns
}

// BindCondition is Bind for the condition of a policy on table. It also resolves columns.
func (l Lookup) BindCondition(tree *sqlparse.Node, origin Place, table *Relation) *Code {
	code := l.Bind(tree, origin)
	if code != nil {
		code.Columns = map[*sqlparse.Node]ColumnRef{}
		code.resolveColumns(tree, table, nil)
	}
	return code
}

// resolveColumns takes the tables of the enclosing subqueries, innermost first.
func (c *Code) resolveColumns(root *sqlparse.Node, table *Relation, visible []Use) {
	sqlparse.Walk(root, func(node *sqlparse.Node) bool {
		if query := node.GetSelectStmt(); query != nil {
			inner := append(c.tablesOf(query), visible...)
			sqlparse.WalkBelow(node, func(part *sqlparse.Node) bool {
				c.resolveColumns(part, table, inner)
				return false
			})
			return false
		}
		if fields := node.GetColumnRef().GetFields(); fields != nil {
			if ref := resolveColumn(fields, table, visible); ref.Column != nil {
				c.Columns[node] = ref
			}
		}
		return true
	})
}

func (c *Code) tablesOf(query *sqlparse.SelectStmt) []Use {
	if query.GetLarg() != nil { // the arms of a UNION are not Nodes, so they share one scope
		return append(c.tablesOf(query.GetLarg()), c.tablesOf(query.GetRarg())...)
	}
	var tables []Use
	for _, item := range query.GetFromClause() {
		sqlparse.Walk(item, func(node *sqlparse.Node) bool {
			if i := slices.IndexFunc(c.Uses, func(use Use) bool { return use.Node == node.GetRangeVar() }); i >= 0 {
				tables = append(tables, c.Uses[i])
			}
			return node.GetJoinExpr() != nil
		})
	}
	return tables
}

func resolveColumn(fields []*sqlparse.Node, table *Relation, visible []Use) ColumnRef {
	qualifier, name := sqlparse.Qualified(fields)
	for _, use := range visible {
		column := use.Relation.Column(name)
		columnsKnown := use.Relation.Defined && len(use.Relation.Columns) > 0
		alias := cmp.Or(use.Node.GetAlias().GetAliasname(), use.Node.GetRelname())
		if qualifier == alias || qualifier == "" && (column != nil || !columnsKnown) {
			return ColumnRef{Column: column, From: use.Node}
		}
	}
	switch {
	case name == "" || qualifier != "" && qualifier != table.Name.Name:
		return ColumnRef{}
	case table.Defined && len(table.Columns) > 0:
		return ColumnRef{Column: table.Column(name)}
	}
	return ColumnRef{Column: table.AddColumn(name)}
}
