package rules

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func policyWriteUnscoped(p *pass) {
	for _, policy := range p.policies {
		if entryCondition(policy) == nil || !p.appliesToClients(policy) || p.holds(entryCondition(policy), anyCaller) {
			continue
		}
		found, commands := len(p.hits), p.unrestricted(policy)&model.Writes
		switch {
		case policy.Restrictive:
			if p.holds(policy.Check, anyCaller) && p.usable(policy).Any(model.Insert|model.Update) {
				p.report(Note, policy, policy.At, "%s has WITH CHECK (true), so it does not restrict the rows that are written", policy.Label()).
					Fix = "remove WITH CHECK, so that USING holds for new rows too"
			}
		case commands != 0:
			if p.checkWritePolicy(policy, commands); len(p.hits) == found {
				p.checkBlindWrite(policy, commands)
			}
		}
	}
}

func (p *pass) checkWritePolicy(policy *model.Policy, commands model.Privileges) {
	entry, newRow := entryCondition(policy), policy.NewRowCondition()
	readers := p.readConditions(policy)
	switch {
	case p.holds(newRow, anyCaller):
		if scope := scopeColumns(entry); len(scope) == 0 || p.mayWrite(policy.Table, scope[0], commands) {
			p.report(either(len(scope) > 0 && !isPrimaryKey(policy.Table, scope[0]), Error, Warning), policy, policy.At,
				"%s has WITH CHECK (true), so a caller can write a row that its USING would not allow", policy.Label()).
				Fix = "remove WITH CHECK, so that USING holds for new rows too"
		}
	case p.writesMoreThanItReads(policy):
		p.report(either(commands == model.Insert, Warning, Error), policy, policy.At,
			"%s does not ask whose row it is, so a caller has %s on rows that it cannot read", policy.Label(), commands)
	case commands.Any(model.Insert | model.Update):
		mentioned := newRow.OwnColumns(newRow.Tree)
		if len(mentioned) == 0 && !p.holds(newRow, signedInCaller) { // such as is_admin()
			return
		}
		harmless := func(column *model.Column) bool {
			return slices.Contains(mentioned, column) || isPrimaryKey(policy.Table, column) || !p.mayWrite(policy.Table, column, commands)
		}
		if dropped := slices.Concat(commonScope([]*model.Code{entry}, harmless), commonScope(readers, harmless)); len(dropped) > 0 {
			p.report(Warning, policy, policy.At, "%s does not check %s, which decides who reads the row, so a caller can write a row into another's view",
				policy.Label(), sqltext.Ident(dropped[0].Name))
		}
	}
}

func (p *pass) writesMoreThanItReads(policy *model.Policy) bool {
	entry := entryCondition(policy)
	return (p.holds(entry, signedInCaller) || !dependsOnCaller(entry.Tree) && !p.neverHolds(entry)) && p.readingIsNarrower(entry, p.readConditions(policy))
}

// checkBlindWrite is for a policy with an alternative that tests only the row, however narrow reading is.
func (p *pass) checkBlindWrite(policy *model.Policy, commands model.Privileges) {
	entry := entryCondition(policy)
	arms := p.blindArms(policy, entry)
	if len(arms) == 0 || isStorage(policy.Table) || p.whoPasses(policy) != "" || p.untiedSubquery(policy) != nil { // each has its own rule
		return
	}
	if len(p.blindArms(policy, policy.NewRowCondition())) == 0 { // taking a row that nobody has, and leaving one's name on it
		commands &= model.Delete
	}
	role, who := p.apiRoleOf(policy, commands), "any caller"
	isShared := slices.ContainsFunc(p.readConditions(policy), func(read *model.Code) bool {
		return read != entry && !dependsOnCaller(read.Tree) && len(intersect(read.OwnColumns(read.Tree), entry.OwnColumns(entry.Tree))) > 0
	})
	severity := Note // a form that anyone may fill in, or rows that the application's callers share
	switch stranger := isStranger(role) && slices.ContainsFunc(arms, func(arm blindArm) bool { return !arm.signedIn }); {
	case commands == 0 || role == "" && isShared:
		return
	case role != "" && commands.Any(model.Update|model.Delete):
		severity = either(stranger, Error, Warning)
		fallthrough
	case role != "":
		if who = anySignedIn; stranger {
			who = model.RoleText(role)
		}
	}
	p.report(severity, policy, policy.At, "%s can be met without regard to who calls, so %s has %s on every row that passes its test", policy.Label(), who, commands)
}

// readingIsNarrower reports whether reading depends on the caller for the rows that a write condition
// reaches. A read condition on the same columns that asks nothing of the caller is taken to match it.
func (p *pass) readingIsNarrower(write *model.Code, readers []*model.Code) bool {
	return slices.ContainsFunc(readers, func(c *model.Code) bool { return dependsOnCaller(c.Tree) }) &&
		!slices.ContainsFunc(readers, func(c *model.Code) bool {
			return p.holds(c, signedInCaller) ||
				!dependsOnCaller(c.Tree) && len(intersect(c.OwnColumns(c.Tree), write.OwnColumns(write.Tree))) > 0
		})
}

func (p *pass) neverHolds(condition *model.Code) bool {
	result := p.outcome(condition, condition.Tree, anyCaller)
	return result.isFalse() || result.kind == null
}

// readConditions lists the alternatives by which the roles of a policy can see a row.
func (p *pass) readConditions(policy *model.Policy) []*model.Code {
	var conditions []*model.Code
	for _, other := range policy.Table.Policies {
		if !other.Restrictive && other.Commands.Any(model.Select) && other.Using != nil && p.overlap(policy, other) {
			conditions = append(conditions, other.Using)
		}
	}
	return slices.DeleteFunc(conditions, p.neverHolds)
}

// mayWrite is false where column grants keep clients from setting the column.
func (p *pass) mayWrite(table *model.Relation, column *model.Column, commands model.Privileges) bool {
	return len(table.Grants) == 0 || slices.ContainsFunc(table.Grants, func(grant model.Grant) bool {
		return p.clients[grant.Role] && grant.Privileges.Any(commands&^model.Delete) && (grant.Column == "" || grant.Column == column.Name)
	})
}

// dependsOnCaller judges by the text alone, and so takes any table or function to depend on the caller.
func dependsOnCaller(root *sqlparse.Node) bool {
	return contains(root, func(node *sqlparse.Node) bool {
		return node.GetFuncCall() != nil && !isCallerBlind(node.GetFuncCall()) || node.GetRangeVar() != nil || sqlparse.IsUserName(node)
	})
}

// scopeColumns lists the columns that a condition ties to the caller in every one of its alternatives.
func scopeColumns(condition *model.Code) []*model.Column {
	if condition == nil {
		return nil
	}
	var scope func(*sqlparse.Node) []*model.Column
	scope = func(node *sqlparse.Node) []*model.Column {
		if choice := node.GetCaseExpr(); choice != nil && choice.GetArg() == nil && dependsOnCaller(choice.GetDefresult()) {
			// Its branches are alternatives.
			columns := scope(choice.GetDefresult())
			for _, branch := range choice.GetArgs() {
				columns = intersect(columns, append(scope(branch.GetCaseWhen().GetExpr()), scope(branch.GetCaseWhen().GetResult())...))
			}
			return columns
		}
		logic := node.GetBoolExpr()
		if logic == nil || logic.GetBoolop() == sqlparse.BoolNot {
			if dependsOnCaller(node) {
				return condition.OwnColumns(node)
			}
			return nil
		}
		columns := scope(logic.GetArgs()[0])
		for _, operand := range logic.GetArgs()[1:] {
			if logic.GetBoolop() == sqlparse.BoolAnd {
				columns = append(columns, scope(operand)...)
			} else {
				columns = intersect(columns, scope(operand))
			}
		}
		return columns
	}
	return scope(condition.Tree)
}

// commonScope lists the columns that all the alternatives tie to the caller.
func commonScope(alternatives []*model.Code, leaveOut func(*model.Column) bool) []*model.Column {
	if len(alternatives) == 0 {
		return nil
	}
	columns := slices.DeleteFunc(scopeColumns(alternatives[0]), leaveOut)
	for i := 1; i < len(alternatives) && len(columns) > 0; i++ {
		columns = intersect(columns, scopeColumns(alternatives[i]))
	}
	return columns
}

func intersect(a, b []*model.Column) []*model.Column {
	return slices.DeleteFunc(a, func(column *model.Column) bool { return !slices.Contains(b, column) })
}

func isPrimaryKey(table *model.Relation, column *model.Column) bool {
	return slices.ContainsFunc(table.Indexes, func(index *model.Index) bool {
		return index.Primary && slices.Equal(index.Columns, []*model.Column{column})
	})
}
