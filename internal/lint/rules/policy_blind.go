package rules

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// admitting lists the permissive policies that let clients do something, and that no earlier rule has found open.
func (p *pass) admitting() []*model.Policy {
	open := p.reported("policy-always-true", "policy-write-unscoped", "policy-subquery-untied")
	return slices.DeleteFunc(slices.Clone(p.policies), func(policy *model.Policy) bool {
		return policy.Restrictive || open[policy] || entryCondition(policy) == nil || !p.appliesToClients(policy) || p.unrestricted(policy) == 0
	})
}

func policySubqueryUntied(p *pass) {
	for _, policy := range p.admitting() {
		condition := entryCondition(policy)
		if subquery := p.untiedSubquery(policy); subquery != nil {
			p.report(either(p.unrestricted(policy).Any(model.Writes), Error, Warning), policy, condition.PlaceOf(subquery.GetSubLink().GetLocation()),
				"a subquery of %s looks at neither the row nor the caller, so it gives every caller the same answer", policy.Label())
		}
	}
}

// untiedSubquery finds one that decides an alternative alone. "IN (SELECT ...)" with a filter picks rows, and may be meant.
func (p *pass) untiedSubquery(policy *model.Policy) *sqlparse.Node {
	condition := entryCondition(policy)
	for _, arm := range p.blindArms(policy, condition) {
		for _, test := range arm.tests {
			var found *sqlparse.Node
			sqlparse.Walk(test, func(node *sqlparse.Node) bool {
				link := node.GetSubLink()
				query := link.GetSubselect().GetSelectStmt()
				takesAll := link.GetSubLinkType() == sqlparse.SubqueryAny && node == test && query.GetWhereClause() == nil &&
					len(query.GetFromClause()) == 1 && query.GetFromClause()[0].GetRangeVar() != nil
				if len(query.GetFromClause()) > 0 && len(condition.OwnColumns(link.GetSubselect())) == 0 && (takesAll || len(condition.OwnColumns(test)) == 0) {
					found = cmp.Or(found, node)
				}
				return link == nil
			})
			if found != nil {
				return found
			}
		}
	}
	return nil
}

func isStorage(table *model.Relation) bool {
	return table.Name == sqltext.Name{Schema: "storage", Name: "objects"}
}

func storageBucketOpen(p *pass) {
	for _, policy := range p.admitting() {
		commands := p.unrestricted(policy)
		if role := p.apiRoleOf(policy, commands); isStorage(policy.Table) && role != "" {
			p.checkBucket(policy, role, commands)
		}
	}
}

func (p *pass) checkBucket(policy *model.Policy, role string, commands model.Privileges) {
	condition := entryCondition(policy)
	if len(p.blindArms(policy, policy.NewRowCondition())) == 0 {
		commands &^= model.Insert
	}
	isBucket := func(column *model.Column) bool { return column.Name == "bucket_id" }
	for _, arm := range p.blindArms(policy, condition) {
		files, open := "every file", commands
		for _, test := range arm.tests {
			columns := condition.OwnColumns(test)
			if len(columns) != 1 || !isBucket(columns[0]) || contains(test, func(n *sqlparse.Node) bool { return n.GetSubLink() != nil }) {
				files, open = "others' files", open&^model.Select // reading a chosen part is how files are published
			}
		}
		who, stranger := "anyone, signed in or not,", isStranger(role) && !arm.signedIn
		if !stranger {
			who = anySignedIn
		}
		where, public := p.buckets(condition, arm)
		severity := Note // the signed-in upload, or list files that anyone may fetch
		switch {
		case open.Any(model.Update|model.Delete) || open.Any(model.Select) && public == model.Off:
			severity = either(stranger, Error, Warning)
		case stranger || open.Any(model.Select) && public == model.Unknown:
			severity = Warning
		}
		if open != 0 {
			p.report(severity, policy, policy.At, "%s does not ask whose file it is, so %s has %s on %s in %s", policy.Label(), who, open, files, where)
			return
		}
	}
	if policy.Table.Defined && policy.Table.Column("bucket_id") == nil {
		return
	}
	if columns := condition.OwnColumns(condition.Tree); len(columns) > 0 && !slices.ContainsFunc(columns, isBucket) {
		p.report(Note, policy, policy.At, "%s does not test bucket_id, so it holds in every bucket, present and future", policy.Label()).
			Fix = "add bucket_id = '...' to the condition"
	}
}

// buckets names those that an arm admits, and tells whether all are public or one is known to be private.
func (p *pass) buckets(condition *model.Code, arm blindArm) (string, model.Switch) {
	for _, test := range arm.tests {
		if columns := condition.OwnColumns(test); len(columns) != 1 || columns[0].Name != "bucket_id" {
			continue
		}
		right := test.GetAExpr().GetRexpr()
		ids := slices.Concat(right.GetList().GetItems(), sqlparse.Uncast(right).GetAArrayExpr().GetElements())
		if ids == nil {
			ids = []*sqlparse.Node{right}
		}
		var states []model.Switch
		var names []string
		for _, node := range ids {
			id, ok := sqlparse.Constant(node)
			if !ok || sqlparse.Operator(test.GetAExpr()) != "=" {
				return "the buckets that it admits", model.Unknown
			}
			states, names = append(states, p.db.PublicBuckets[id]), append(names, sqltext.Literal(id))
		}
		where := "bucket " + strings.Join(names, " or ")
		switch {
		case slices.Contains(states, model.Off):
			return where, model.Off
		case slices.Contains(states, model.Unknown):
			return where, model.Unknown
		}
		return "public " + where, model.On
	}
	if slices.Contains(slices.Collect(maps.Values(p.db.PublicBuckets)), model.Off) {
		return "any bucket", model.Off
	}
	return "any bucket", model.Unknown
}

func policyMatchesPattern(p *pass) {
	p.eachPolicyNode(func(policy *model.Policy, condition *model.Code, node *sqlparse.Node) bool {
		expr := node.GetAExpr()
		if !slices.Contains([]string{"~~", "~~*", "~", "~*"}, sqlparse.Operator(expr)) || !p.appliesToClients(policy) || !isCallersText(expr.GetRexpr()) {
			return false
		}
		p.report(Warning, policy, condition.PlaceOf(expr.GetLocation()),
			"%s uses the caller's own text as a pattern, so one with a wildcard in it matches others' rows", policy.Label())
		return true
	})
}

func isCallersText(pattern *sqlparse.Node) bool {
	found := false
	sqlparse.Walk(pattern, func(node *sqlparse.Node) bool {
		call := node.GetFuncCall()
		key, _ := sqlparse.Constant(node.GetAExpr().GetRexpr())
		found = found || customSetting(call) != "" || authClaim(call) == "email" || authClaim(call) == "jwt"
		isEscaped := sqlparse.Builtin(call) == "replace" || sqlparse.Builtin(call) == "regexp_replace"
		isUserID := key == "sub" && sqlparse.Operator(node.GetAExpr()) == "->>"
		return !isEscaped && !isUserID && !printsSafely(sqlparse.TypeText(node.GetTypeCast().GetTypeName()))
	})
	return found
}

func policyNeverTrue(p *pass) {
	for _, policy := range p.policies {
		// One with only a WITH CHECK lets in new rows, where another policy reaches the old ones.
		isCheckOnly := policy.Check != nil && slices.ContainsFunc(p.policies, func(other *model.Policy) bool {
			return other.Table == policy.Table && !other.Restrictive && other.Using != nil && other.Commands.Any(model.Update)
		})
		if !policy.Restrictive && !isCheckOnly && (entryCondition(policy) == nil || policy.Using == nil && !policy.Commands.Any(model.Insert)) {
			p.report(Note, policy, policy.At, "%s has no condition for the rows that it is to reach, so it allows nothing", policy.Label()).
				Fix = "give it a USING, or a WITH CHECK if it is for INSERT"
		}
	}
	p.eachPolicyNode(func(policy *model.Policy, condition *model.Code, node *sqlparse.Node) bool {
		call, expr := node.GetFuncCall(), node.GetAExpr()
		setting, _ := sqlparse.Constant(sqlparse.Argument(call, 0))
		role, isConstant := sqlparse.Constant(expr.GetRexpr())
		switch {
		case sqlparse.Builtin(call) == "current_setting" && !strings.Contains(setting, ".") && soundsLikeIdentity.MatchString("."+setting) &&
			setting != "role" && setting != "is_superuser":
			p.report(Warning, policy, condition.PlaceOf(call.GetLocation()), "%s reads the setting %s, which nobody can set, since its name has no dot",
				policy.Label(), sqltext.Literal(setting)).Fix = "name it " + sqltext.Literal("app."+setting)
		case sqlparse.Operator(expr) == "=" && isConstant && isRoleClaim(expr.GetLexpr()) && p.db.Role("service_role").Defined && !p.db.Role(role).Defined && !isHosts(role):
			p.report(Warning, policy, condition.PlaceOf(expr.GetLocation()), "%s compares the token's role with %s, which is no role that the input creates",
				policy.Label(), sqltext.Literal(role)).Fix = "keep the application's roles in app_metadata or a table; this claim is the Postgres role"
		default:
			return false
		}
		return true
	})
}

// isRoleClaim matches auth.role() and auth.jwt() ->> 'role'.
func isRoleClaim(node *sqlparse.Node) bool {
	node = bareValue(node)
	key, _ := sqlparse.Constant(node.GetAExpr().GetRexpr())
	return authClaim(node.GetFuncCall()) == "role" || key == "role" && authClaim(bareValue(node.GetAExpr().GetLexpr()).GetFuncCall()) == "jwt"
}
