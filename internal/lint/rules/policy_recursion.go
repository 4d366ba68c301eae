package rules

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// policyRecursive follows the rewriter, which gives up when a subquery of a policy leads back to the
// policy's table and the read policies there have a subquery of any kind.
func policyRecursive(p *pass) {
	for _, policy := range p.policies {
		if policy.Table.RowSecurity == model.Off {
			continue
		}
		direct := func(code *model.Code) []*model.Code { return []*model.Code{code} }
		if p.leadsBack(policy, policy.Conditions(), direct) && slices.ContainsFunc(p.readPolicies(policy.Table, policy), hasSubquery) {
			p.report(Error, policy, policy.At, "%s leads back to its own table, so Postgres fails with \"infinite recursion detected\"", policy.Label())
		} else if policy.Commands.Any(model.Select) && policy.Using != nil && p.leadsBack(policy, []*model.Code{policy.Using}, withInvokerBodies) {
			p.report(Warning, policy, policy.At, "%s calls a function that reads the table again under the same policy, until the stack runs out", policy.Label()).
				Fix = "make the function SECURITY DEFINER"
		}
	}
}

// leadsBack reports whether evaluating the conditions reads the policy's table with its policies on.
func (p *pass) leadsBack(policy *model.Policy, conditions []*model.Code, expand func(*model.Code) []*model.Code) bool {
	seen := map[*model.Relation]bool{}
	for len(conditions) > 0 {
		codes := expand(conditions[0])
		conditions = conditions[1:]
		for _, code := range codes {
			for _, use := range code.Uses {
				if !seen[use.Relation] {
					seen[use.Relation] = true
					conditions = append(conditions, p.evaluatedOnRead(use.Relation, policy)...)
				}
			}
		}
	}
	return seen[policy.Table]
}

// evaluatedOnRead lists what runs with the reader's rights when a role of the policy reads a relation.
func (p *pass) evaluatedOnRead(relation *model.Relation, reader *model.Policy) []*model.Code {
	if relation.Kind == model.View && relation.Invoker && relation.Query != nil {
		return []*model.Code{relation.Query}
	}
	var codes []*model.Code
	for _, policy := range p.readPolicies(relation, reader) {
		codes = append(codes, policy.Using)
	}
	return codes
}

func (p *pass) readPolicies(table *model.Relation, reader *model.Policy) []*model.Policy {
	return slices.DeleteFunc(slices.Clone(table.Policies), func(policy *model.Policy) bool {
		return table.RowSecurity == model.Off || !policy.Commands.Any(model.Select) || policy.Using == nil || !p.overlap(policy, reader)
	})
}

func hasSubquery(policy *model.Policy) bool {
	return slices.ContainsFunc(policy.Conditions(), func(condition *model.Code) bool {
		return contains(condition.Tree, func(node *sqlparse.Node) bool { return node.GetSubLink() != nil })
	})
}

// withInvokerBodies lists code and the bodies of the functions that it runs with its own rights.
func withInvokerBodies(code *model.Code) []*model.Code { return withBodies(code, false) }

func withBodies(start *model.Code, enterDefiners bool) []*model.Code {
	return model.Reachable(start, func(code *model.Code) []*model.Code {
		var bodies []*model.Code
		for _, call := range code.Calls {
			for _, function := range call.Candidates {
				for _, step := range function.Steps {
					if enterDefiners || !function.Definer {
						bodies = append(bodies, step.Code)
					}
				}
			}
		}
		return bodies
	})
}
