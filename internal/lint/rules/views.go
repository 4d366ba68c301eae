package rules

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

func viewBypassesPolicies(p *pass) { p.checkViews(model.View) }

func materializedViewBypassesPolicies(p *pass) { p.checkViews(model.MaterializedView) }

func (p *pass) checkViews(kind model.RelationKind) {
	for _, view := range p.relations {
		if view.Kind != kind || view.Query == nil || view.Invoker {
			continue
		}
		reach := model.Select
		if isUpdatable(view) {
			reach = model.RowCommands
		}
		grants := p.outsideGrants(view, reach)
		if len(grants) == 0 && !p.grantsVisible {
			grants = model.Grants{{Privileges: model.Select}}
		}
		tables := p.tablesBypassed(view)
		for _, grant := range grants {
			if i := slices.IndexFunc(tables, func(table *model.Relation) bool { return !p.isOpenTo(table, grant) }); i >= 0 {
				p.reportView(view, tables[i], grant)
				break
			}
		}
	}
}

func (p *pass) reportView(view, table *model.Relation, grant model.Grant) {
	who := model.RoleText(grant.Role)
	if grant.Role == "" {
		who = "anyone granted it"
	}
	// A view that filters by caller, sums up or is a barrier was probably written to be the way in.
	deliberate := view.Kind == model.View && (view.Barrier || aggregates(view) || slices.ContainsFunc(withBodies(view.Query, true), func(code *model.Code) bool {
		return sessionRead(code) != ""
	}))
	severity := either(p.clients[grant.Role] && !deliberate, Error, Warning)
	hit := p.report(severity, view, view.At, "%s reads %s with its owner's rights, so %s has %s on rows that the policies hide",
		view.Label(), table.Name, who, grant.Privileges)
	if view.Kind == model.View {
		hit.Fix = "ALTER VIEW " + view.Name.SQL() + " SET (security_invoker = true), or revoke access to it"
	}
}

// tablesBypassed lists the protected tables that a view reads without their policies. An invoker view
// inside it is checked as the caller, unless it was read to fill a materialized view.
func (p *pass) tablesBypassed(view *model.Relation) []*model.Relation {
	var tables []*model.Relation
	model.Reachable(view, func(reader *model.Relation) []*model.Relation {
		var inner []*model.Relation
		for _, use := range reader.Query.Uses {
			switch read := use.Relation; {
			case read.Query != nil && (!read.Invoker || view.Kind == model.MaterializedView):
				inner = append(inner, read)
			case read.RowSecurity == model.On && (reader.Kind == model.MaterializedView || view.Kind == model.MaterializedView || p.exempt(reader.Owner, read)):
				tables = append(tables, read)
			}
		}
		return inner
	})
	return tables
}

// exempt reports whether the policies of a table do not hold for a role.
func (p *pass) exempt(role string, table *model.Relation) bool {
	ownsIt := role == "" || slices.ContainsFunc(p.db.Role(role).Groups(), func(group *model.Role) bool { return group.Name == table.Owner })
	return p.bypasses(role) || ownsIt && !table.Forced
}

// isOpenTo reports whether the policies of a table already allow all that a grant on a view of it gives.
func (p *pass) isOpenTo(table *model.Relation, grant model.Grant) bool {
	needed := grant.Privileges
	for _, policy := range table.Policies {
		if !policy.Restrictive && p.appliesTo(policy, grant.Role) && p.alwaysTrue(policy) {
			needed &^= p.unrestricted(policy)
		}
	}
	return needed == 0
}

// isUpdatable approximates when Postgres passes writes through a view.
func isUpdatable(view *model.Relation) bool {
	query := view.Query.Tree.GetSelectStmt()
	return view.Kind == model.View && len(query.GetFromClause()) == 1 && query.GetFromClause()[0].GetRangeVar() != nil &&
		query.GetDistinctClause() == nil && query.GetWithClause() == nil && query.GetLimitCount() == nil && !aggregates(view)
}

func aggregates(view *model.Relation) bool {
	query := view.Query.Tree.GetSelectStmt()
	return query.GetGroupClause() != nil || slices.ContainsFunc(query.GetTargetList(), func(target *sqlparse.Node) bool {
		call := sqlparse.Uncast(target.GetResTarget().GetVal()).GetFuncCall()
		return call.GetOver() == nil && slices.Contains([]string{"count", "sum", "avg", "min", "max"}, sqlparse.Builtin(call))
	})
}
