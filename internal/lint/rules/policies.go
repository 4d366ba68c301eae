package rules

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// unrestricted narrows a permissive policy's usable commands to those that no restrictive policy guards.
func (p *pass) unrestricted(policy *model.Policy) model.Privileges {
	commands := p.usable(policy)
	for _, other := range policy.Table.Policies {
		escapes := func(role string) bool { return !p.appliesTo(other, role) }
		if other.Restrictive && !slices.ContainsFunc(policy.Roles, escapes) && !p.alwaysTrue(other) {
			commands &^= other.Commands
		}
	}
	return commands
}

// entryCondition decides which rows a policy reaches at all: USING, or WITH CHECK for an insert.
func entryCondition(policy *model.Policy) *model.Code {
	if policy.Using != nil {
		return policy.Using
	}
	return policy.Check
}

func policyAlwaysTrue(p *pass) {
	for _, policy := range p.policies {
		if policy.Restrictive || !p.holds(entryCondition(policy), anyCaller) || !p.appliesToClients(policy) {
			continue
		}
		commands := p.unrestricted(policy)
		if policy.Using == nil {
			commands &= model.Insert
		} else if !p.holds(policy.NewRowCondition(), anyCaller) {
			commands &^= model.Insert
		}
		var severity Severity
		switch {
		case commands == 0:
			continue
		case commands.Any(model.Update | model.Delete):
			// Data that every signed-in user shares is a design, if a risky one.
			severity = either(slices.ContainsFunc(policy.Roles, isStranger) || p.overridesAnother(policy, commands|model.Select), Error, Warning)
		default: // public reading and open sign-up forms are often meant
			severity = either(commands.Any(model.Insert) || p.overridesAnother(policy, commands), Warning, Note)
		}
		p.report(severity, policy, policy.At, "%s is always true, so it allows %s on every row to %s", policy.Label(), commands, roleList(policy.Roles))
	}
}

// overridesAnother reports whether an always-true policy makes a narrower one for the same command pointless.
func (p *pass) overridesAnother(policy *model.Policy, commands model.Privileges) bool {
	return slices.ContainsFunc(policy.Table.Policies, func(other *model.Policy) bool {
		return !other.Restrictive && other.Commands&^commands == 0 && p.overlap(policy, other) && !p.holds(entryCondition(other), anyCaller)
	})
}

func policyFailsOpen(p *pass) {
	for _, policy := range p.policies {
		for _, condition := range policy.Conditions() {
			if p.holds(condition, anyCaller) || !p.holds(condition, neverSet) && !p.holds(condition, setEarlier) {
				continue
			}
			p.report(either(!policy.Restrictive && p.unrestricted(policy) != 0, Error, Warning), policy, policy.At,
				"%s is true of every row for a session that has no identity set", policy.Label())
			break
		}
	}
}

func policyComparesColumnToItself(p *pass) {
	p.eachPolicyNode(func(policy *model.Policy, condition *model.Code, node *sqlparse.Node) bool {
		expr := node.GetAExpr()
		left, right := condition.Columns[sqlparse.Uncast(expr.GetLexpr())], condition.Columns[sqlparse.Uncast(expr.GetRexpr())]
		if expr.GetKind() != sqlparse.ExprOperator || sqlparse.Operator(expr) != "=" || left.From == nil || left != right {
			return false
		}
		p.report(Error, policy, condition.PlaceOf(expr.GetLocation()),
			"in %s both sides mean %s of the subquery's table %s, so the row being checked is never looked at",
			policy.Label(), sqltext.Ident(left.Column.Name), sqltext.Ident(left.From.GetRelname()))
		return true
	})
}

func policyTrustsUserMetadata(p *pass) {
	p.eachPolicyNode(func(policy *model.Policy, condition *model.Code, node *sqlparse.Node) bool {
		text, _ := sqlparse.Constant(node.GetAExpr().GetRexpr())
		_, column := sqlparse.Qualified(node.GetColumnRef().GetFields())
		isKey := text == "user_metadata" || strings.HasPrefix(text, "{user_metadata")
		if !isKey && column != "raw_user_meta_data" {
			return false
		}
		p.report(Error, policy, condition.PlaceOf(max(node.GetAExpr().GetLocation(), node.GetColumnRef().GetLocation())),
			"%s reads user_metadata, which each user can set to anything", policy.Label())
		return true
	})
}

// eachPolicyNode visits the nodes of each policy's conditions until visit returns true for that policy.
func (p *pass) eachPolicyNode(visit func(*model.Policy, *model.Code, *sqlparse.Node) bool) {
	for _, policy := range p.policies {
		done := false
		for _, condition := range policy.Conditions() {
			sqlparse.Walk(condition.Tree, func(node *sqlparse.Node) bool {
				done = done || visit(policy, condition, node)
				return !done
			})
		}
	}
}

// contains reports whether root or a node below it matches.
func contains(root *sqlparse.Node, matches func(*sqlparse.Node) bool) bool {
	found := false
	sqlparse.Walk(root, func(node *sqlparse.Node) bool {
		found = found || matches(node)
		return !found
	})
	return found
}
