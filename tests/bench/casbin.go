package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"
	"github.com/jackc/pgx/v5"
)

// casbinPeer holds every grant in memory, as roles in domains: a department, or * for all.
type casbinPeer struct{ enforcer *casbin.Enforcer }

func openCasbin(ctx context.Context, c *cluster, set *dataSet) (peer, error) {
	rules, err := model.NewModelFromString(render("casbin.conf", ""))
	if err != nil {
		return nil, err
	}
	enforcer, err := casbin.NewEnforcer(rules)
	if err != nil {
		return nil, err
	}
	grants, err := queryAll(ctx, c.url(set.plain, ownerLogin), pgx.RowTo[[]string],
		"SELECT DISTINCT ARRAY[user_id, role, coalesce(dept_id::text, '*')] FROM app.membership")
	if err != nil {
		return nil, err
	}
	if _, err := enforcer.AddPolicies([][]string{{"staff", "own"}, {"department_lead", "scope"}, {"super_admin", "scope"}}); err != nil {
		return nil, err
	}
	_, err = enforcer.AddGroupingPolicies(grants)
	return casbinPeer{enforcer}, err
}

func (p casbinPeer) check(_ context.Context, principal string, r row) (bool, error) {
	return p.enforcer.Enforce(principal, r.Scope, r.Owner, r.Assignee)
}

// list does what an application would: Casbin knows no rows, so the principal's roles become a WHERE.
func (p casbinPeer) list(ctx context.Context, db client, principal string) ([]string, error) {
	domains, err := p.enforcer.GetDomainsForUser(principal)
	if err != nil {
		return nil, err
	}
	conditions, arguments := []string{"false"}, []any{}
	for _, domain := range domains {
		for _, role := range p.enforcer.GetRolesForUserInDomain(principal, domain) {
			switch next := len(arguments) + 1; {
			case role == "staff":
				conditions, arguments = append(conditions, fmt.Sprintf("$%d IN (created_by, assigned_to)", next)), append(arguments, principal)
			case domain == "*":
				conditions = append(conditions, "true")
			default:
				conditions, arguments = append(conditions, fmt.Sprintf("dept_id = $%d", next)), append(arguments, domain)
			}
		}
	}
	rows, _ := db.Query(ctx, "SELECT id::text FROM expense WHERE "+strings.Join(conditions, " OR "), arguments...)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func (casbinPeer) close() {}
