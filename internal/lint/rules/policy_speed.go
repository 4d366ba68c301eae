package rules

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// policyCallPerRow looks at USING only: WITH CHECK runs on the rows written, not on all that are scanned.
func policyCallPerRow(p *pass) {
	for _, policy := range p.policies {
		if policy.Using == nil {
			continue
		}
		done := false
		sqlparse.Walk(policy.Using.Tree, func(node *sqlparse.Node) bool {
			done = done || node.GetFuncCall() != nil && p.reportCallPerRow(policy, node)
			return !done && node.GetSelectStmt() == nil
		})
	}
}

func (p *pass) reportCallPerRow(policy *model.Policy, node *sqlparse.Node) bool {
	call, condition := node.GetFuncCall(), policy.Using
	candidates := condition.Candidates(call)
	isLookup := sqlparse.Builtin(call) == "current_setting" || authClaim(call) != "" ||
		slices.ContainsFunc(candidates, func(f *model.Function) bool { return !f.Immutable })
	name, at := strings.Join(sqlparse.Names(call.GetFuncname()), "."), condition.PlaceOf(call.GetLocation())
	if len(candidates) > 0 {
		name = candidates[0].Name.String()
	}
	switch {
	case !isLookup:
		return false
	case len(condition.OwnColumns(node)) == 0:
		p.report(Note, policy, at, "%s calls %s() for each row that it filters", policy.Label(), name)
	default:
		p.report(Note, policy, at, "%s passes a column to %s(), so it runs for each row and no index helps", policy.Label(), name).
			Fix = "look up the allowed values once, as in column IN (SELECT allowed_values())"
	}
	return true
}

func policyColumnUnindexed(p *pass) {
	reported := map[*model.Column]bool{}
	for _, policy := range p.policies {
		if !policy.Table.Defined || !policy.Commands.Any(model.Select) || policy.Using == nil || p.holds(policy.Using, anyCaller) {
			continue
		}
		missing, _ := unindexed(policy, policy.Using.Tree)
		for _, column := range missing {
			if name := sqltext.Ident(column.Name); !reported[column] {
				reported[column] = true
				p.report(Note, policy.Table, policy.At, "policies on %s filter on %s, and no index starts with it", policy.Table.Name, name).
					Fix = "CREATE INDEX ON " + policy.Table.Name.SQL() + " (" + name + ")"
			}
		}
	}
}

// unindexed lists the columns whose index would serve a condition, or reports that one already does.
func unindexed(policy *model.Policy, node *sqlparse.Node) (missing []*model.Column, served bool) {
	logic := node.GetBoolExpr()
	if logic == nil {
		column := lookupColumn(policy.Using, node)
		if column == nil || leadsAnIndex(policy.Table, column) {
			return nil, column != nil
		}
		return []*model.Column{column}, false
	}
	if logic.GetBoolop() == sqlparse.BoolNot {
		return nil, false
	}
	allServed := true
	for _, operand := range logic.GetArgs() {
		columns, served := unindexed(policy, operand)
		if served && logic.GetBoolop() == sqlparse.BoolAnd {
			return nil, true
		}
		missing, allServed = append(missing, columns...), allServed && served
	}
	return missing, allServed
}

// lookupColumn returns the column in "column = something about the caller", or nil.
func lookupColumn(condition *model.Code, node *sqlparse.Node) *model.Column {
	var sides [2]*sqlparse.Node
	switch expr, subquery := node.GetAExpr(), node.GetSubLink(); {
	case sqlparse.Operator(expr) == "=" && slices.Contains([]sqlparse.ExprKind{sqlparse.ExprOperator, sqlparse.ExprAny, sqlparse.ExprIn}, expr.GetKind()):
		sides = [2]*sqlparse.Node{expr.GetLexpr(), expr.GetRexpr()}
	case subquery.GetSubLinkType() == sqlparse.SubqueryAny:
		sides = [2]*sqlparse.Node{subquery.GetTestexpr(), subquery.GetSubselect()}
	}
	for i, side := range sides {
		column, other := condition.OwnColumn(sqlparse.Uncast(side)), sides[1-i]
		if column != nil && dependsOnCaller(other) && len(condition.OwnColumns(other)) == 0 {
			return column
		}
	}
	return nil
}

func leadsAnIndex(table *model.Relation, column *model.Column) bool {
	return slices.ContainsFunc(slices.Concat(table.Family(), table.Ancestors()), func(member *model.Relation) bool {
		return slices.ContainsFunc(member.Indexes, func(index *model.Index) bool {
			return index.Columns[0] != nil && index.Columns[0].Name == column.Name
		})
	})
}
